"""Makes a long recording from a short one, for measuring readers without hours of simulation."""

import struct
import zlib
from collections.abc import Iterator
from itertools import count

from wavetally.sources.stream import Frame, FrameReader, read_recording
from wavetally_protocol.catalogue import build_record
from wavetally_protocol.frames import CRC_BYTES, HEAD_BYTES

_SPANNING = ("raw", "counts", "trend")
_SEQUENCE_AT = HEAD_BYTES - 4


def looped(data: bytes, duration_s: int) -> Iterator[bytes]:
    """Yield the frames of a `raw`, `counts` or `trend` recording whose whole epochs play over and over."""
    recording = read_recording(data)
    epoch_samples = recording.profile.epoch_s * recording.sample_rate_hz
    loop_samples = recording.sample_count // epoch_samples * epoch_samples
    sample_count = duration_s * recording.sample_rate_hz
    header, *frames = FrameReader().feed(data)
    spanning = [(frame, frame.parse().first_sample) for frame in frames if frame.kind in _SPANNING]
    sequences = count(1)
    yield header.data
    for shift in range(0, sample_count, loop_samples):
        for frame, first in spanning:
            if first < min(loop_samples, sample_count - shift):
                yield _moved(frame, next(sequences), first + shift)
    yield build_record("end", next(sequences), sample_count=sample_count, reason="sample_limit", text="")


def _moved(frame: Frame, sequence: int, first_sample: int) -> bytes:
    checked = bytearray(frame.data[:-CRC_BYTES])
    struct.pack_into("<II", checked, _SEQUENCE_AT, sequence, first_sample)
    return bytes(checked) + struct.pack("<I", zlib.crc32(checked))
