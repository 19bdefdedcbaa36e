"""What the docs claim of the scorer on recordings that people scored."""

import warnings

import numpy as np
import pytest

from wavetally.methods.sleep.reference import read_hypnogram
from wavetally.methods.sleep.scoring import score_sleep
from wavetally.methods.sleep.stages import to_codes
from wavetally.methods.sleep.statistics import sleep_statistics
from wavetally.methods.sleep.transitions import SLEEP_EDF_COUNTS, count_transitions
from wavetally.sources.readers import read_signal
from wavetally_hil.bench import sleep as bench


@pytest.fixture(scope="module")
def folder(data):
    return data / "sleep"


@pytest.fixture(scope="module")
def nights(folder):
    stages = [read_hypnogram(path).stages for path in sorted(folder.glob("hypnograms/*"))]
    assert len(stages) == 39
    return stages


def test_kappa_on_the_dreams_excerpts(folder):
    assert bench.pooled_kappa(bench.dreams(folder), bench.our_stages) >= 0.63


def test_kappa_on_a_segment_with_all_five_stages(folder):
    segment = bench.with_hypnogram(folder / "prerau_example_segment.edf")
    assert bench.pooled_kappa([segment], bench.our_stages) >= 0.7
    assert all(bench.changed_by_gain_pct([segment.signal], gain) < 2 for gain in (0.5, 2))


@pytest.mark.parametrize("exponent", [-0.2, 0.2])
def test_the_rules_follow_a_sleeper_whose_spectrum_is_tilted(folder, exponent):
    signal, stages = bench.with_hypnogram(folder / "prerau_example_segment.edf")
    tilted = bench.tilted(signal, exponent)
    assert bench.pooled_kappa([bench.Scored(tilted, stages)], bench.our_stages) >= 0.7


@pytest.mark.parametrize("subject", ["SC4001", "SC4011", "SC4032", "SC4041"])
def test_a_day_awake_is_scored_w(folder, subject):
    stages = score_sleep(folder / f"wake/{subject}E0_wake.edf").stages
    assert stages.count("W") >= 0.9 * len(stages)


@pytest.mark.parametrize("name", ["awake/S002R01.edf", "awake/S004R02.edf", "formats/edfio_short_psg.edf"])
def test_people_at_rest_are_awake_even_on_a_frontal_channel(data, name):
    frontal = "Fp1" if name.startswith("awake") else "Fpz-Cz"
    assert {stage for c in (None, [frontal]) for stage in score_sleep(data / name, channels=c).stages} == {
        "W"
    }


def test_spindles_agree_with_the_experts(folder):
    assert bench.spindle_f1(folder, bench.our_spindles) >= 0.55


def test_both_spindles_of_the_n2_example_are_found_and_none_in_n3(folder):
    assert bench.our_spindles(read_signal(folder / "yasa_N2_15s.edf")).mean(axis=1) == pytest.approx(
        [3.7, 13.5], abs=0.3
    )
    assert not len(bench.our_spindles(read_signal(folder / "yasa_N3_30s.edf")))


def test_the_shipped_transitions_are_those_of_the_39_hypnograms(nights):
    assert count_transitions(map(to_codes, nights)).tolist() == SLEEP_EDF_COUNTS.tolist()


def test_the_statistics_equal_yasas_on_the_39_hypnograms(nights):
    with warnings.catch_warnings(action="ignore"):
        yasa = pytest.importorskip("yasa")
    for stages in nights:
        ours = sleep_statistics(stages)
        theirs = yasa.Hypnogram([stage.replace("?", "UNS") for stage in stages]).sleep_statistics()
        names = {"W": "WAKE", "R": "REM"}
        expected = {
            "TIB": ours.time_in_bed_min,
            "SPT": ours.sleep_period_min,
            "WASO": ours.wake_after_sleep_onset_min,
            "TST": ours.total_sleep_min,
            "SE": ours.efficiency_pct,
            "SME": ours.maintenance_efficiency_pct,
            "SFI": ours.awakenings_per_hour,
            "SOL": ours.sleep_latency_min,
            "SOL_5min": ours.persistent_sleep_latency_min,
            "Lat_REM": ours.stage_latency_min["R"],
            "UNS": ours.unscored_min,
            **{names.get(stage, stage): minutes for stage, minutes in ours.stage_min.items()},
            **{f"%{names.get(stage, stage)}": share for stage, share in ours.stage_share_pct.items()},
        }
        assert {"UNS": 0, **theirs} == pytest.approx(expected, abs=1e-4)
        assert ours.rem_latency_min == theirs["Lat_REM"] - theirs["SOL"]


def test_edf_annotations_give_the_same_night_as_its_text(data, nights):
    stages = read_hypnogram(data / "formats/edfio_SC4001EC-Hypnogram.edf").stages
    assert np.array_equal(stages[: len(nights[0])], nights[0])
