"""What the docs claim of the scorer on recordings that people scored."""

import warnings

import numpy as np
import pytest
from scipy.signal import resample_poly

from wavetally.methods.sleep.reference import read_hypnogram
from wavetally.methods.sleep.scoring import score_sleep
from wavetally.methods.sleep.stages import to_codes, to_names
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


@pytest.mark.parametrize(
    ("method", "kappa", "wake_pct", "n3_pct"), [("rules", 0.8, 78, 93), ("combined", 0.83, 82, 96)]
)
def test_a_whole_night_and_twelve_patients(folder, method, kappa, wake_pct, n3_pct):
    def score(signal):
        return bench.staged(signal, method).stages

    assert bench.pooled_kappa([bench.with_hypnogram(folder / "ucd/ucddb018.edf")], score) >= kappa
    patients = [bench.with_hypnogram(path) for path in folder.glob("ucd/wake_and_n3/*.edf")]
    shares = bench.wake_and_n3_pct(patients, score)
    assert (shares.mean(axis=0) >= (wake_pct, n3_pct)).all()
    assert shares[:, 1].min() >= 85


@pytest.mark.parametrize("rate_hz", [128, 250, 500])
def test_yasas_model_scores_trends_as_yasa_scores_the_samples_at_any_rate(folder, rate_hz):
    signal = read_signal(folder / "prerau_example_segment.edf")
    with warnings.catch_warnings(action="ignore"):
        theirs = np.asarray(bench.yasa_staging(signal).predict().as_int())
    faster = resample_poly(signal.microvolts(), rate_hz, 100, axis=1)
    ours = to_codes(score_sleep(faster, rate_hz=rate_hz, unit="uV", scorer="yasa").stages)
    assert np.mean(ours[: len(theirs)] == theirs) > 0.9


@pytest.mark.parametrize("method", ["rules", "combined"])
def test_surer_epochs_are_right_more_often_and_those_to_check_hold_the_errors(folder, method):
    scoring = score_sleep(
        folder / "ucd/ucddb018.edf", reference=folder / "ucd/ucddb018.hypno.txt", scorer=method
    )
    *_, doubtful, fair, sure = (
        row["accuracy_pct"] for row in scoring.summary["agreement_by_confidence"].values()
    )
    assert doubtful < fair < 90 < sure
    is_wrong, to_check = np.array(scoring.stages) != scoring.reference, scoring.hypnogram().check
    assert is_wrong[to_check].mean() > 4 * is_wrong[~to_check].mean()


def test_the_combined_scorer_finds_one_night_in_a_day_and_a_half(folder):
    night, stages = bench.with_hypnogram(folder / "ucd/ucddb018.edf")
    day = resample_poly(
        read_signal(folder / "wake/SC4001E0_wake.edf").microvolts()[:, : 330 * 3000], 32, 25, axis=1
    )
    whole = np.hstack([np.tile(day, 5), night.microvolts(), np.tile(day, 5)])
    reference = ["W"] * 1650 + list(to_names(stages)) + ["W"] * 1650
    scoring = score_sleep(whole, rate_hz=128, unit="uV", scorer="combined", reference=reference)
    assert set(scoring.stages[:1600] + scoring.stages[-1600:]) == {"W"}
    assert scoring.agreement.kappa > 0.85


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
