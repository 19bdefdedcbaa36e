"""Damage costs only the frames it touches, is counted, and leaves the rest at its true time."""

import json
import random

import numpy as np
import pytest

from tests.host.sources.stream.streams import (
    DURATION_S,
    EPOCH_S,
    FUZZ_INPUTS,
    RATE_HZ,
    all_tallies,
    assert_same_epochs,
    frames_of,
    joined,
    rewritten,
    stream,
    without,
)
from wavetally.descriptions.signal import Gap
from wavetally.ground.errors import InputError
from wavetally.sources.stream import read_recording
from wavetally_protocol.frames import build_frame
from wavetally_protocol.layout import Flag

LEVELS = ("raw", "waves", "counts", "trend")
HARMS = {
    "flipped": lambda data, at: data[:at] + bytes([data[at] ^ 0x04]) + data[at + 1 :],
    "dropped": lambda data, at: data[:at] + data[at + 1 :],
    "inserted": lambda data, at: data[:at] + b"\x5a\xa5" + data[at:],
}


def samples_without(whole, frames):
    expected = whole.signal.microvolts()
    for fields in (frame.parse() for frame in frames if frame.kind == "raw"):
        expected[:, fields.first_sample : fields.first_sample + fields.sample_count] = np.nan
    return expected


@pytest.mark.parametrize("harm", HARMS)
def test_a_harmed_byte_costs_exactly_its_own_frame(harm):
    data, chance = stream("raw"), random.Random(4)
    whole = read_recording(data)
    for frame in frames_of(data):
        at = frame.offset + chance.randrange(3, len(frame.data) - 2)
        recording = read_recording(HARMS[harm](data, at))
        assert recording.acquisition.damaged_frames == 1, frame.kind
        assert recording.sample_count == whole.sample_count
        assert recording.acquisition.lost_samples == (
            frame.parse().sample_count if frame.kind == "raw" else 0
        )
        np.testing.assert_array_equal(recording.signal.microvolts(), samples_without(whole, [frame]))
        if frame.kind != "counts":
            assert_same_epochs(recording, whole)


def test_a_file_cut_anywhere_keeps_every_frame_before_the_cut():
    data = stream("raw")
    whole, frames = read_recording(data), frames_of(data)
    first_samples = frames_of(data, "raw")[0]
    for cut in range(first_samples.offset + len(first_samples.data), len(data), 97):
        recording = read_recording(data[:cut])
        lost = [frame for frame in frames if frame.offset + len(frame.data) > cut]
        kept = recording.signal.microvolts()
        expected = samples_without(whole, lost)
        np.testing.assert_array_equal(kept, expected[:, : kept.shape[1]])
        assert np.isnan(expected[:, kept.shape[1] :]).all()
        assert recording.acquisition.damaged_frames == (cut > lost[0].offset)
        assert any("breaks off" in note for note in recording.notes)


