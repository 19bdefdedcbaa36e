"""Whatever a board can write opens: a damaged start, months of log, a late pull. What is missing is named."""

import json
from datetime import timedelta
from functools import cache

import numpy as np
import pytest

from tests.host.sources.stream.streams import (
    DURATION_S,
    RATE_HZ,
    all_tallies,
    frames_of,
    joined,
    rewritten,
    stream,
    with_records,
    without,
)
from tests.host.sources.stream.test_parts import NOON, part, unix_us
from wavetally.descriptions.profile import Profile, profile_to_bytes
from wavetally.ground.errors import InputError
from wavetally.sources.stream import read_recording
from wavetally.sources.stream.source import files_of
from wavetally_protocol.catalogue import build_record
from wavetally_protocol.trend_layout import TREND

DAY_S = 86_400
LONG_EPOCH_S = 240


def headless(data):
    return without(data, *frames_of(data, "header"))


def pulled_after(days, *records):
    """A part that was worn, and the one that began when the board was plugged in."""
    plugged_in = rewritten(part(1, None, "trend"), "header", start_cause="power_up")
    told_the_time = ("host_time", {"sample": 0, "unix_us": unix_us(days * DAY_S)})
    return part(0, 0, "trend") + with_records(
        rewritten(plugged_in, "end", reason="host"), told_the_time, *records
    )


@cache
def long_log(days):
    """Sixteen EMG channels, whose trend is the day of the log. Noon of each day has a marker."""
    header = frames_of(part(0, 0, "trend"))[0].parse()
    channels = [{**header.settings.channels[0], "role": "emg", "label": f"M{n}"} for n in range(16)]
    header.settings.channels = channels
    header.settings.profile = profile_to_bytes(Profile(epoch_s=LONG_EPOCH_S))
    frames = [build_record("header", 0, **{**header, "gains": [24] * 16})]
    epoch_samples, size = LONG_EPOCH_S * RATE_HZ, TREND.size("emg", LONG_EPOCH_S)
    for first in range(0, days * DAY_S * RATE_HZ, epoch_samples):
        day, since = divmod(first, DAY_S * RATE_HZ)
        body = (bytes(size - 2) + bytes([day + 1, 0])) * 16
        frames.append(
            build_record("trend", len(frames), first_sample=first, sample_count=epoch_samples, body=body)
        )
        if not since:
            frames.append(
                build_record("marker", len(frames), sample=first, source="host", text=f"day {day + 1}")
            )
    return b"".join(frames)


@pytest.mark.parametrize("damaged", [0, 1])
def test_a_part_that_lost_every_header_is_read_by_its_neighbours(damaged):
    parts = [part(0, 0, "counts"), rewritten(part(1, 100, "counts"), "end", reason="host")]
    parts[damaged] = headless(parts[damaged])
    recording = read_recording(b"".join(parts))
    counts = all_tallies(recording).counts
    np.testing.assert_array_equal(counts[:4], all_tallies(read_recording(stream("counts"))).counts)
    np.testing.assert_array_equal(counts[4:], counts[:4])
    assert recording.acquisition.parts[1].break_before_s is None


def test_frames_out_of_order_do_not_make_a_part():
    frames = frames_of(stream("raw"))
    frames[-9], frames[-8] = frames[-8], frames[-9]
    assert len(read_recording(joined(frames)).acquisition.parts) == 1


def test_a_first_file_with_no_header_left_still_belongs_to_its_log(tmp_path):
    files = [tmp_path / "001.wtr", tmp_path / "002.wtr"]
    files[0].write_bytes(headless(part(0, 0)))
    files[1].write_bytes(part(1, 100))
    assert [len(read_recording(file).acquisition.parts) for file in files] == [2, 2]
    files[1].write_bytes(part(0, 0))  # another subject of a study
    assert [files_of(file) for file in files] == [files[:1], files[1:]]


