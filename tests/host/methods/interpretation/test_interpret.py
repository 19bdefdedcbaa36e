"""`interpret` on synthetic EEG: montages, refusals, warnings and what it writes."""

import json

import numpy as np
import pytest

from wavetally import InputError, Setup, export, interpret, read_signal, record
from wavetally.boards.device import RawWindows
from wavetally_hil.synthetic import EYES_CYCLE_S, LABELS, synthetic_eeg

RATE_HZ = 250
EYES_CLOSED = [(start, start + EYES_CYCLE_S / 2) for start in range(0, 120, EYES_CYCLE_S)]


@pytest.fixture(scope="module")
def eeg():
    return synthetic_eeg(120, channel_count=16, artifacts=False, offsets=False).microvolts()


def interpreted(microvolts, labels=LABELS, **options):
    return interpret(microvolts, rate_hz=RATE_HZ, unit="uV", labels=labels, **options)


def test_it_finds_the_time_with_closed_eyes_by_itself():
    result = interpret(synthetic_eeg(240, channel_count=16))
    assert len(result.onsets_s) == 10
    assert all((onset_s + 2.5) % EYES_CYCLE_S < EYES_CYCLE_S / 2 for onset_s in result.onsets_s)
    assert result.summary["dominant"]["left"]["frequency_hz"] == pytest.approx(10.2, abs=0.3)


def test_intervals_confine_the_segments(eeg):
    onsets_s = interpreted(eeg, intervals=[(40, 60), (80, 100)]).onsets_s
    assert all(40 <= onset_s <= 55 or 80 <= onset_s <= 95 for onset_s in onsets_s)


def test_electrodes_are_known_however_files_spell_them(eeg):
    newer = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}
    spellings = ["EEG {}-REF", "{}..", "{}"]
    labels = [spellings[n % 3].format(newer.get(label, label).upper()) for n, label in enumerate(LABELS)]
    assert interpreted(eeg, labels).summary["items"] == interpreted(eeg).summary["items"]


def test_each_side_is_referred_to_its_own_ear(eeg):
    ears = np.random.default_rng(0).normal(0, 5, (2, eeg.shape[1]))
    recorded = np.vstack([eeg + np.tile(ears, (8, 1)), ears])
    result = interpreted(recorded, [*LABELS, "A1", "A2"])
    assert result.summary["reference"]["kind"] == "ears"
    assert result.summary["items"] == interpreted(eeg).summary["items"]
    assert "the paper's is the ear" in " ".join(interpreted(eeg).notes)


def test_an_active_ear_is_warned_of(eeg):
    ears = np.zeros((2, eeg.shape[1]))
    ears[0] = 40 * np.sin(2 * np.pi * 2.5 * np.arange(eeg.shape[1]) / RATE_HZ)
    warnings = interpreted(np.vstack([eeg, ears]), [*LABELS, "A1", "A2"]).warnings
    assert [warning[:26] for warning in warnings if "may be active" in warning] == [
        "The left ear may be active"
    ]
    assert "may be active" not in " ".join(interpreted(eeg).warnings)


def test_with_few_electrodes_it_scores_what_it_can_and_lists_the_rest(eeg):
    result = interpreted(eeg, channels=["C3", "O1"], intervals=EYES_CLOSED)
    assert (result.scores["frequency"], result.scores["amplitude_asymmetry"]) == (0, None)
    assert result.summary["dominant"]["right"]["exists"] is None
    assert "needs an O or P electrode on each side" in " ".join(result.findings)


def test_a_flat_electrode_is_left_out_and_named(eeg):
    broken = eeg.copy()
    broken[LABELS.index("C4")] = 0
    result = interpreted(broken)
    assert "C4" not in result.signal.labels
    assert result.warnings[0].startswith("C4 is left out")


@pytest.mark.parametrize(
    ("labels", "seconds", "complaint"),
    [
        (["Fp1-F7", "P3-O1"], 120, "bipolar montage"),
        (["Ch1", "Ch2"], 120, "--labels"),
        (["O1", "O2"], 15, "too little clean signal"),
    ],
)
def test_what_cannot_be_scored_is_told_what_is_needed(eeg, labels, seconds, complaint):
    with pytest.raises(InputError, match=complaint):
        interpreted(eeg[6:8, : seconds * RATE_HZ], labels)


def test_raw_windows_will_do_but_counts_alone_will_not(cli, tmp_path):
    windows = RawWindows(every_s=EYES_CYCLE_S, length_s=18)
    record("sim:synthetic", tmp_path / "windows.wtr", Setup(level="trend", windows=windows), duration_s=140)
    record("sim:synthetic", tmp_path / "counts.wtr", Setup(level="counts"), duration_s=4)
    assert interpret(tmp_path / "windows.wtr").scores["existence"] == 0
    status, _, error = cli("interpret", tmp_path / "counts.wtr", "-o", tmp_path / "out")
    assert (status, "no raw samples" in error) == (2, True)


def test_the_command_writes_the_fixed_keys_and_a_report_that_disclaims(cli, eeg, tmp_path):
    export(read_signal(eeg, rate_hz=RATE_HZ, unit="uV", labels=LABELS), tmp_path / "rest.edf")
    assert cli("interpret", tmp_path / "rest.edf", "-o", tmp_path / "out")[0] == 0
    summary = json.loads((tmp_path / "out/interpretation.json").read_text("utf-8"))
    assert {"exists", "frequency_hz", "amplitude_uv", "organization"} <= summary["dominant"]["right"].keys()
    assert summary["scores"]["existence"] == summary["scores"]["amplitude_asymmetry"] == 0
    page = (tmp_path / "out/report.html").read_text("utf-8")
    assert "not a diagnosis" in page
    assert "14 adults" in page
