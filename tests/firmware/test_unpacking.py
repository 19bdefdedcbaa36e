"""Frames become offset-binary blocks, as plain Python and as Thumb code."""

from binascii import crc_hqx
from contextlib import nullcontext
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from wavetally_firmware.capture import BLOCK_SAMPLES, frame_crc
from wavetally_firmware.capture.frames import Unpacker
from wavetally_hil.rig import ARCHITECTURES, KernelRig, kernels_on

COUNTS = st.sampled_from([-(2**23), -1, 0, 1, 2**23 - 1]) | st.integers(-(2**23), 2**23 - 1)


@pytest.fixture(scope="module", params=["python", *ARCHITECTURES])
def processor(request):
    with nullcontext() if request.param == "python" else kernels_on(KernelRig(request.param)):
        yield


def frame(counts, positive=0, negative=0, signature=0xC):
    status = signature << 20 | positive << 12 | negative << 4 | 0xF
    return status.to_bytes(3) + b"".join(count.to_bytes(3, signed=True) for count in counts)


def two_chips(inputs, inverts=False):
    front_end = SimpleNamespace(inputs=inputs, inverts=inverts, locate=lambda c: divmod(inputs[c], 8))
    vars(front_end).update(has_crc=False, signature_mask=0xF0, signature=0xC0)
    front_end.inputs_off = lambda chip, status: (status >> 12 | status >> 4) & 0xFF
    return Unpacker(front_end, 54, (0, 27))


@given(
    rows=st.lists(st.lists(COUNTS, min_size=16, max_size=16), min_size=1, max_size=5),
    inputs=st.lists(st.integers(0, 15), min_size=1, unique=True),
    inverts=st.booleans(),
)
def test_each_channel_gets_the_counts_of_its_input(processor, rows, inputs, inverts):
    unpacker = two_chips(inputs, inverts)
    ring = bytearray(54) + b"".join(frame(row[:8]) + frame(row[8:]) for row in rows)
    assert unpacker.unpack(ring, 54, len(rows)) == len(rows)
    for channel, place in enumerate(inputs):
        found = unpacker.samples[channel * BLOCK_SAMPLES :][: len(rows)]
        assert [count - 2**23 for count in found] == [~row[place] if inverts else row[place] for row in rows]


@pytest.mark.parametrize("damaged", range(6))
def test_a_block_ends_before_a_damaged_status_word_of_either_chip(processor, damaged):
    ring = bytearray(b"".join(frame([0] * 8, signature=0xD if n == damaged else 0xC) for n in range(6)))
    assert two_chips([0]).unpack(ring, 0, 3) == damaged // 2


def test_lead_off_bits_of_both_sides_are_gathered_by_channel(processor):
    zeros, unpacker = [0] * 8, two_chips([15, 3, 8, 0, 7])
    ring = frame(zeros, positive=0x81) + frame(zeros) + frame(zeros) + frame(zeros, negative=0x82)
    unpacker.unpack(bytearray(ring), 0, 2)
    assert unpacker.lead_off_bits == 0b11001


@given(
    bodies=st.lists(st.binary(min_size=27, max_size=27), min_size=1, max_size=4),
    bit=st.integers(0, 8 * 29 - 1),
)
def test_any_flipped_bit_fails_a_frames_crc(processor, bodies, bit):
    ring = bytearray(b"".join(body + crc_hqx(body, 0xFFFF).to_bytes(2) + b"pad" for body in bodies))
    assert frame_crc.count_intact_frames(0, 0xFFFF, len(bodies), ring, 29, 32) == len(bodies)
    ring[-32 + bit // 8] ^= 1 << bit % 8
    assert frame_crc.count_intact_frames(0, 0xFFFF, len(bodies), ring, 29, 32) == len(bodies) - 1
