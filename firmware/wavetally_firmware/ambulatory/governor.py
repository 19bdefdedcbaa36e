"""Runs an armed board as slowly as its work allows, for as long as no USB cable is in.

The work is measured rather than predicted, since it depends on the signal.
"""

from time import ticks_diff, ticks_ms

from machine import Pin
from micropython import const

from wavetally_firmware.capture.pio_program import CLOCK_HZ
from wavetally_firmware.drivers.rp2040_clocks import STEPS_MHZ, Clocks

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from wavetally_firmware.link.serial import Link
    from wavetally_firmware.session import Session

_MOST_LOAD_PCT = const(55)
_MOST_RING_PCT = const(50)  # that one block's work may take; the rest is for a flash erase
_LATE_RING_PCT = const(65)
_FIRST_WINDOW_MS = const(4000)  # two of the reducer's batches
_WINDOW_MS = const(60_000)


class Governor:
    """Make it at full speed."""

    def __init__(self, vbus_pin: int, link: "Link") -> None:
        self._link = link
        self.clocks = Clocks(CLOCK_HZ // 1_000_000)
        self._has_cable: Any = Pin(vbus_pin, Pin.IN).value
        self._is_watching = False
        self._began_ms: Any = 0
        self._window_ms = self._ring_ms = self._busy_before_us = 0

    def poll(self, session: "Session | None", now_ms: "Any") -> None:
        if self._has_cable():
            self.release()
            return
        if not self._link.is_unplugged:
            if self.clocks.hears_host():  # the board file is wrong, and must not lock the host out
                self._has_cable = lambda: 1
                return
            self._link.unplug()
            self.clocks.leave_usb()
        if not session:
            self._is_watching = False
            self._run_at(STEPS_MHZ[0])
        elif not self._is_watching:
            self._watch(session, _FIRST_WINDOW_MS)
        else:
            self.clocks.pace_capture()
            elapsed_ms, health = ticks_diff(now_ms, self._began_ms), session.health
            ring_permille = health.longest_block_us // self._ring_ms
            if elapsed_ms >= self._window_ms or ring_permille > 10 * _MOST_RING_PCT:
                busy_us = health.busy.total_us() - self._busy_before_us
                load_permille = busy_us // max(elapsed_ms, _FIRST_WINDOW_MS)
                self._choose(
                    max(100 * load_permille // _MOST_LOAD_PCT, 100 * ring_permille // _MOST_RING_PCT)
                )
                self._watch(session, _WINDOW_MS)

    def hurry(self) -> None:
        """Go to full speed, and then measure afresh."""
        self._is_watching = False
        self._run_at(self.clocks.full_mhz)

    def hurry_if_late(self, began_ms: "Any") -> None:
        """Call this during long work, which may have come upon a clock that was chosen for less."""
        if self._is_watching and 100 * ticks_diff(ticks_ms(), began_ms) > _LATE_RING_PCT * self._ring_ms:
            self.hurry()

    def release(self) -> None:
        """Leave the chip as MicroPython expects it."""
        if self._link.is_unplugged:
            self._link.is_unplugged = self._is_watching = False
            self.clocks.join_usb()

    def _watch(self, session: "Session", window_ms: int) -> None:
        self._is_watching, self._began_ms, self._window_ms = True, ticks_ms(), window_ms
        self._ring_ms = 1000 * session.capture.capacity // session.rate_hz
        self._busy_before_us = session.health.busy.total_us()
        session.health.longest_block_us = 0

    def _choose(self, needed_permille: int) -> None:
        """Take the slowest clock that is `needed_permille` of the present one, or more."""
        steps = [mhz for mhz in STEPS_MHZ if 1000 * mhz >= needed_permille * self.clocks.mhz]
        self._run_at(steps[0] if steps else self.clocks.full_mhz)

    def _run_at(self, mhz: int) -> None:
        if mhz != self.clocks.mhz:
            self.clocks.run_at(mhz)
