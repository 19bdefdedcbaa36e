"""MNE and MNE-BIDS get our marks, events, triggers and stages, and can cut epochs from them at once."""

import json
from dataclasses import replace

import mne
import numpy as np
import pandas as pd
import pytest
from mne_bids import BIDSPath, read_raw_bids
from numpy.testing import assert_allclose

import wavetally
from wavetally import InputError, Mark, OutputError, export, export_bids, read_signal, to_mne
from wavetally.descriptions.signal import Marker

RATE_HZ = 200
TIME_S = np.arange(round(60.5 * RATE_HZ)) / RATE_HZ
SPINDLES = 40 * np.sin(2 * np.pi * 13 * TIME_S) * np.sin(np.pi * (TIME_S - 5) / 1.5) ** 2
SPINDLES *= np.isin(TIME_S // 0.5, np.add.outer([10, 40, 70, 100], [0, 1, 2])) * 1.0
TRIGGERS = {3.3: 5, 13.2: 200, 23.1: 5, 33.0: 5}
MARKS = [Mark(22, 3, text="BAD_movement"), Mark(0, 99, "O1", "BAD_electrode"), Mark(41, 0, text="eyes\tshut")]


@pytest.fixture(scope="module")
def recording():
    noise = np.random.default_rng(0).normal(0, 4, len(TIME_S))
    signal = read_signal(
        np.array([SPINDLES + noise] * 4), rate_hz=RATE_HZ, unit="uV", labels=["C3", "C4", "O1", "EOG left"]
    )
    markers = tuple(Marker(onset_s, f"trigger {code}") for onset_s, code in TRIGGERS.items())
    return wavetally.open_recording(replace(signal, markers=markers), marks=MARKS)


def read_bids(root, **labels):
    return read_raw_bids(BIDSPath(root=root, **labels), return_event_dict=True, verbose="error")


@pytest.mark.parametrize("way", ["to_mne", "a.edf", "a.bdf", "bids"])
def test_epochs_are_cut_at_triggers_events_and_stages_but_not_in_marked_time(recording, tmp_path, way):
    stages = ["N2", "N3"]
    if way == "to_mne":
        raw = to_mne(recording, stages=stages)
    elif way == "bids":
        export_bids(recording, tmp_path, subject="01", task="nap", stages=stages)
        raw, _ = read_bids(tmp_path, subject="01", task="nap")
    else:
        export(recording, tmp_path / way, stages=stages)
        raw = mne.io.read_raw(tmp_path / way, verbose="error")

    def onsets_s(text):
        epochs = mne.Epochs(raw, event_id=text, tmin=0, baseline=None, preload=True, verbose="error")
        return epochs.events[:, 0] / RATE_HZ

    spindles = wavetally.to_frame(recording, "events").query("kind == 'spindle'")
    assert (len(spindles), spindles.onset_s.nunique()) == (8, 4)
    assert_allclose(onsets_s("spindle"), spindles.onset_s.unique())
    assert_allclose(onsets_s("trigger 5"), [3.3, 33])
    assert_allclose(onsets_s("Sleep stage N3"), [30])
    assert raw.info["bads"] == ([] if way.startswith("a.") else ["O1"])
    assert_allclose(
        raw.get_data("C3", stop=len(TIME_S), units="uV"), recording.signal.microvolts()[:1], atol=0.01
    )


def test_triggers_keep_their_codes(recording, tmp_path):
    events = mne.find_events(to_mne(recording), verbose="error")
    assert dict(zip(events[:, 0] / RATE_HZ, events[:, 2], strict=True)) == TRIGGERS
    assert read_signal(to_mne(recording, events=False)).markers[:2] == recording.markers[:2]
    export_bids(recording, tmp_path, subject="01", task="nap")
    assert read_bids(tmp_path, subject="01", task="nap")[1]["trigger 200"] == 200


def test_a_boards_triggers_reach_mne_on_their_samples(tmp_path):
    recorded = wavetally.record(
        "sim:synthetic,channels=1,trigger=3.3", tmp_path / "a.wtr", wavetally.Setup(level="raw"), duration_s=8
    )
    export(recorded, tmp_path / "a.edf")
    from_file, _ = mne.events_from_annotations(
        mne.io.read_raw(tmp_path / "a.edf", verbose="error"), {"trigger 1": 1}, verbose="error"
    )
    for events in (from_file, mne.find_events(to_mne(recorded), verbose="error")):
        assert events.tolist() == [[825, 0, 1], [1650, 0, 1]]


def test_an_export_read_back_has_the_same_marks_and_conditions_and_exports_alike(recording, tmp_path):
    export(recording, tmp_path / "a.bdf")
    back = wavetally.open_recording(tmp_path / "a.bdf")
    assert (back.flags == recording.flags).all()
    assert wavetally.compare(back, markers=True).conditions == ("trigger 5", "trigger 200", "eyes shut")
    export(back, tmp_path / "b.bdf")
    assert read_signal(tmp_path / "b.bdf").markers == back.markers
    assert not [
        text for text in to_mne(tmp_path / "a.bdf", channels=["C3"]).annotations.description if "@" in text
    ]


def test_a_result_brings_its_stages_and_events(recording):
    theta = 60 * np.sin(2 * np.pi * 5 * TIME_S) * (TIME_S % 20 > 15) + recording.signal.microvolts()[:1]
    scoring = wavetally.score_sleep(recording)
    matches = wavetally.find(theta, "rhythmic_run", rate_hz=RATE_HZ)
    assert f"Sleep stage {scoring.stages[0]}" in to_mne(scoring).annotations.description
    assert "spindle" in to_mne(scoring).annotations.description
    assert "spindle" not in to_mne(scoring, events=False).annotations.description
    assert to_mne(matches).annotations.count()["rhythmic_run"] == matches.table().onset_s.nunique() > 0


def test_a_data_set_grows_and_keeps_what_its_user_entered(cli, recording, tmp_path):
    export(recording, tmp_path / "a.bdf")
    root = tmp_path / "bids"

    def add(*options):
        return cli("export", tmp_path / "a.bdf", "-o", root, "--bids", "--task", "nap", *options)

    assert add("--subject", "sub-01", "--mains", "50", "--start-time", "2026-03-14T22:30:00.25")[0] == 0
    (root / "participants.tsv").write_text("participant_id\tage\tsite\nsub-01\t41\tnorth\n")
    (root / "README").write_text("Ours.")
    assert "already exists" in add("--subject", "01")[2]
    assert (
        add("--subject", "01", "--run", "2")[0] == add("--subject", "01", "--run", "2", "--overwrite")[0] == 0
    )
    assert add("--subject", "02", "--session", "b")[0] == 0
    assert pd.read_csv(root / "participants.tsv", sep="\t").age.fillna(0).tolist() == [41, 0]
    assert (root / "README").read_text() == "Ours."
    assert len(pd.read_csv(root / "sub-01/sub-01_scans.tsv", sep="\t")) == 2
    sidecar = json.loads((root / "sub-01/eeg/sub-01_task-nap_eeg.json").read_text())
    assert (sidecar["PowerLineFrequency"], sidecar["EOGChannelCount"], sidecar["Manufacturer"]) == (
        50,
        1,
        "n/a",
    )
    events = pd.read_csv(root / "sub-01/eeg/sub-01_task-nap_events.tsv", sep="\t")
    assert events.query("trial_type == 'trigger 5'").onset.tolist() == [3.3, 23.1, 33]
    assert len(events.query("trial_type == 'spindle'")) == 4
    assert not list(root.rglob(".*"))
    for wrong in (["--subject", "../x"], ["--subject", "3", "--run", "b"], []):
        assert add(*wrong)[0] == 2


def test_a_refused_export_leaves_nothing(recording, tmp_path):
    with pytest.raises(InputError, match="no EEG channel"):
        export_bids(recording.signal, tmp_path / "root", subject="1", task="a", channels=["EOG left"])
    assert not list(tmp_path.iterdir())
    export_bids(recording.signal, tmp_path, subject="1", task="a")
    with pytest.raises(OutputError, match="is the input"):
        export_bids(
            tmp_path / "sub-1/eeg/sub-1_task-a_eeg.bdf", tmp_path, subject="1", task="a", overwrite=True
        )
