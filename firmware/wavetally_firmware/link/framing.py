"""Wraps payloads in frames."""

import struct
from binascii import crc32

from wavetally_firmware.constants import CRC_BYTES, HEAD_BYTES, HEAD_FORMAT, SYNC

OVERHEAD_BYTES = HEAD_BYTES + CRC_BYTES


def seal(buffer: memoryview, frame_type: int, sequence: int, length: int) -> memoryview:
    """Return the frame around the payload that lies in `buffer` from `HEAD_BYTES` on."""
    end = HEAD_BYTES + length
    struct.pack_into(HEAD_FORMAT, buffer, 0, SYNC, frame_type, length, length ^ 0xFFFF, sequence)
    struct.pack_into("<L", buffer, end, crc32(buffer[:end]))
    return buffer[: end + CRC_BYTES]


def framed(frame_type: int, sequence: int, payload: bytes) -> memoryview:
    """Return a new frame that holds a copy of `payload`."""
    buffer = memoryview(bytearray(OVERHEAD_BYTES + len(payload)))
    buffer[HEAD_BYTES : HEAD_BYTES + len(payload)] = payload
    return seal(buffer, frame_type, sequence, len(payload))


def prefixed(data: bytes) -> bytes:
    """Put a length byte before the first 255 bytes of `data`."""
    return bytes((min(len(data), 255),)) + data[:255]
