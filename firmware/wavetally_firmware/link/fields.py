"""Reads the payload of a command."""

import struct

from wavetally_firmware import constants
from wavetally_firmware.refusal import Refusal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class Fields:
    """A cursor over a payload. Reading past the end is a refusal."""

    def __init__(self, payload: "bytes | memoryview") -> None:
        self.rest = memoryview(payload)

    def numbers(self, layout: str) -> "tuple[Any, ...]":
        return struct.unpack(layout, self._take(struct.calcsize(layout)))

    def prefixed(self, length_layout: str) -> memoryview:
        return self._take(self.numbers(length_layout)[0])

    def _take(self, length: int) -> memoryview:
        require(length <= len(self.rest), "The command is too short.")
        taken, self.rest = self.rest[:length], self.rest[length:]
        return taken


def require(condition: bool, sentence: str) -> None:
    """Refuse a malformed command."""
    if not condition:
        raise Refusal(constants.STATUS_MALFORMED, sentence)


def checked_name(name: bytes) -> str:
    is_plain = all(0x20 <= byte < 0x7F for byte in name) and b"/" not in name and b"\\" not in name
    require(is_plain and name not in (b"", b".", b".."), "That is no recording's name.")
    return name.decode()