@pytest.mark.parametrize("level", LEVELS)
def test_a_cut_at_any_level_gives_a_recording_or_one_sentence(level):
    data, lengths = stream(level), []
    for cut in range(0, len(data), len(data) // 40):
        try:
            lengths.append(read_recording(data[:cut]).sample_count)
        except InputError:
            lengths.append(0)
    assert lengths == sorted(lengths)
    assert lengths[-1] >= 3 * EPOCH_S * RATE_HZ


def test_a_file_without_its_beginning_keeps_its_true_time():
    data = stream("raw")
    recording = read_recording(data[1000:])
    (gap,) = recording.gaps
    assert gap.first_sample == 0
    np.testing.assert_array_equal(recording.signal.microvolts(3), read_recording(data).signal.microvolts(3))


def test_a_lost_extrema_record_is_a_gap_and_spares_the_counts():
    data = stream("waves")
    recording = read_recording(without(data, frames_of(data, "extrema")[2]))
    assert recording.gaps == (Gap(1000, 500),)
    assert_same_epochs(recording, read_recording(data))


def test_an_interval_that_lacks_one_piece_of_its_extrema_is_a_gap():
    data = rewritten(stream("waves"), "extrema", piece=lambda fields: int(fields.first_sample == 500))
    assert read_recording(data).gaps == (Gap(500, 500),)


def test_a_lost_counts_record_costs_one_channel_of_one_epoch():
    data = stream("counts")
    recording = read_recording(without(data, frames_of(data, "counts")[4]))
    present = all_tallies(recording).present
    assert np.argwhere(~present).tolist() == [[1, 1]]
    np.testing.assert_array_equal(
        all_tallies(recording).counts[present], all_tallies(read_recording(data)).counts[present]
    )
    assert recording.gaps == ()


def test_a_lost_trend_record_leaves_its_epoch_missing():
    data = stream("trend")
    recording = read_recording(without(data, frames_of(data, "trend")[1]))
    assert recording.gaps == (Gap(EPOCH_S * RATE_HZ, EPOCH_S * RATE_HZ),)
    assert recording.flagged_s(Flag.MISSING)[:, 0].tolist() == [0, EPOCH_S, 0, 0]


def test_junk_between_frames_and_after_the_end_harms_nothing():
    data = b"".join(frame.data + b"junk" for frame in frames_of(stream("waves"))) + bytes(5000)
    acquisition = read_recording(data).acquisition
    assert (acquisition.damaged_frames, acquisition.lost_samples) == (0, 0)
    assert acquisition.skipped_bytes == 4 * len(frames_of(data))


def test_frames_that_come_twice_count_once():
    frames = frames_of(stream("raw"))
    recording = read_recording(joined(frames[:30] + frames[20:]))
    assert recording.notes == ()
    assert_same_epochs(recording, read_recording(stream("raw")))


def test_a_record_of_an_unknown_type_is_skipped_and_counted():
    data = stream("trend")
    recording = read_recording(data + build_frame(0x7E, len(frames_of(data)), b"from the future"))
    assert (recording.acquisition.unknown_records, recording.acquisition.damaged_frames) == (1, 0)
    assert recording.duration_s == DURATION_S


def test_a_newer_format_says_to_upgrade():
    with pytest.raises(InputError, match=r"format 99.*upgrade"):
        read_recording(build_frame(0x01, 0, b"\x63\x00 and a layout of its own"))


@pytest.mark.parametrize("level", LEVELS)
def test_nonsense_behind_a_right_crc_gives_a_recording_or_one_sentence(level):
    frames, chance, opened = frames_of(stream(level)), random.Random(5), 0
    for _ in range(FUZZ_INPUTS // 200):
        number = chance.randrange(len(frames))
        payload = bytearray(frames[number].payload)
        payload[chance.randrange(min(len(payload), chance.choice([12, 999])))] = chance.randrange(256)
        spoilt = build_frame(frames[number].type, number, bytes(payload[: chance.choice([None, None, 3])]))
        try:
            recording = read_recording(joined(frames[:number]) + spoilt + joined(frames[number + 1 :]))
            if recording.signal:
                recording.signal.microvolts(0, DURATION_S)
            if level != "trend":
                next(recording.tallies(0, 4))
            opened += 1
        except InputError as error:
            assert str(error).endswith(".")  # noqa: PT017
    assert opened > FUZZ_INPUTS // 400


def test_info_counts_the_loss(cli, tmp_path):
    data = stream("raw")
    frame = frames_of(data, "raw")[5]
    (tmp_path / "rec.wtr").write_bytes(HARMS["flipped"](data, frame.offset + 50))
    status, output, _ = cli("info", tmp_path / "rec.wtr", "--json")
    facts = json.loads(output)
    assert status == 0
    assert (facts["damaged_frames"], facts["lost_samples"]) == (1, frame.parse().sample_count)
    assert facts["duration_s"] == DURATION_S
