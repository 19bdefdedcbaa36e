"""What is marked as bad counts for nothing, however the mark arrives."""

from dataclasses import replace
from datetime import datetime
from pathlib import Path

import mne
import numpy as np
import pytest

import wavetally
from wavetally import InputError, Mark
from wavetally.cli import main
from wavetally.descriptions.patterns import load_pattern
from wavetally.descriptions.signal import Marker
from wavetally_protocol.layout import Flag

RATE_HZ = 200
LABELS = ["Fp1", "O1"]
RELEASED = Path(__file__).parents[2] / "released" / "format_1"
TIMES_S = np.arange(120 * RATE_HZ) / RATE_HZ
IS_SPOILED = (TIMES_S >= 20) & (TIMES_S < 90)
SAMPLES = np.tile(40 * np.sin(2 * np.pi * np.where(IS_SPOILED, 2, 10) * TIMES_S), (2, 1))


def signal(**options):
    return wavetally.read_signal(SAMPLES, rate_hz=RATE_HZ, unit="uV", labels=LABELS, **options)


def marks_file(folder, *rows):
    path = folder / "some.marks.csv"
    path.write_text("\n".join(["onset_s,duration_s,channel,text", *rows]))
    return path


def delta_pct(source, **options):
    channels = wavetally.analyze(source, **options).summary["channels"]
    return [channel["band_time_pct"]["delta"] for channel in channels.values()]


def test_marked_time_is_not_counted_and_the_result_says_so(tmp_path):
    summary = wavetally.analyze(signal(), marks=marks_file(tmp_path, "20,70,,BAD_movement")).summary
    assert summary["notes"] == ["Marked as bad, and left out of the results: 70 s of every channel."]
    values = summary["channels"]["O1"]
    assert (values["clean_s"], values["band_time_pct"]["delta"]) == (50, 0)
    assert values["flagged_pct"]["marked"] == pytest.approx(100 * 70 / 120, abs=0.01)
    assert min(delta_pct(signal())) > 50


def test_a_mark_on_one_channel_spares_the_other(tmp_path):
    assert delta_pct(signal(), marks=marks_file(tmp_path, "20,70,o1,bad")) == [pytest.approx(58, abs=2), 0]
    assert delta_pct(signal(), marks=marks_file(tmp_path, ",,Fp1,BAD"))[0] is None


def test_a_mark_may_be_on_a_channel_that_is_not_picked_but_not_on_one_that_is_not_there(tmp_path):
    assert signal(channels=["O1"], marks=marks_file(tmp_path, "0,9,Fp1,BAD")).marks == ()
    with pytest.raises(InputError, match="no channel 'O2'"):
        signal(channels=["O1"], marks=marks_file(tmp_path, "0,9,O2,BAD"))


@pytest.mark.parametrize("row", ["x,1,,BAD", "1,-1,,BAD", ",1,,BAD", "nan,1,,BAD"])
def test_a_row_without_proper_times_is_refused(tmp_path, row):
    with pytest.raises(InputError, match="line 2"):
        wavetally.read_marks(marks_file(tmp_path, row))


def test_other_rows_add_and_rename_markers(tmp_path):
    own = replace(signal(), markers=(Marker(5, "button"),))
    read = wavetally.read_signal(own, marks=marks_file(tmp_path, "5,,,Badminton", "1,2,,rest", "500,1,,BAD"))
    assert (read.markers, read.marks) == ((Marker(1, "rest", 2), Marker(5, "Badminton")), ())
    assert "outside the recording" in read.notes[0]


def test_mne_annotations_and_bad_channels_are_marks_and_no_conditions():
    raw = mne.io.RawArray(SAMPLES * 1e-6, mne.create_info(LABELS, RATE_HZ, "eeg"), verbose="error")
    raw.set_annotations(mne.Annotations([0, 20, 100], [0, 70, 0], ["rest", "BAD_movement", "task"]))
    raw.info["bads"] = ["Fp1"]
    assert delta_pct(raw) == [None, 0]
    table = wavetally.compare(raw, markers=True).table().query("channel == 'O1'")
    assert dict(zip(table.condition, table.clean_s, strict=True)) == {"rest": 30, "task": 20}


