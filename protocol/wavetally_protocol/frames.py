"""The frame that carries every record, command and reply, on the wire and in a file."""

import zlib
from typing import NamedTuple

from construct import Bytes, Check, Checksum, Const, Int8ul, Int16ul, Int32ul, RawCopy, Struct, this

FORMAT_VERSION = 2

SYNC = b"\xa5WT"
MAX_PAYLOAD_BYTES = 8192
PADDING = b"\x00\xff"
"""Either byte, between frames, fills a USB packet or a sector. It is not damage."""

RECORD_TYPES = range(0x01, 0x80)
"""Part of a recording. `sequence` counts the records of one part from 0."""
COMMAND_TYPES = range(0x80, 0xE0)
"""From the host. `sequence` is a token of the host's choice."""
ANSWER_TYPES = range(0xE0, 0xFF)
"""To the host, and never stored. `sequence` is the token of the command."""

Head = Struct(
    Const(SYNC),
    "type" / Int8ul,
    "length" / Int16ul,
    # Without this a false length would hold a reader up until that many bytes had come.
    "length_check" / Int16ul,
    "sequence" / Int32ul,
    Check(this.length ^ this.length_check == 0xFFFF),
    Check(this.length <= MAX_PAYLOAD_BYTES),
)

Frame = Struct(
    "checked" / RawCopy(Struct("head" / Head, "payload" / Bytes(this.head.length))),
    "crc" / Checksum(Int32ul, zlib.crc32, this.checked.data),
)

HEAD_BYTES: int = Head.sizeof()
CRC_BYTES: int = Int32ul.sizeof()
MAX_FRAME_BYTES = HEAD_BYTES + MAX_PAYLOAD_BYTES + CRC_BYTES


class Contents(NamedTuple):
    """What a frame holds."""

    type: int
    sequence: int
    payload: bytes


def build_frame(frame_type: int, sequence: int, payload: bytes) -> bytes:
    """Wrap a payload."""
    length = len(payload)
    head = {"type": frame_type, "length": length, "length_check": length ^ 0xFFFF, "sequence": sequence}
    return bytes(Frame.build({"checked": {"value": {"head": head, "payload": payload}}}))


def parse_frame(data: bytes) -> Contents:
    """Read the frame at the start of `data`. Raises `construct.ConstructError` unless it is whole."""
    frame = Frame.parse(data).checked.value
    return Contents(frame.head.type, frame.head.sequence, frame.payload)