@pytest.mark.parametrize("absent", [1, 2])
def test_a_missing_file_is_named(tmp_path, absent):
    for number in {1, 2, 3} - {absent}:
        (tmp_path / f"00{number}.wtr").write_bytes(part(number - 1, 100 * number, "trend"))
    assert f"00{absent}.wtr" in " ".join(read_recording(tmp_path / "003.wtr").notes)


def test_a_studys_numbered_file_lacks_nothing(tmp_path):
    (tmp_path / "007.wtr").write_bytes(stream("trend"))
    assert read_recording(tmp_path / "007.wtr").notes == ()


@pytest.mark.parametrize("days", [0.1, 7, 30.9999, 400])
def test_the_moment_of_plugging_in_is_no_part_of_the_recording(days):
    recording = read_recording(pulled_after(days))
    assert (recording.duration_s, recording.acquisition.lost_samples) == (DURATION_S, 0)
    assert "plugging the board in" in recording.notes[0]


def test_what_was_recorded_while_plugged_in_can_still_be_had():
    assert "--days 8-8" in read_recording(pulled_after(7)).notes[0]
    recording = read_recording(pulled_after(7), days=(8, 8))
    assert (recording.duration_s, recording.start_time) == (DURATION_S, NOON + timedelta(days=7))


def test_a_last_part_with_a_marker_or_after_a_short_break_was_worn():
    pressed = ("marker", {"sample": 9, "source": "button", "text": ""})
    for data in (pulled_after(0.1, pressed), pulled_after(60 / DAY_S)):
        assert len(read_recording(data).acquisition.parts) == 2


def test_a_log_of_33_days_opens_a_stretch_at_a_time(cli, tmp_path):
    (path := tmp_path / "log.wtr").write_bytes(long_log(33))
    first = read_recording(path)
    assert first.duration_s == 31 * DAY_S
    assert "--days 32-33" in first.notes[0]
    facts = json.loads(cli("info", path, "--days", "32-33", "--json")[1])
    assert (facts["duration_s"], facts["lost_samples"]) == (2 * DAY_S, 0)
    assert facts["start_time"] == (NOON + timedelta(days=31)).isoformat()
    assert [(marker["onset_s"], marker["text"]) for marker in facts["markers"]] == [
        (0, "day 32"),
        (DAY_S, "day 33"),
    ]
    overlapping = read_recording(path, days=(31, 32))
    epochs_a_day = DAY_S // LONG_EPOCH_S
    np.testing.assert_array_equal(
        overlapping.trend["magnitude"][:epochs_a_day], first.trend["magnitude"][-epochs_a_day:]
    )
    assert not overlapping.flags.any()


@pytest.mark.parametrize(("days", "why"), [((34, 40), "has days 1 to 33"), ((1, 33), "31 days at a time")])
def test_days_that_cannot_be_opened_are_refused(days, why):
    with pytest.raises(InputError, match=why):
        read_recording(long_log(33), days=days)


def test_a_stretch_that_begins_within_a_part_has_its_samples_and_counts():
    """The day ends 8 s into the second part."""
    data = part(0, 0) + part(1, DAY_S - 8)
    whole, cut = read_recording(stream("raw")), read_recording(data, days=(2, 2))
    assert (cut.duration_s, cut.gaps) == (DURATION_S - 8, ())
    np.testing.assert_array_equal(cut.signal.microvolts(), whole.signal.microvolts(8))
    np.testing.assert_array_equal(all_tallies(cut).counts, all_tallies(whole).counts[2:])
    assert cut.scales == whole.scales


@pytest.mark.parametrize("kind", ["end", "marker"])
def test_one_wrong_field_does_not_add_weeks(kind):
    whole = with_records(stream("trend"), ("marker", {"sample": 9, "source": "host", "text": ""}))
    if kind == "end":
        data = rewritten(whole, "end", sample_count=500_000_000)
    else:
        data = rewritten(without(whole, *frames_of(whole, "end")), "marker", sample=500_000_000)
    assert read_recording(data).duration_s == DURATION_S
