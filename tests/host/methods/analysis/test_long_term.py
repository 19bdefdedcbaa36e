"""Sequences, Fujimori's histogram, what stood out, and comparisons."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from tests.host.methods.analysis.signals import RATE_HZ, sine
from tests.oracle import single_waves as oracle
from wavetally import InputError, Interval, analyze, compare, export, read_signal
from wavetally.descriptions.signal import Marker
from wavetally.methods.analysis.fujimori import EDGES_HZ
from wavetally_hil.bench.patterns import seizure_rank
from wavetally_hil.synthetic import synthetic_eeg


def as_signal(samples, label="O1"):
    return read_signal(samples, rate_hz=RATE_HZ, unit="uV", labels=[label])


@pytest.fixture(scope="module")
def eeg():
    return analyze(synthetic_eeg(70), channels=["T3"])


def test_sequences_equal_the_oracle(eeg):
    edges = eeg.recording.profile.waves
    for stage, cutoff_hz in enumerate(edges.cutoffs_hz, 1):
        expected = oracle.sequences(oracle.listed(eeg.recording, stage), RATE_HZ, edges)
        rows = eeg.table("sequences").query(f"cutoff_hz == {cutoff_hz}")
        found = {
            ((row.previous_band, row.previous_from_uv), (row.band, row.from_uv)): (row.pairs, row.probability)
            for row in rows.itertuples()
        }
        assert len(found) > 10
        assert found == {key: pytest.approx(value, abs=1e-3) for key, value in expected.items()}


def test_in_a_strict_alternation_each_wave_foretells_the_next():
    cycles = [-30 * np.cos(np.linspace(0, 2 * np.pi, length, endpoint=False)) for length in (20, 100)]
    table = analyze(as_signal(np.tile(np.concatenate(cycles), 100))).table("sequences")
    after_alpha = table.query("cutoff_hz == 50 and previous_band == 'alpha' and band == 'delta'")
    assert after_alpha.probability.sum() > 0.98


def test_fujimoris_histogram_equals_the_oracle(eeg):
    stages = [oracle.listed(eeg.recording, stage) for stage in (1, 2, 3, 4)]
    waves, sums_uv = oracle.fujimori(stages, RATE_HZ, EDGES_HZ, eeg.recording.profile.waves)
    table = eeg.table("fujimori")
    assert sum(waves) > 500
    assert table.waves.tolist() == waves
    assert table.amplitude_sum_uv.tolist() == pytest.approx(sums_uv, abs=0.01)


def test_a_burst_of_slow_waves_stands_out_with_its_time_and_channel():
    signal = synthetic_eeg(300, artifacts=False)
    microvolts = signal.microvolts()[2:4]
    assert analyze(microvolts, rate_hz=RATE_HZ, unit="uV", epoch_s=10).table("standouts").empty
    microvolts[1, 200 * RATE_HZ : 220 * RATE_HZ] += sine(4, 150, 20)
    table = analyze(microvolts, rate_hz=RATE_HZ, unit="uV", labels=["C3", "C4"], epoch_s=10).table(
        "standouts"
    )
    (first,) = table.itertuples()
    assert (first.onset_s, first.duration_s, first.channel) == (200, 20, "C4")
    assert first.waves_per_min != pytest.approx(first.mean_per_min, rel=0.5)


@pytest.mark.parametrize(
    ("baseline", "seizure"),
    [
        ("chb01_03_NonSeizure", "chb01_03_Seizure"),
        ("siena_PN00-1_baseline", "siena_PN00-1_seizure"),
        ("siena_PN13-1_baseline", "siena_PN13-1_seizure"),
    ],
)
def test_a_seizure_ranks_first_from_counts_alone(data, baseline, seizure):
    assert seizure_rank(*(read_signal(data / f"seizure/{name}.edf") for name in (baseline, seizure)))[0] == 1


@pytest.fixture(scope="module")
def two_states():
    signal = as_signal(np.concatenate([sine(10, 50, 20), sine(6, 80, 20), sine(10, 50, 20)]))
    return replace(signal, markers=(Marker(0, "rest"), Marker(20, "task"), Marker(40, "rest")))


@pytest.mark.parametrize(
    "cut", [{"markers": True}, {"intervals": [Interval("rest", 0, 20), "task=0:20-0:40", "rest=40-"]}]
)
def test_stretches_of_one_name_are_pooled_and_set_side_by_side(two_states, cut):
    table = compare(two_states, **cut).table().set_index("condition")
    assert table.duration_s.to_dict() == {"rest": 40, "task": 20}
    assert table.band_time_pct_alpha["rest"] > 95 < table.band_time_pct_theta["task"]


def test_recordings_are_compared_on_the_channels_they_share(cli, tmp_path):
    export(as_signal(sine(10, 50, 20), "EEG O1"), tmp_path / "awake.bdf")
    export(as_signal(sine(2, 90, 20), "O1.."), tmp_path / "asleep.bdf")
    assert cli("compare", tmp_path / "awake.bdf", tmp_path / "asleep.bdf", "-o", tmp_path / "out")[0] == 0
    table = pd.read_csv(tmp_path / "out/comparison.csv").set_index("condition")
    assert table.band_time_pct_alpha["awake"] > 90 < table.band_time_pct_delta["asleep"]
    assert "asleep" in (tmp_path / "out/report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("cut", "complaint"),
    [
        ({}, "nothing to compare"),
        ({"markers": ["rets"]}, "its markers are"),
        ({"intervals": ["90-99"]}, "no epoch"),
    ],
)
def test_a_comparison_that_cannot_be_made_says_why(two_states, cut, complaint):
    with pytest.raises(InputError, match=complaint):
        compare(two_states, **cut)
