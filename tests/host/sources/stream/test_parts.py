"""The parts of one recording open as one, and the board's clock gives the time of day."""

import json
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from tests.host.sources.stream.streams import (
    DURATION_S,
    RATE_HZ,
    all_tallies,
    frames_of,
    rewritten,
    stream,
    with_records,
    without,
)
from wavetally.descriptions.clock import ClockFit
from wavetally.descriptions.signal import Gap
from wavetally.sources.stream import read_recording
from wavetally.sources.stream.source import files_of
from wavetally_hil.bench.clock import marker_error_s

NOON = datetime(2026, 3, 1, 12, tzinfo=UTC)


def unix_us(after_noon_s):
    return round((NOON.timestamp() + after_noon_s) * 1e6)


def part(number, start_s, level="raw", recording_id=7):
    start = 0 if start_s is None else unix_us(start_s)
    return rewritten(stream(level), "header", recording_id=recording_id, part=number, start_unix_us=start)


def test_a_break_of_known_length_is_a_gap_and_keeps_the_time_of_day():
    second = with_records(part(1, 101), ("marker", {"sample": 500, "source": "button", "text": ""}))
    recording = read_recording(part(0, 0) + second)
    assert recording.gaps == (Gap(DURATION_S * RATE_HZ, (100 - DURATION_S) * RATE_HZ),)
    assert recording.acquisition.parts[1].break_before_s == pytest.approx(101 - DURATION_S)
    assert recording.acquisition.lost_samples == (101 - DURATION_S) * RATE_HZ
    (marker,) = recording.markers
    assert (marker.onset_s, marker.text) == (102, "button")
    assert recording.acquisition.time_at(marker.onset_s) == NOON + timedelta(seconds=103)
    np.testing.assert_array_equal(
        recording.signal.microvolts(100), recording.signal.microvolts(0, DURATION_S)
    )
    counts = all_tallies(recording).counts
    np.testing.assert_array_equal(counts[25:], counts[:4])


def test_the_rounding_of_many_breaks_does_not_add_up():
    recording = read_recording(b"".join(part(number, 21.5 * number, "trend") for number in range(12)))
    for number, its in enumerate(recording.acquisition.parts):
        assert abs(its.first_sample / RATE_HZ - 21.5 * number) <= 2


def test_a_break_of_unknown_length_says_so():
    recording = read_recording(part(0, 0)[:-500] + part(1, None))
    later = recording.acquisition.parts[1]
    assert (later.break_before_s, later.start_time) == (None, None)
    assert recording.acquisition.damaged_frames == 1
    assert recording.acquisition.time_at(recording.duration_s) is None
    assert any("break of unknown length" in note for note in recording.notes)


def test_a_time_given_late_dates_its_part_backwards():
    second = with_records(part(1, None), ("host_time", {"sample": 10 * RATE_HZ, "unix_us": unix_us(70)}))
    assert read_recording(part(0, 0) + second).acquisition.parts[1].start_time == NOON + timedelta(seconds=60)


def test_a_later_part_that_lost_its_first_header_is_still_its_own():
    second = part(1, 100)
    recording = read_recording(part(0, 0) + without(second, frames_of(second)[0]))
    assert (recording.duration_s, recording.acquisition.damaged_frames) == (100 + DURATION_S, 1)


def test_extrema_and_their_parts_move_together():
    read = read_recording(part(0, 0, "waves") + part(1, 100, "waves")).read_extrema
    np.testing.assert_array_equal(read(1, 25_000, 30_000).times, read(1, 0, 5000).times + 25_000)


def test_a_logs_files_open_as_one_from_the_folder_a_list_or_any_one_of_them(tmp_path):
    data = part(0, 0) + part(1, 100)
    cut = len(data) // 2 - 1000  # within a frame
    files = [tmp_path / "001.wtr", tmp_path / "002.wtr"]
    files[0].write_bytes(data[:cut])
    files[1].write_bytes(data[cut:] + bytes(100_000))
    expected = read_recording(data).signal.microvolts()
    for source in (tmp_path, files, *files):
        recording = read_recording(source)
        np.testing.assert_array_equal(recording.signal.microvolts(), expected)
        assert recording.acquisition.damaged_frames == 0


def test_numbered_files_of_other_recordings_stay_apart(tmp_path):
    for number in (1, 2):
        (tmp_path / f"00{number}.wtr").write_bytes(part(0, 0, recording_id=number))
    assert files_of(tmp_path / "002.wtr") == [tmp_path / "002.wtr"]
    assert read_recording(tmp_path / "002.wtr").acquisition.recording_id == 2


def test_another_recording_joined_on_is_left_out_with_a_note():
    recording = read_recording(part(0, 0) + part(0, 100, recording_id=8))
    assert recording.duration_s == DURATION_S
    assert "other recordings" in recording.notes[-1]


def test_a_fast_converter_does_not_move_a_markers_time_of_day():
    assert marker_error_s(400) < 0.01  # 2 s at the nominal rate


def test_the_fit_follows_a_fast_clock_that_wanders_for_eight_hours():
    def board_s(sample):
        return sample / (1.005 * RATE_HZ) + 2 * np.sin(sample / 3e6)

    samples = np.arange(0, 8 * 3600 * RATE_HZ + 1, 300 * RATE_HZ)
    fit = ClockFit(RATE_HZ, [(sample, round(1e6 * board_s(sample))) for sample in samples])
    assert fit.true_rate_hz == pytest.approx(1.005 * RATE_HZ, rel=1e-4)
    for sample in (0, 1_234_567, 7_190_000):
        assert fit.seconds(sample) == pytest.approx(board_s(sample), abs=0.01)


@pytest.mark.parametrize("pairs", [[], [(0, 0)], [(0, 0), (3, 12_000)], [(0, 5), (1000, 5)]])
def test_without_usable_clock_records_the_rate_is_the_nominal_one(pairs):
    fit = ClockFit(RATE_HZ, pairs)
    assert (fit.true_rate_hz, fit.seconds(500)) == (None, 2)


def test_each_part_names_the_build_that_counted_it(cli, tmp_path):
    builds = [rewritten(part(n, 100 * n), "header", firmware_build=0xABC0 + n) for n in range(2)]
    (tmp_path / "two.wtr").write_bytes(b"".join(builds))
    facts = json.loads(cli("info", tmp_path / "two.wtr", "--json")[1])
    assert [one["firmware_build"] for one in facts["parts"]] == ["0000abc0", "0000abc1"]
    _, shown, notes = cli("info", tmp_path / "two.wtr")
    assert "build 0000abc0 then 0000abc1" in shown
    assert "different builds" in notes
