"""Frames, the catalogue, the plain decoders and the generated constants."""

import struct
from pathlib import Path

import pytest
from construct import ConstructError

from wavetally_firmware import constants
from wavetally_protocol import catalogue, commands, frames, packing
from wavetally_protocol.generate import generated_files

FRAME = frames.build_frame(0x06, 0xFFFF_FFFE, b"a payload")


@pytest.mark.parametrize("path", generated_files())
def test_a_generated_file_is_not_stale_and_defines_nothing_twice(path):
    package, text = Path(constants.__file__).parent, generated_files()[path]
    assert (package / path).read_text() == text, f"run python -m wavetally_protocol.generate {package}"
    names = [line.split()[0] for line in text.splitlines() if " = " in line]
    assert len(names) == len(set(names))


def test_a_generated_format_packs_what_construct_parses():
    packed = struct.pack(constants.START_FORMAT, 7, 1 << 50, -300, 9, 2)
    start = commands.Start.parse(packed)
    assert [start[field.name] for field in commands.Start.subcons] == [7, 1 << 50, -300, 9, 2]


def test_each_message_has_a_type_of_its_own_in_the_range_of_its_kind():
    tables = (catalogue.RECORDS, catalogue.COMMANDS, catalogue.ANSWERS)
    for table, types in zip(
        tables, (frames.RECORD_TYPES, frames.COMMAND_TYPES, frames.ANSWER_TYPES), strict=True
    ):
        assert all(message.type in types for message in table.values())
    assert len(catalogue.NAMES) == sum(map(len, tables))


def test_a_frame_reads_back():
    assert frames.parse_frame(FRAME + b"more") == (0x06, 0xFFFF_FFFE, b"a payload")


def test_every_flipped_bit_and_every_cut_is_noticed():
    flipped = [(int.from_bytes(FRAME) ^ 1 << bit).to_bytes(len(FRAME)) for bit in range(8 * len(FRAME))]
    for damaged in flipped + [FRAME[:length] for length in range(len(FRAME))]:
        with pytest.raises(ConstructError):
            frames.parse_frame(damaged)


@pytest.mark.parametrize(("length", "check"), [(9 + 256, 9 ^ 0xFFFF), (9, 8 ^ 0xFFFF), (8193, 8193 ^ 0xFFFF)])
def test_a_false_length_is_refused_from_the_head_alone(length, check):
    assert frames.Head.parse(FRAME).length == 9
    with pytest.raises(ConstructError):
        frames.Head.parse(FRAME[:4] + struct.pack("<HH", length, check) + FRAME[8 : frames.HEAD_BYTES])


def test_padding_cannot_be_taken_for_the_start_of_a_frame():
    assert not set(frames.PADDING) & set(frames.SYNC)


@pytest.mark.parametrize(
    ("decode", "body"),
    [
        (packing.unpack_extrema, "43 01"),  # a step with no anchor
        (packing.unpack_extrema, "00 00 01 00"),  # half an anchor
        (packing.unpack_counts, "00 00 01 00 60"),  # a run of two in one cell
        (packing.unpack_counts, "00 00 01 00 00"),  # a code with no end
        (packing.unpack_counts, "00 00 01 00 40 00"),  # a byte too many
        (lambda body: packing.unpack_raw(body, 1), "18 18 000000000000 000000"),  # 24 Rice bits
        (lambda body: packing.unpack_raw(body, 2), "18 00 000000000000 000000"),  # a sample short
    ],
)
def test_a_body_that_breaks_the_rules_is_refused(decode, body):
    with pytest.raises(ConstructError):
        decode(bytes.fromhex(body))
