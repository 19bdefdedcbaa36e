"""Synthetic files, each with an oddity of a public one. Their EEG is 30 uV of 10 Hz, in 3 uV of noise."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import wavetally
from wavetally import InputError, read_signal
from wavetally.methods.sleep.reference import read_hypnogram

FILES = Path(__file__).with_name("field_files")
MUSE = "TP9,AF7,AF8,TP10"
NIHON_KOHDEN = "EEG C3-Ref,EEG C4-Ref"
STAGES = ["W", "W", "N1", "N1", "N2", "N2", "N2", "N3", "N3", "N3", "R", "R"]


def numbered(count, stem="Ch"):
    return ",".join(f"{stem}{number}" for number in range(1, count + 1))


# The file: its rate, whether that has to be given, its length in seconds and its channels.
READINGS = {
    "arduino_plotter.txt": (250, True, 4, "O1,O2"),
    "bdf_status_triggers.bdf": (256, False, 4, "A1,A2"),
    "brainflow_cyton_bursts.csv": (250, False, 9.6, numbered(8)),
    "brainflow_daisy_with_index.txt": (125, False, 4.8, numbered(16)),
    "brainflow_ganglion_lost_packets.csv": (200, False, 6.03, numbered(4)),
    "edf_housekeeping_channels.edf": (200, False, 4, NIHON_KOHDEN),
    "edf_joined_annotations.edf": (200, False, 4, NIHON_KOHDEN),
    "emotiv_motion_rows.csv": (128, False, 4, "EEG.AF3,EEG.AF4"),
    "emotiv_testbench.csv": (128, False, 3, "O1,O2"),
    "enobio_nanovolts.easy": (500, False, 2, numbered(8)),
    "gui_counter_restart.txt": (250, False, 4, numbered(8)),
    "headband_scores.csv": (256, False, 4, "RAW_TP9,RAW_AF7,RAW_AF8,RAW_TP10"),
    "neuroscan_wrong_count.cnt": (250, False, 4, "O1,O2"),
    "paused.vhdr": (200, False, 14, "O1,O2"),
    "python_lists.txt": (250, True, 4, numbered(8)),
    "stream.xdf": (250, False, 4, numbered(2)),
    "table_bursts.csv": (250, False, 9.6, "O1,O2"),
    "table_late_marker_column.csv": (256, False, 4, MUSE),
    "table_long_gap.csv": (256, True, 64, "TP9,TP10"),
    "table_marker_column.csv": (256, False, 4, MUSE),
    "table_packet_jitter.csv": (256, False, 6, MUSE),
    "table_short_pauses.csv": (250, False, 13.08, "O1,O2"),
    "unicorn_validation.csv": (250, True, 4, numbered(8, "EEG ")),
}
GAPS_S = {
    "brainflow_ganglion_lost_packets.csv": [2.2, 2.3],
    "paused.vhdr": [2, 12],
    "table_long_gap.csv": [2, 62],
    "table_short_pauses.csv": [1.32 * pause + edge for pause in range(9) for edge in (1.2, 1.32)],
}
MARKERS = {
    "bdf_status_triggers.bdf": {1: "1", 2.5: "2"},
    "edf_joined_annotations.edf": {1.6: "Eyes closed"},
    "enobio_nanovolts.easy": {1: "1"},
    "paused.vhdr": {12: "New Segment/"},
    "table_marker_column.csv": {1: "1", 2: "2"},
}


@pytest.mark.parametrize("name", READINGS)
def test_rate_length_channels_gaps_markers_and_samples(name):
    rate_hz, must_be_given, duration_s, labels = READINGS[name]
    for given_hz in [rate_hz] if must_be_given else [rate_hz, None]:
        signal = read_signal(FILES / name, rate_hz=given_hz)
        assert (signal.sample_rate_hz, ",".join(signal.labels)) == (rate_hz, labels)
        assert signal.duration_s == pytest.approx(duration_s, abs=0.02)
        edges_s = np.ravel(signal.runs())[1:-1] / rate_hz
        assert edges_s.tolist() == pytest.approx(GAPS_S.get(name, []), abs=0.02)
        assert {marker.onset_s: marker.text for marker in signal.markers} == MARKERS.get(name, {})
        values_uv = signal.read(*signal.runs()[0])[:, 3:]
        phase = 2 * np.pi * 10 * np.arange(values_uv.shape[1]) / rate_hz
        waves = np.column_stack([np.sin(phase), np.cos(phase), np.ones_like(phase)])
        fit, residue, *_ = np.linalg.lstsq(waves, values_uv.T)
        assert np.abs(np.hypot(*fit[:2]) - 30).max() < 1
        assert np.sqrt(residue / len(phase)).max() < 3.3


def test_info_says_what_each_column_was_taken_for_and_why(cli):
    columns = json.loads(cli("info", FILES / "headband_scores.csv", "--json")[1])["columns"]
    assert [column["name"] for column in columns] == [*pd.read_csv(FILES / "headband_scores.csv")]
    assert {"name": "Heart_Rate", "taken_for": "left out", "reason": "its name"} in columns
    assert "Heart_Rate" in cli("info", FILES / "headband_scores.csv")[1]


def test_housekeeping_channels_do_not_stop_an_export(cli, tmp_path):
    status, _, notes = cli("export", FILES / "edf_housekeeping_channels.edf", "-o", tmp_path / "a.bdf")
    assert (status, ",".join(read_signal(tmp_path / "a.bdf").labels)) == (0, NIHON_KOHDEN)
    assert "POL $A1, Voltage (core)" in notes


def test_channels_that_are_a_thousand_times_too_large_are_named():
    (note,) = read_signal(FILES / "edf_unit_mv_for_uv.edf").notes
    assert note.startswith("C3, C4 swing by")


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        (
            "edf_unit_dot_v.edf",
            "is in '.V', which is not a voltage.*--unit",
        ),
        ("header_only.mff", "MNE cannot read header_only.mff"),
        ("header_only.nedf", "MNE cannot read header_only.nedf: No EEG channels found."),
    ],
)
@pytest.mark.parametrize("command", ["info", "analyze"])
def test_a_refusal_gives_the_true_reason(cli, tmp_path, command, name, reason):
    status, _, error = cli(command, FILES / name, *["-o", tmp_path] * (command != "info"))
    assert status == 2
    assert re.search(reason, error)


@pytest.mark.parametrize("path", sorted(FILES.glob("hypno_*")), ids=lambda path: path.name)
def test_each_hypnogram_gives_the_same_night(cli, tmp_path, path):
    assert cli("export", FILES / "night.edf", "-o", tmp_path / "a.bdf", "--stages", path)[0] == 0
    assert list(read_hypnogram(tmp_path / "a.bdf").stages) == STAGES


def test_the_side_files_of_bids_are_no_recordings(cli, tmp_path):
    assert cli("analyze", FILES / "bids", "-o", tmp_path, "--no-report", "-j", 1)[0] == 0
    assert set(pd.read_csv(tmp_path / "cohort.csv").file) == {"sub-01/eeg/sub-01_task-rest_eeg.edf"}


@pytest.mark.parametrize("method", ["analyze", "score_sleep", "estimate_spectra", "segment"])
def test_no_result_comes_from_a_rate_that_holds_no_waves_but_50_hz_will_do(method):
    with pytest.raises(InputError, match="1 Hz, which cannot hold EEG waves"):
        getattr(wavetally, method)(FILES / "headband_one_row_a_second.csv")
    slow = np.random.default_rng(0).normal(0, 20, (1, 6000))
    assert getattr(wavetally, method)(slow, rate_hz=50, labels=["C3"]).summary()["notes"]


def test_such_a_file_can_still_be_converted(cli, tmp_path):
    assert cli("export", FILES / "headband_one_row_a_second.csv", "-o", tmp_path / "a.bdf")[0] == 0
