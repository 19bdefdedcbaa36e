"""Spectra and band power rest on each channel's clean time, and equal scipy's on it."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import coherence, welch

from wavetally import InputError, Interval, Mark, estimate_spectra, export, read_signal
from wavetally.methods.spectra import SpectraSettings

RATE_HZ = 200
TIME_S = np.arange(120 * RATE_HZ) / RATE_HZ
BANDS_HZ = {"delta": (0.5, 4), "theta": (4, 8), "alpha": (8, 13), "beta": (13, 30), "total": (0.5, 30)}
CLEAN = np.random.default_rng(0).normal(0, 5, (2, len(TIME_S))) + 20 * np.sin(2 * np.pi * 10 * TIME_S)
ON_C3_FOR_A_SECOND = np.outer([1, 0], (TIME_S >= 40.5) & (TIME_S < 41.5))
SPOILED = CLEAN + 900 * np.sin(2 * np.pi * 3 * TIME_S) * ON_C3_FOR_A_SECOND  # too fast for the kernels' rule


def estimated(samples, **options):
    return estimate_spectra(samples, rate_hz=RATE_HZ, unit="uV", labels=["C3", "C4"], **options)


def scipys(samples, stretches_s, rate_hz=RATE_HZ, window_s=4):
    """Welch's spectrum of each stretch, weighted by its windows, and summed over each band."""
    length, spectra = round(window_s * rate_hz), []
    for start_s, stop_s in stretches_s:
        part = samples[round(start_s * rate_hz) : round(stop_s * rate_hz)]
        if len(part) >= length:
            frequencies_hz, power = welch(part, rate_hz, nperseg=length)
            spectra += [power] * ((len(part) - length) // (length // 2) + 1)
    power = np.mean(spectra, axis=0) / window_s
    return [power[(frequencies_hz >= low) & (frequencies_hz < high)].sum() for low, high in BANDS_HZ.values()]


def powers(table, query):
    return table.query(query)[[f"{band}_uv2" for band in BANDS_HZ]].squeeze().tolist()


@pytest.mark.parametrize("samples", [SPOILED, CLEAN + 500 * ON_C3_FOR_A_SECOND], ids=["swing", "step"])
def test_a_second_of_artifact_moves_nothing_unless_it_is_kept(samples):
    clean, spoiled = estimated(CLEAN), estimated(samples)
    kept = estimated(samples, keep_flagged=True)
    for name in ("moments", "band_power"):
        assert spoiled.table(name).delta_pct[0] == pytest.approx(clean.table(name).delta_pct[0], rel=0.05)
        assert kept.table(name).delta_pct[0] > 50
    for name, column in (("autocorrelation", "correlation"), ("cross_correlation", "correlation")):
        assert spoiled.table(name)[column].to_numpy() == pytest.approx(clean.table(name)[column], abs=0.01)
    assert spoiled.table("bispectrum").magnitude_uv3.max() < 2 * clean.table("bispectrum").magnitude_uv3.max()
    assert spoiled.table("band_power").iloc[1].equals(clean.table("band_power").iloc[1])
    assert ("most on C3 (2 s)" in spoiled.notes[0], clean.notes, kept.notes) == (True, (), ())


@pytest.mark.parametrize("window_s", [4, 3])
def test_band_power_is_scipys_in_all_and_by_epoch_stage_and_condition(window_s):
    settings = SpectraSettings(window_s=window_s)
    markers = [Mark(13.3, 0, text="rest"), Mark(70.1, 0, text="task"), Mark(75, 0, text="trigger 1")]
    spectra = estimated(SPOILED, stages=["W", "N2", "N2", "?"], marks=markers, settings=settings)
    for name, query, stretches_s in (
        ("band_power", "channel == 'C3'", [(0, 40), (42, 120)]),
        ("band_power_by_epoch", "channel == 'C3' and onset_s == 30 and stage == 'N2'", [(30, 40), (42, 60)]),
        ("band_power_by_stage", "channel == 'C3' and stage == 'N2'", [(30, 40), (42, 90)]),
        ("band_power_by_condition", "channel == 'C3' and condition == 'rest'", [(13.3, 40), (42, 70.1)]),
        ("band_power_by_condition", "channel == 'C3' and condition == 'task'", [(70.1, 120)]),
    ):
        expected = scipys(SPOILED[0], stretches_s, window_s=window_s)
        assert powers(spectra.table(name), query) == pytest.approx(expected, rel=1e-5)
        assert spectra.table(name).query(query).alpha_pct.item() == pytest.approx(
            100 * expected[2] / expected[4], rel=1e-5
        )
    assert set(spectra.table("band_power_by_stage").stage) == {"W", "N2"}


def test_band_power_of_real_eeg_is_scipys_on_the_time_that_it_lists(data):
    signal = read_signal(data / "awake/S002R01.edf", channels=["T7", "Fp1", "O1"])
    spectra = estimate_spectra(signal)
    used = spectra.table("clean_time")
    assert used.groupby("channel").duration_s.sum().nunique() > 1
    for label, samples in zip(signal.labels, signal.microvolts(), strict=True):
        stretches_s = [
            (r.onset_s, r.onset_s + r.duration_s) for r in used[used.channel == label].itertuples()
        ]
        assert powers(spectra.table("band_power"), f"channel == '{label}'") == pytest.approx(
            scipys(samples, stretches_s, signal.sample_rate_hz), rel=1e-5
        )


def test_a_pair_takes_the_time_that_both_have_and_a_mark_holds_when_flags_do_not():
    spectra = estimated(
        SPOILED, marks=[Mark(0, 50.5, "C3")], keep_flagged=True, settings=SpectraSettings(band_hz=(0, np.inf))
    )
    _, expected = coherence(*SPOILED[:, round(50.5 * RATE_HZ) :], RATE_HZ, nperseg=4 * RATE_HZ)
    assert spectra.table("coherence").coherence.to_numpy() == pytest.approx(expected, rel=1e-4)
    assert spectra.table("band_power").clean_s.tolist() == [69.5, 120]


def test_a_dead_channel_has_no_values_but_a_wholly_flagged_signal_keeps_its_own(tmp_path):
    one_dead = estimated(CLEAN * [[0], [1]])
    assert one_dead.table("band_power").alpha_uv2.isna().tolist() == [True, False]
    assert "without values: C3" in one_dead.notes[-1]
    assert "report.html" in one_dead.write(tmp_path)
    tiny = estimated(CLEAN / 1000)
    assert tiny.table("moments").peak_hz.tolist() == [10, 10]
    assert "these spectra are not clean" in tiny.notes[-1]
    with pytest.raises(InputError, match="marks leave no channel"):
        estimated(CLEAN, marks=[Mark(0, 119, "C3"), Mark(1, 119, "C4")])


def test_named_intervals_are_the_conditions():
    table = estimated(CLEAN, intervals=[Interval("a", 0, 10), (20, 50), Interval("a", 60, 70)]).table(
        "band_power_by_condition"
    )
    assert dict(zip(table.condition, table.clean_s, strict=True)) == {"a": 20, "20-50": 30}


def test_the_command_takes_stages_and_bands_and_refuses_wrong_ones(cli, tmp_path):
    export(read_signal(SPOILED, rate_hz=RATE_HZ, labels=["C3", "C4"]), tmp_path / "a.bdf")
    (tmp_path / "a.hypno.txt").write_text("W\nN2\nN2\nR\n")
    command = "spectra", tmp_path / "a.bdf", "-o", tmp_path / "out", "--no-report"
    assert cli(*command, "--stages", tmp_path, "--power-bands", "sigma=11-16,fast=90-110")[0] == 0
    table = pd.read_csv(tmp_path / "out/band_power_by_stage.csv")
    assert table.stage.tolist() == ["W", "W", "N2", "N2", "R", "R"]
    assert (table.sigma_uv2.notna().all(), table.fast_uv2.isna().all()) == (True, True)
    for wrong in (("--power-bands", "8-13"), ("--power-bands", "a=9-"), ("--power-bands", "a=1-2,a=2-3")):
        assert cli(*command, *wrong)[0] == 2
    assert "must last 4 s" in cli(*command, "--epoch", "2")[2]
