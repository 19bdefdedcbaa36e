"""Finds the whole frames in a stream of bytes, wherever it is joined and however it is damaged."""

import struct
import zlib
from typing import Any, NamedTuple

from wavetally_protocol.catalogue import NAMES, PAYLOADS
from wavetally_protocol.frames import ANSWER_TYPES, CRC_BYTES, HEAD_BYTES, MAX_PAYLOAD_BYTES, PADDING, SYNC

_HEAD = struct.Struct(f"<{len(SYNC)}xBHHI")
# The CRC-32 of any bytes followed by their own CRC-32.
_CRC_RESIDUE = 0x2144DF1C
_BROKEN, _UNFINISHED = -1, 0


class Frame(NamedTuple):
    """A frame whose CRC is right."""

    type: int
    sequence: int
    data: bytes
    """All its bytes, as they go into a file."""
    offset: int
    """Where it begins among the bytes that the reader was fed."""

    @property
    def kind(self) -> str | None:
        """Its name in the protocol, such as "marker"; None for a type that this version does not know."""
        return NAMES.get(self.type)

    @property
    def payload(self) -> bytes:
        return self.data[HEAD_BYTES:-CRC_BYTES]

    def parse(self) -> Any:
        """Return the fields of the payload, as `construct` reads them."""
        return PAYLOADS[self.type].parse(self.payload)


class FrameReader:
    """Takes bytes in pieces of any size. It never holds more than one unfinished frame."""

    def __init__(self) -> None:
        self.skipped_bytes = 0
        """Bytes that were neither padding nor part of a whole frame."""
        self._held = b""
        self._offset = 0

    def feed(self, data: bytes) -> list[Frame]:
        """Return the frames that `data` completes."""
        return self._scan(self._held + data, give_up_before=0)

    def resume(self) -> list[Frame]:
        """After a silence: give up an unfinished frame if a whole one lies behind it.

        A frame that has lost bytes would otherwise hold up the last frames before the silence. An answer
        may carry a piece of a log, so whole records behind its head say nothing: only another answer does.
        """
        behind = FrameReader()._scan(self._held, give_up_before=len(self._held))
        if behind and self._held[len(SYNC)] in ANSWER_TYPES:
            behind = [frame for frame in behind if frame.type in ANSWER_TYPES]
        return self._scan(self._held, give_up_before=behind[-1].offset) if behind else []

    def finish(self) -> list[Frame]:
        """At the end of the stream: return the whole frames that lie behind an unfinished one."""
        return self._scan(self._held, give_up_before=len(self._held))

    def _scan(self, data: bytes, give_up_before: int) -> list[Frame]:
        frames = []
        done = search_from = 0
        while (at := data.find(SYNC, search_from)) >= 0:
            end = _end_of_frame(data, at)
            if end == _UNFINISHED and at >= give_up_before:
                break
            if end in (_BROKEN, _UNFINISHED):
                search_from = at + 1
                continue
            if at > done:
                self._skip(data[done:at])
            frame_type, _, _, sequence = _HEAD.unpack_from(data, at)
            frames.append(Frame(frame_type, sequence, data[at:end], self._offset + at))
            done = search_from = end
        else:
            at = max(done, give_up_before, len(data) - len(SYNC) + 1)  # the last bytes may begin a SYNC
        self._skip(data[done:at])
        self._held = data[at:]
        self._offset += at
        return frames

    def _skip(self, data: bytes) -> None:
        self.skipped_bytes += len(data.translate(None, PADDING))


def _end_of_frame(data: bytes, at: int) -> int:
    if at + HEAD_BYTES > len(data):
        return _UNFINISHED
    _, length, length_check, _ = _HEAD.unpack_from(data, at)
    if length ^ length_check != 0xFFFF or length > MAX_PAYLOAD_BYTES:
        return _BROKEN
    end: int = at + HEAD_BYTES + length + CRC_BYTES
    if end > len(data):
        return _UNFINISHED
    return end if zlib.crc32(data[at:end]) == _CRC_RESIDUE else _BROKEN
