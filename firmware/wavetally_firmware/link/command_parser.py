"""Finds whole commands among the bytes from the host, whatever else is among them."""

import struct
from binascii import crc32
from time import ticks_diff, ticks_ms

from wavetally_firmware.constants import (
    CRC_BYTES,
    FIRST_COMMAND,
    HEAD_BYTES,
    HEAD_FORMAT,
    LAST_COMMAND,
    MAX_PAYLOAD_BYTES,
    SYNC,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    Command = tuple[int, int, int, memoryview]

SILENCE_MS = 250
"""After this long without a byte, a command that has begun is given up."""

_BYTES_PER_CALL = 256  # a flood of input must not starve the capture
_INTERRUPT = b"\r\x03"  # what mpremote sends, and Enter and Ctrl-C at a terminal


class CommandParser:
    """`read_byte` returns -1 when no byte is waiting."""

    def __init__(self, read_byte: "Callable[[], int]") -> None:
        self.bad_commands = 0
        self.interrupted = False
        """Whether the last call saw Enter and Ctrl-C, with no other stray byte shortly before them."""
        self._read_byte = read_byte
        self._head = bytearray(HEAD_BYTES)
        self._body: bytearray | None = None  # the payload and the CRC, once the head has been accepted
        self._filled = 0
        self._typed = 0  # how much of _INTERRUPT has come; -1 after any other stray byte
        self._last_byte_ms = ticks_ms()

    def is_within_command(self) -> bool:
        return self._filled > 0 or self._body is not None

    def awaits_silence(self) -> bool:
        """Whether `poll` should be called within `SILENCE_MS`, even if nothing comes."""
        return self._typed < 0 or self.is_within_command()

    def poll(self) -> "Command | None":
        """Read what has come. Return a command's type, token, CRC and payload once it is whole."""
        self.interrupted = False
        byte = self._read_byte()
        if byte < 0:
            self._notice_silence()
            return None
        command = None
        for allowed in range(_BYTES_PER_CALL - 1, -1, -1):
            body = self._body
            if body is None:
                self._take_head_byte(byte)
            else:
                body[self._filled] = byte
                self._filled += 1
                if self._filled == len(body):
                    command = self._finish(body)
            if command or self.interrupted or not allowed:
                break
            byte = self._read_byte()
            if byte < 0:
                break
        self._last_byte_ms = ticks_ms()
        return command

    def _notice_silence(self) -> None:
        if self.awaits_silence() and ticks_diff(ticks_ms(), self._last_byte_ms) >= SILENCE_MS:
            self.bad_commands += self.is_within_command()
            self._body, self._filled, self._typed = None, 0, 0

    def _take_head_byte(self, byte: int) -> None:
        filled = self._filled
        if filled < len(SYNC) and byte != SYNC[filled]:
            self._filled = int(byte == SYNC[0])  # the head's first byte is always that
            self._take_stray_byte(byte)
            return
        self._head[filled] = byte
        self._filled = filled + 1
        if self._filled == HEAD_BYTES:
            self._filled = 0
            if not self._accept_head():
                self.bad_commands += 1
                self._typed = -1
                for earlier in self._head[1:]:  # a true head may begin inside a false one
                    self._take_head_byte(earlier)

    def _take_stray_byte(self, byte: int) -> None:
        if self._typed >= 0 and byte == _INTERRUPT[0]:
            self._typed = 1
        else:
            self.interrupted = self._typed == 1 and byte == _INTERRUPT[1]
            self._typed = 0 if self.interrupted else -1

    def _accept_head(self) -> bool:
        _, command_type, length, length_check, _ = struct.unpack(HEAD_FORMAT, self._head)
        if length ^ length_check != 0xFFFF or length > MAX_PAYLOAD_BYTES:
            return False
        if FIRST_COMMAND <= command_type <= LAST_COMMAND:
            try:
                self._body = bytearray(length + CRC_BYTES)
            except MemoryError:
                pass
        return self._body is not None

    def _finish(self, body: bytearray) -> "Command | None":
        self._body, self._filled = None, 0
        payload = memoryview(body)[:-CRC_BYTES]
        (crc,) = struct.unpack_from("<L", body, len(payload))
        if crc != crc32(payload, crc32(self._head)):
            self.bad_commands += 1
            self._typed = -1
            return None
        self._typed = 0
        _, command_type, _, _, token = struct.unpack(HEAD_FORMAT, self._head)
        return command_type, token, crc, payload
