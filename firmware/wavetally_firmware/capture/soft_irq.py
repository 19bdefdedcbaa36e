"""Capture by a handler that MicroPython schedules, which is all that an ESP32 has (`machine_pin.c`).

The handler waits for any viper kernel or collection to end, and up to eight calls queue meanwhile. So a call
tells that a conversion happened, but not when. DRDY tells the rest: it is low only while the newest
conversion is unread. A call that finds it high shows that the frame before was read late, or torn.
"""

from time import ticks_add, ticks_diff, ticks_ms, ticks_us

from machine import Pin
from micropython import const

from wavetally_firmware.capture.irq import Capture as HardCapture

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_QUEUE_DEPTH = const(8)
_SHORTEST_CYCLE_MS = const(60_000)  # between collections, each of which may cost samples


class Capture(HardCapture):
    """The newest frame waits outside the ring until the next call has cleared it."""

    _collected_ms: "Any" = None  # None while it is not running

    def start(self, first_sample: int = 0) -> None:
        self._has_frame, self._collected_ms = False, ticks_ms()
        super().start(first_sample)

    def stop(self) -> None:
        super().stop()
        self._settle(True)
        self._collected_ms = None

    def may_collect(self) -> bool:
        """If so, return just after a read: a collection then has two sample periods, and not one."""
        if self._collected_ms is not None:
            if ticks_diff(ticks_ms(), self._collected_ms) < _SHORTEST_CYCLE_MS:
                return False
            self._await_conversion()
            self._collected_ms = ticks_ms()
        return True

    def _listen(self) -> None:
        self._front_end.data_ready.irq(self._on_data_ready, Pin.IRQ_FALLING)

    def _on_data_ready(self, pin: Pin) -> None:
        now_us, is_unread, periods = ticks_us(), not pin(), 1
        elapsed_us = ticks_diff(now_us, self._edge_us)
        if self._running and elapsed_us > _QUEUE_DEPTH * self._period_us:
            # Calls may have been dropped, so the clock must count: from the first call that is on time.
            self._settle(False)
            periods = self._periods_until(now_us) if is_unread or self._to_discard else 0
        elif self._running:
            self._edge_us = ticks_add(
                self._edge_us, min(elapsed_us, self._period_us + (self._period_us >> 6))
            )
        else:
            self._running, self._edge_us = True, now_us
        is_off_the_bus = self._to_discard > 0
        self._settle(is_unread or is_off_the_bus)
        is_wanted = self._count(periods)
        if is_unread and not is_off_the_bus:
            self._read_frame()  # even one that is not wanted, to raise DRDY
        self._has_frame = is_wanted and is_unread
        self._lost += is_wanted and not is_unread

    def _settle(self, is_sound: bool) -> None:
        if self._has_frame and is_sound:
            self._keep_frame()
        elif self._has_frame:
            self._lost += 1
        self._has_frame = False
