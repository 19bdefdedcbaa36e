"""A pyserial link to an emulated Pico that runs by itself, on a thread."""

import queue
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from typing import Any, TypeVar

from wavetally.ground.errors import WavetallyError
from wavetally_hil.memory_link import MemoryLink
from wavetally_hil.pico.board import EmulatedPico

T = TypeVar("T")

_SLICE_S = 0.005
_HOST_BUFFER_BYTES = 65_536


class PicoLink(MemoryLink):
    """`close` and `open` pull and plug the cable. The board runs on, until `power_off`.

    An idle board keeps to real time, so that its timeouts mean what they do on a desk. One that converts
    runs as fast as it can and waits for a slow reader, unless `realtime` is set.
    """

    def __init__(self, pico: EmulatedPico, *, realtime: bool = False) -> None:
        super().__init__("pico")
        self.pico = pico
        """To be changed only through `call`."""
        self._realtime, self._cable = realtime, pico.source.switches.cable()
        self._jobs: queue.SimpleQueue[Callable[[], object]] = queue.SimpleQueue()
        self._is_powered, self._is_full = True, False
        self._thread = threading.Thread(target=self._run, name="emulated Pico", daemon=True)
        self._thread.start()

    def call(self, action: Callable[[EmulatedPico], T]) -> T:
        """Do something to the board between two slices of its time, such as `EmulatedPico.reset`."""
        result: Future[T] = Future()

        def job() -> None:
            try:
                result.set_result(action(self.pico))
            except Exception as error:
                result.set_exception(error)

        self._jobs.put(job)
        while self._thread.is_alive() and not result.done():
            with suppress(TimeoutError):
                result.exception(timeout=0.1)
        if not result.done():
            self.check()
        return result.result(timeout=0)

    def wait_for_failure(self) -> str:
        """Return why the board has stopped, once it has."""
        while self._thread.is_alive():
            self._thread.join(1)  # Ctrl-C cannot break an endless wait on Windows
        return str(self._failure)

    def power_off(self) -> None:
        self._jobs.put(lambda: setattr(self, "_is_powered", False))
        self._thread.join()

    def open(self) -> None:
        self.call(lambda pico: pico.usb.set_plugged(True))
        super().open()

    def close(self) -> None:
        super().close()
        self._jobs.put(lambda: self.pico.usb.set_plugged(False))

    def write(self, data: Any, /) -> int:
        self.check()
        sent = bytes(data)
        self._jobs.put(lambda: self.pico.usb.send(sent))
        return len(sent)

    def _run(self) -> None:
        due_s = time.monotonic()
        try:
            while self._is_powered:
                asleep_s = self._run_slice()
                is_paced = self._realtime or not self.pico.front_end.is_converting
                now_s = time.monotonic()
                due_s = min(
                    max(due_s + (_SLICE_S if self._realtime else asleep_s), now_s - 0.2), now_s + _SLICE_S
                )
                self._do_jobs(due_s - now_s if is_paced else 0)
        except WavetallyError as error:
            self.fail(str(error))
        finally:
            self.fail("The emulated Pico has stopped.")

    def _run_slice(self) -> float:
        """Returns the time for which the core slept."""
        pico = self.pico
        is_full = self.in_waiting > _HOST_BUFFER_BYTES
        if is_full and not self._realtime:
            self._do_jobs(_SLICE_S)
            return 0
        if is_full != self._is_full:
            self._is_full = is_full
            pico.usb.set_reading(not is_full)
        awake_before_s = pico.awake_s
        pico.run(_SLICE_S)
        if pico.usb.received:
            self.deliver(self._cable(bytes(pico.usb.received)))
            pico.usb.received.clear()
        return _SLICE_S - (pico.awake_s - awake_before_s)

    def _do_jobs(self, wait_s: float) -> None:
        with suppress(queue.Empty):
            self._jobs.get(timeout=max(wait_s, 0))()
            while True:
                self._jobs.get_nowait()()
