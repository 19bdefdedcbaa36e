"""The base of pyserial links whose far end is in this program, not behind a device."""

import threading
from typing import Any

import serial
from serial.serialutil import Timeout

from wavetally.ground.errors import BoardError


class EmulatorError(BoardError, serial.SerialException):
    """The far end has gone for good, so there is no point in waiting for it as for a pulled cable."""


class MemoryLink(serial.SerialBase):
    """A subclass implements `write`, and hands what the board sends to `deliver`, from any thread."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.name = name
        self.is_open = True
        self._arrived = bytearray()
        self._failure: str | None = None
        self._changed = threading.Condition()

    def deliver(self, data: bytes) -> None:
        with self._changed:
            if self.is_open:
                self._arrived += data
            self._changed.notify_all()

    def fail(self, reason: str) -> None:
        """Make reading raise, once what has arrived is used up."""
        with self._changed:
            self._failure = self._failure or reason
            self._changed.notify_all()

    def open(self) -> None:
        self.is_open = True

    def close(self) -> None:
        with self._changed:
            self.is_open = False
            self._arrived.clear()
            self._changed.notify_all()

    @property
    def in_waiting(self) -> int:
        return len(self._arrived)

    def read(self, size: int = 1, /) -> bytes:
        data, timeout = bytearray(), Timeout(self.timeout)  # type: ignore[arg-type]  # it takes None too
        with self._changed:
            while len(data) < size and self._changed.wait_for(self._has_news, timeout.time_left()):
                if not self._arrived:
                    break
                wanted = size - len(data)
                data += self._arrived[:wanted]
                del self._arrived[:wanted]
                self._make_room()
            if not data:
                self.check()
        return bytes(data)

    def check(self) -> None:
        """Raise as pyserial does if the link is closed or its far end has gone."""
        if not self.is_open:
            raise serial.PortNotOpenError
        if self._failure:
            raise EmulatorError(self._failure)

    def reset_input_buffer(self) -> None:
        if self.in_waiting:
            self.read(self.in_waiting)

    def flush(self) -> None:
        """Nothing is held back."""

    def _has_news(self) -> bool:
        return bool(self._arrived or self._failure or not self.is_open)

    def _make_room(self) -> None:
        """Called when bytes have been read, for a link whose board waits for that."""

    def _reconfigure_port(self, *_arguments: Any) -> None:
        """There is no line to set up."""

    _update_dtr_state = _update_rts_state = reset_output_buffer = _reconfigure_port
