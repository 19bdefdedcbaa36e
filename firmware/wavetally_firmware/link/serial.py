"""The link to the host: standard input and output, or a UART. It never waits long for the other end.

A write that does not fit MicroPython's USB buffer blocks for half a second, and polling only tells that some
of the buffer is free. The buffer empties by whole packets, though, so whole packets always fit: every write
is one packet, and the last of a burst is padded.
"""

import select
import sys
from time import ticks_diff, ticks_ms

from wavetally_firmware.link.byte_ring import ByteRing

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

UNHURRIED_MS = 1000
"""The patience to use while no converter is running."""

_PACKET_BYTES = 64
ANY_REPLY_BYTES = 75 * _PACKET_BYTES
SHORT_REPLY_BYTES = 16 * _PACKET_BYTES
_UART_NAP_MS = 5
_PADDING = memoryview(bytes(_PACKET_BYTES))


class Link:
    """`patience_ms` is how much longer `has_room` may wait for a reader; waiting uses it up."""

    def __init__(self) -> None:
        self.patience_ms = UNHURRIED_MS
        self.is_unplugged = False
        """It is known that there is no cable, so nothing need be read or sent."""
        self._queue = ByteRing(ANY_REPLY_BYTES)
        self._byte = bytearray(1)
        self._read_into = sys.stdin.buffer.readinto  # type: ignore[union-attr]
        self._uart: Any = None
        self._write: Callable[[memoryview, int, int], int] = sys.stdout.buffer.write  # type: ignore[assignment]
        self._input, output, self._either = select.poll(), select.poll(), select.poll()
        for poller in (self._input, self._either):
            poller.register(sys.stdin, select.POLLIN)
        for poller in (output, self._either):
            poller.register(sys.stdout, select.POLLOUT)
        # QEMU's UART takes every byte, and never says so.
        self._poll_output = (lambda _: (None,)) if sys.platform == "qemu" else output.ipoll
        self.has_host = False
        self._stalled = False

    def use_uart(self, uart: "Any") -> None:
        """Listen there too. Replies go where the last byte came from, so `flash` still works over USB."""
        output = select.poll()
        output.register(uart, select.POLLOUT)
        self._uart = uart
        self._ends: Any = (
            (self._read_into, self._write, self._poll_output),
            (uart.readinto, uart.write, output.ipoll),
        )
        self._input.register(uart, select.POLLIN)

    def resize(self, size: int) -> None:
        """Let the queue hold `size` bytes."""
        old = self._queue
        size += -size % _PACKET_BYTES
        if old.used <= size != old.room() + old.used:
            self._queue = ByteRing(size)
            while old.used:
                self._queue.put(old.take(old.used))

    def unplug(self) -> None:
        self.is_unplugged, self.has_host = True, False
        self._queue.drop(self._queue.used)

    def has_input(self) -> bool:
        return _is_ready(self._input, 0)

    def read_byte(self) -> int:
        """Return the next byte, or -1 if none is waiting. Raises EOFError once the input has closed."""
        for ready in self._input.ipoll(0):
            if self._uart:
                self._read_into, self._write, self._poll_output = self._ends[ready[0] is self._uart]
            if not self._read_into(self._byte):
                raise EOFError
            self.has_host = True
            return self._byte[0]
        return -1

    def has_room(self, size: int) -> bool:
        """Make room for `size` bytes, if the reader is reading. One that has stopped is waited for once."""
        queue = self._queue
        while self.has_host and queue.room() < size and queue.used >= _PACKET_BYTES:
            began_ms = ticks_ms()
            wait_ms = 0 if self._stalled else max(self.patience_ms, 0)
            self._stalled = not self._send(_PACKET_BYTES, wait_ms)
            self.patience_ms -= ticks_diff(ticks_ms(), began_ms)
            if self._stalled:
                break
        return self.has_host and queue.room() >= size

    def write(self, frame: memoryview) -> None:
        """Queue a frame for which there is room."""
        self._queue.put(frame)

    def pump(self, wait_ms: int = 0) -> None:
        """Send what is queued, for as long as the reader takes each packet within `wait_ms`."""
        queue = self._queue
        if queue.used and self.has_host:
            queue.put(_PADDING[: -queue.used % _PACKET_BYTES])
            self._send(queue.used, wait_ms)

    def sleep(self, timeout_ms: int) -> None:
        """Sleep until there is input, or room for queued output."""
        has_output = self._queue.used and self.has_host
        if self._uart:
            _is_ready(self._input, min(timeout_ms, _UART_NAP_MS) if has_output else timeout_ms)
        else:
            _is_ready(self._either if has_output else self._input, timeout_ms)

    def _send(self, size: int, wait_ms: int) -> bool:
        """Send `size` bytes, in whole packets. Return False if the reader did not take them all."""
        queue, write, poll = self._queue, self._write, self._poll_output
        view, at, sent = queue.view, queue.tail, 0
        while sent < size and self.has_host:
            for _ in poll(wait_ms):
                break
            else:
                break
            # With the cable pulled, USB reports room and then times out. Once is enough, until a host speaks.
            if write(view, (at + sent) % len(view), _PACKET_BYTES) != _PACKET_BYTES:
                self.has_host = False
            sent += _PACKET_BYTES
        queue.drop(sent)
        if sent:
            self._stalled = False
        return sent >= size


def _is_ready(poller: "select.poll", timeout_ms: int) -> bool:
    for _ in poller.ipoll(timeout_ms):  # unlike `poll`, allocates nothing
        return True
    return False
