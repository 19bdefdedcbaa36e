"""The frame reader. WAVETALLY_FUZZ_INPUTS=1000000 makes its fuzz a long run."""

import random
import struct

import pytest
from construct import ConstructError
from hypothesis import given
from hypothesis import strategies as st

from tests.host.sources.stream.streams import FUZZ_INPUTS
from wavetally.sources.stream import FrameReader
from wavetally_protocol.frames import (
    ANSWER_TYPES,
    MAX_FRAME_BYTES,
    MAX_PAYLOAD_BYTES,
    PADDING,
    SYNC,
    build_frame,
    parse_frame,
)

FRAMES = [build_frame(0x10 + n, n, bytes(range(n, 4 * n))) for n in range(12)]


def read(*pieces):
    reader = FrameReader()
    return [frame for piece in pieces for frame in reader.feed(piece)] + reader.finish(), reader


def head(length, check=None):
    return SYNC + struct.pack("<BHHI", 0x13, length, length ^ 0xFFFF if check is None else check, 0)


@given(st.integers(0, 255), st.integers(0, 2**32 - 1), st.binary(max_size=300))
def test_the_reader_agrees_with_the_definition(frame_type, sequence, payload):
    data = build_frame(frame_type, sequence, payload)
    (frame,), _ = read(data)
    assert (frame.type, frame.sequence, frame.payload) == parse_frame(data)


def test_bytes_may_come_one_at_a_time():
    data = b"".join(FRAMES)
    frames, reader = read(*(data[at : at + 1] for at in range(len(data))))
    assert [frame.data for frame in frames] == FRAMES
    assert [frame.offset for frame in frames] == [data.index(frame) for frame in FRAMES]
    assert reader.skipped_bytes == 0


def test_a_reader_can_join_at_any_byte():
    data = b"".join(FRAMES)
    for start in range(len(data)):
        whole = [frame for frame in FRAMES if data.index(frame) >= start]
        assert [frame.data for frame in read(data[start:])[0]] == whole


def test_padding_is_not_damage_and_other_bytes_are():
    _, reader = read(bytes(70) + b"\xff" + FRAMES[1] + b"\xffjunk\0" + FRAMES[2] + bytes(9))
    assert reader.skipped_bytes == len(b"junk")


@pytest.mark.parametrize("false_head", [head(5000, check=0), head(MAX_PAYLOAD_BYTES + 1)])
def test_a_false_length_is_refused_at_once(false_head):
    assert [frame.data for frame in FrameReader().feed(false_head + FRAMES[3])] == [FRAMES[3]]


def test_after_a_silence_a_frame_that_lost_bytes_holds_up_no_other():
    reader = FrameReader()
    assert reader.feed(head(5000) + FRAMES[3]) == []
    assert [frame.data for frame in reader.resume()] == [FRAMES[3]]


def test_a_silence_in_the_middle_of_a_frame_does_not_cost_it():
    reader = FrameReader()
    assert reader.feed(FRAMES[9][:20]) + reader.resume() == []
    assert [frame.data for frame in reader.feed(FRAMES[9][20:])] == [FRAMES[9]]


def test_a_silence_in_a_reply_that_carries_a_piece_of_a_log_does_not_cost_it():
    reply, reader = build_frame(ANSWER_TYPES[0], 7, FRAMES[3] + FRAMES[9]), FrameReader()
    assert reader.feed(reply[:-10]) + reader.resume() == []
    assert [frame.data for frame in reader.feed(reply[-10:])] == [reply]


def test_a_reply_that_lost_bytes_does_not_hold_up_the_next():
    long, short = (build_frame(ANSWER_TYPES[0], 7, bytes(size)) for size in (500, 2))
    reader = FrameReader()
    assert reader.feed(long[:100] + short) == []
    assert [frame.data for frame in reader.resume()] == [short]


def mutilated(chance, frame):
    at = chance.randrange(len(frame))
    match chance.randrange(7):
        case 0:
            return frame[:at] + bytes([frame[at] ^ 1 << chance.randrange(8)]) + frame[at + 1 :]
        case 1:
            return frame[:at]
        case 2:
            return frame[:at] + frame[at + chance.randint(1, 9) :]
        case 3:
            return frame[:at] + chance.randbytes(chance.randint(1, 9)) + frame[at:]
        case 4:
            return head(chance.choice([0, 1, 40, MAX_PAYLOAD_BYTES, 0xFFFF]))
        case 5:
            return (SYNC * 4)[: chance.randrange(12)]
    return chance.randbytes(chance.randrange(40))


def test_fuzzed_input_gives_every_untouched_frame_and_only_whole_ones():
    chance = random.Random(1)
    for _ in range(FUZZ_INPUTS):
        data, untouched = b"", set()
        for frame in chance.choices(FRAMES, k=chance.randint(1, 6)):
            if chance.random() < 0.5:
                untouched.add(len(data))
                data += frame
            else:
                data += mutilated(chance, frame)
        cuts = [0, *sorted(chance.choices(range(len(data) + 1), k=2)), len(data)]
        frames, reader = read(*(data[cuts[n] : cuts[n + 1]] for n in range(3)))

        assert all(frame.data in FRAMES and data.startswith(frame.data, frame.offset) for frame in frames)
        # A frame cut one byte short is made whole by the next byte once in 256 times, and takes it.
        borrowed = {frame.offset + len(frame.data) - back for frame in frames for back in (1, 2, 3)}
        assert untouched - borrowed <= {frame.offset for frame in frames}, data.hex()
        in_frames = sum(len(frame.data.translate(None, PADDING)) for frame in frames)
        assert in_frames + reader.skipped_bytes == len(data.translate(None, PADDING))


def test_an_endless_run_of_false_starts_takes_bounded_memory():
    reader, fed = FrameReader(), 0
    for _ in range(40):
        piece = (head(MAX_PAYLOAD_BYTES) + b"\x01") * 100
        assert reader.feed(piece) == []
        fed += len(piece.translate(None, PADDING))
        assert fed - reader.skipped_bytes < MAX_FRAME_BYTES


def test_what_the_definition_refuses_the_reader_refuses():
    for at in range(len(FRAMES[5])):
        data = bytearray(FRAMES[5])
        data[at] ^= 0x10
        with pytest.raises(ConstructError):
            parse_frame(bytes(data))
        assert read(bytes(data))[0] == []
