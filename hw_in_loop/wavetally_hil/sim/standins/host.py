"""The host as a simulated board sees it: a serial link, a source of signal, and a hand on the switches."""

import json
import struct
from array import array

from wavetally_hil.sim.standins import wire

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence
    from typing import Any

LATER = object()  # what a control returns if it will call `answer` itself


class Host:
    def __init__(self, row_words: int, controls: "dict[str, Callable[..., Any]]") -> None:
        self.waiting_bytes = 0
        self.room_bytes = wire.BUFFER_BYTES
        self.interrupt_byte = 3
        self.interrupted = False
        self._wire, self._controls = wire.Wire(), controls
        self._requests: list[list[Any]] = []
        self._received = bytearray(wire.BUFFER_BYTES)
        self._next = self._taken_bytes = 0
        # One block of rows plays while the next is on its way.
        self._row_words = row_words
        self._blocks = [memoryview(array("i", bytes(4 * row_words * wire.ROWS_AT_ONCE))) for _ in range(2)]
        self._asked: tuple[int, int] | None = None
        self._words_come: int | None = 0

    def listen(self, timeout_ms: int = 0) -> None:
        """Take in every message that comes, waiting this long for the first. Then work the controls."""
        self._receive(timeout_ms)
        while self._requests:
            request = self._requests.pop(0)
            result = self._controls[request[0]](*request[1:])
            if result is not LATER:
                self.answer(result)

    def answer(self, result: object) -> None:
        text = json.dumps(result).encode()
        self._wire.send(wire.CONTROL, len(text), text)

    def send(self, data: bytes | bytearray | memoryview) -> None:
        self.room_bytes -= len(data)
        self._wire.send(wire.SERIAL, len(data), data)

    def take_byte(self) -> int:
        byte = self._received[self._next]
        self._next = (self._next + 1) % wire.BUFFER_BYTES
        self.waiting_bytes -= 1
        self._taken_bytes += 1
        if self._taken_bytes == wire.WORTH_REPORTING_BYTES:
            self._wire.send(wire.TAKEN, self._taken_bytes)
            self._taken_bytes = 0
        return byte

    def electrodes(self, first: int, rate_hz: int) -> "Sequence[int]":
        if self._asked != (first, rate_hz):
            self._await_rows()
            self._ask(first, rate_hz)
        words = self._await_rows()
        self._blocks.reverse()
        self._ask(first + words // self._row_words, rate_hz)
        return self._blocks[1][:words]

    def _ask(self, first: int, rate_hz: int) -> None:
        self._asked, self._words_come = (first, rate_hz), None
        request = struct.pack(wire.ELECTRODES_REQUEST, first, rate_hz)
        self._wire.send(wire.ELECTRODES, len(request), request)

    def _await_rows(self) -> int:
        while self._words_come is None:
            self._receive(1000)
        return self._words_come

    def _receive(self, timeout_ms: int) -> None:
        while message := self._wire.wait(timeout_ms):
            kind, number = message
            if kind == wire.TAKEN:
                self.room_bytes += number
            elif kind == wire.SERIAL:
                self._receive_serial(number)
            elif kind == wire.ELECTRODES:
                self._words_come = number // 4
                if number:
                    self._wire.read_into(self._blocks[0][: self._words_come])
            else:
                self._requests.append(json.loads(self._wire.read(number)))
            timeout_ms = 0

    def _receive_serial(self, count: int) -> None:
        while count:
            at = (self._next + self.waiting_bytes) % wire.BUFFER_BYTES
            part = memoryview(self._received)[at : at + count]
            self._wire.read_into(part)
            self.interrupted |= self.interrupt_byte >= 0 and self.interrupt_byte in list(part)
            self.waiting_bytes += len(part)
            count -= len(part)
