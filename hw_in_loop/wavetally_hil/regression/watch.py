"""Stands between a case and its board's link: ends a case that overruns, and notes all that passes."""

import re
import time
from typing import Any

import serial

from wavetally.ground.errors import BoardError
from wavetally_hil.memory_link import MemoryLink

Entry = tuple[str, Any]
"""Who spoke, "host", "board" or "control", and what: bytes, or a control's call and result."""

_KEPT_BYTES = 1 << 16
_TRACEBACK = re.compile(rb"(?:Traceback \(most|Uncaught exception)[ -~\r\n]*?Error\b[ -~]*(?=\r?\n)")


class OverrunError(BoardError):
    """A case has taken longer than it may."""


class WatchedLink(MemoryLink):
    """`transcript` is None unless the exchange is to be kept."""

    def __init__(self, link: serial.SerialBase, limit_s: float, *, keep: bool = False) -> None:
        super().__init__(link.name or "")
        self.transcript: list[Entry] | None = [] if keep else None
        self.has_controls = getattr(link, "control", None) is not None
        self._link: Any = link
        self._heard = bytearray()
        self._limit_s, self._began_s = limit_s, time.monotonic()

    def allow(self, extra_s: float) -> None:
        """Give a long case more time."""
        self._limit_s += extra_s

    def pause(self, duration_s: float) -> None:
        """Leave the link alone for a while. A replay has no reason to."""
        if not getattr(self._link, "is_replay", False):
            time.sleep(duration_s)

    def control(self, name: str, *arguments: object) -> Any:
        result = self._link.control(name, *arguments, timeout_s=self._time_left_s())
        self._note("control", [name, list(arguments), result])
        return result

    def last_words(self) -> str:
        """Return a sentence with the place and the error of the board's last traceback, if it printed one."""
        tracebacks = _TRACEBACK.findall(self._heard)
        if not tracebacks:
            return ""
        lines = [line.strip() for line in tracebacks[-1].decode().splitlines()]
        return f"The firmware failed: {': '.join(lines[-2:]).rstrip('.')}."

    @property
    def in_waiting(self) -> int:
        return int(self._link.in_waiting)

    def read(self, size: int = 1, /) -> bytes:
        self._time_left_s()
        if self._link.timeout != self.timeout:
            self._link.timeout = self.timeout
        data: bytes = self._link.read(size)
        self._note("board", data)
        self._heard += data
        del self._heard[:-_KEPT_BYTES]
        return data

    def write(self, data: Any, /) -> int:
        self._time_left_s()
        if self._link.write_timeout != self.write_timeout:
            self._link.write_timeout = self.write_timeout
        self._note("host", bytes(data))
        return int(self._link.write(data) or 0)

    def open(self) -> None:
        self._link.open()
        self.is_open = True

    def close(self) -> None:
        self.is_open = False
        self._link.close()

    def __del__(self) -> None:
        """The link outlives the case, so it is not closed here as files are."""

    def _note(self, speaker: str, what: Any) -> None:
        if self.transcript is not None and what:
            self.transcript.append((speaker, what))

    def _time_left_s(self) -> float:
        left_s = self._began_s + self._limit_s - time.monotonic()
        if left_s <= 0:
            raise OverrunError(f"The case has not finished after {self._limit_s:g} s.")
        return left_s
