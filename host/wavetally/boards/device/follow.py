"""Follows one recording to its end, through Ctrl-C, unplugged cables and resets."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from wavetally.boards.device.board import Board
from wavetally.boards.device.exchange import BoardLostError
from wavetally.boards.device.setup import Setup
from wavetally.ground.errors import BoardError
from wavetally.sources.stream.frames import Frame

Notify = Callable[[str], None]
"""Called with a sentence for the user."""

_REOPEN_EVERY_S = 0.25
_SPANNING = ("raw", "extrema", "trend")


class Follower:
    """Starts a recording on a board, and hands out its records."""

    def __init__(
        self, board: Board, setup: Setup, sample_limit: int | None, reconnect_s: float, notify: Notify
    ) -> None:
        self._board, self._setup, self._sample_limit = board, setup, sample_limit
        self._reconnect_s, self._notify = reconnect_s, notify
        self._part = self._earlier_samples = self._part_samples = 0
        self._check_at = math.inf
        self._was_silent = False

    @property
    def sample_count(self) -> int:
        """How many samples the records so far have spanned."""
        return self._earlier_samples + self._part_samples

    def start(self) -> None:
        """Start the board. A stream that an earlier program left running is stopped first."""
        if self._board.identify().state == "streaming":
            self._board.stop()
        self._board.configure(self._setup)
        self._board.start(self._sample_limit and self._sample_limit - self._earlier_samples, part=self._part)
        self._check_at = time.monotonic() + self._board.port.patience_s

    def batches(self, stop: threading.Event) -> Iterator[list[Frame]]:
        """Yield the records, at least every 20 ms, until the board ends or `stop` is set."""
        while True:
            try:
                for batch in self._board.batches():
                    yield self._counted(batch)
                    if stop.is_set():
                        self._board.stop()
                    elif relay := self._board.port.relay:
                        self._check_relay(relay.is_silent)
                    elif not self._part_samples and time.monotonic() > self._check_at:
                        self._check_converter()
                return
            except BoardLostError as loss:
                yield self._counted(self._board.take_records())
                if stop.is_set() or not self._rejoin(loss, stop):
                    return

    def _check_converter(self) -> None:
        self._check_at = math.inf
        if not self._setup.injected and (health := self._board.health()).sample_count == health.lost_samples:
            self._board.stop()
            raise BoardError("The converter gives no samples; check its DRDY wire and its clock.")

    def _check_relay(self, is_silent: bool) -> None:
        if is_silent and not self._was_silent:
            self._notify("The device has fallen silent; check its battery and range. The time is a gap.")
        self._was_silent = is_silent

    def _counted(self, batch: list[Frame]) -> list[Frame]:
        if latest := next((frame for frame in reversed(batch) if frame.kind in _SPANNING), None):
            fields = latest.parse()
            self._part_samples = max(self._part_samples, fields.first_sample + fields.sample_count)
        return batch

    def _rejoin(self, loss: BoardLostError, stop: threading.Event) -> bool:
        """Wait for the board, and return whether the recording goes on."""
        if not self._reconnect_s:
            raise loss
        self._notify(f"{loss} Waiting up to {self._reconnect_s:g} s for it.")
        deadline = time.monotonic() + self._reconnect_s
        while not stop.wait(_REOPEN_EVERY_S):
            try:
                return self._resume()
            except BoardLostError as error:
                if time.monotonic() > deadline:
                    raise BoardLostError(
                        f"The board did not come back within {self._reconnect_s:g} s."
                    ) from error
        return False

    def _resume(self) -> bool:
        identity = self._board.reconnect()
        if identity.recording_id == self._board.recording_id:
            if identity.state == "streaming":
                self._board.request("header")
            self._notify("The board is back. It went on capturing; what it could not send is a gap.")
            return True
        if self._sample_limit and self.sample_count >= self._sample_limit:
            return False
        self._part, self._earlier_samples, self._part_samples = self._part + 1, self.sample_count, 0
        self.start()
        self._notify("The board is back after a reset. The recording goes on, with the break marked.")
        return True


@contextmanager
def stop_on_signals(stop: threading.Event) -> Iterator[None]:
    """Let Ctrl-C, `kill` or a closed terminal set `stop`. A second Ctrl-C interrupts as usual."""

    def handle(number: int, _: object) -> None:
        if stop.is_set() and number == signal.SIGINT:
            raise KeyboardInterrupt
        stop.set()

    names = ("SIGINT", "SIGTERM", "SIGHUP") if threading.current_thread() is threading.main_thread() else ()
    numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
    # `nohup` asks for a hang-up to be ignored.
    numbers = [
        n for n in numbers if n in (signal.SIGINT, signal.SIGTERM) or signal.getsignal(n) != signal.SIG_IGN
    ]
    previous = {number: signal.signal(number, handle) for number in numbers}
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