def test_an_edf_annotation_follows_its_channel_to_a_new_label(tmp_path):
    wavetally.export(replace(signal(), markers=(Marker(20, "BAD@@O1", 70),)), tmp_path / "a.edf")
    assert wavetally.read_signal(tmp_path / "a.edf", labels=["A", "B"]).marks == (Mark(20, 70, "B"),)


def test_no_match_is_found_or_counted_in_marked_time():
    profile = replace(wavetally.Profile(), pattern=load_pattern("rhythmic_run"))
    bursts = 80 * np.sin(2 * np.pi * 5 * TIMES_S) * (TIMES_S % 10 < 4) + 3 * np.sin(2 * np.pi * 21 * TIMES_S)
    options = {"rate_hz": RATE_HZ, "marks": [Mark(20, 70)]}
    everywhere = wavetally.find(bursts, "rhythmic_run", rate_hz=RATE_HZ).table().onset_s
    found = wavetally.find(bursts, "rhythmic_run", **options).table().onset_s
    assert 0 < len(found) < len(everywhere)
    assert not found.between(20, 90, "left").any()
    summary = wavetally.analyze(bursts, profile=profile, **options).summary
    assert summary["channels"]["Ch1"]["pattern_matches"] == len(found)


@pytest.mark.parametrize("level", ["trend", "counts", "waves"])
def test_on_reduced_records_a_mark_takes_out_its_epochs(level):
    path = RELEASED / f"{level}.wtr"
    whole = wavetally.analyze(path)
    epoch_s, label = whole.recording.profile.epoch_s, whole.recording.labels[0]
    marked = wavetally.analyze(path, marks=[Mark(epoch_s + 0.5, 0.1, label)])
    before, after = whole.table("epochs"), marked.table("epochs")
    is_touched = (after.onset_s == epoch_s) & (after.channel == label)
    assert before[is_touched].clean_s.item() > 0 == after[is_touched].clean_s.item()
    assert after[~is_touched].equals(before[~is_touched])
    assert marked._totals.sums["magnitude"][0, 0] < whole._totals.sums["magnitude"][0, 0]
    assert "takes out every epoch" in marked.recording.notes[-1]


def test_each_channel_is_segmented_without_its_own_marks():
    marked = wavetally.segment(signal(), marks=[Mark(20, 70, "O1")]).table("segments")
    whole = wavetally.segment(signal()).table("segments")
    assert marked.groupby("channel").duration_s.sum().to_dict() == pytest.approx({"Fp1": 120, "O1": 50})
    assert marked.query("channel == 'O1'").mobility_hz.min() > 9
    assert marked.query("channel == 'Fp1'").equals(whole.query("channel == 'Fp1'"))
    assert list(wavetally.segment(signal(), marks=[Mark(0, 120, "O1")]).segments) == ["Fp1"]


def test_a_raw_recording_loses_only_the_intervals_that_a_mark_touches():
    flags = wavetally.open_recording(RELEASED / "raw.wtr", marks=[Mark(2.5, 1)]).flags
    assert set(np.nonzero(flags == Flag.MARKED)[1]) == {1}


def test_a_start_time_reaches_the_clock_times_of_a_boards_recording(tmp_path):
    epochs = wavetally.analyze(RELEASED / "counts.wtr", start_time="2026-03-14T22:30").table("epochs")
    assert epochs.clock_time[0] == "2026-03-14T22:30:00.000"
    assert signal(start_time="2026-03-14 22:30").start_time == datetime(2026, 3, 14, 22, 30)
    assert main(["info", str(RELEASED / "counts.wtr"), "--start-time", "2026-03-14"]) == 2
