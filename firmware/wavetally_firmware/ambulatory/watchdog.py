"""The watchdog, and the time of day, which an RP2 can carry through a watchdog reset."""

import time

import machine
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_TIMEOUT_MS = const(8000)  # an RP2040 allows 8388
_LONGEST_STM32_TIMEOUT_MS = const(32_000)
_FEED_EVERY_MS = const(500)

# The WATCHDOG block in the datasheets. Its first four scratch words are free, and a power cut clears them.
_RP2_BASES = {"rp2040": 0x40058000, "rp2350": 0x400D8000}
_OFFSETS = (0x00, 0x0C, 0x10, 0x14)
_CONTROL = const(0)
_SCRATCH_KEY = const(1)
_SCRATCH_SECONDS = const(2)
_SCRATCH_MILLISECONDS = const(3)
_KEY_MASK = const(0xFFFFFF)


class Watchdog:
    """Counts the time since `arm`, for as long as it is known."""

    def __init__(self, mcu: str) -> None:
        base = _RP2_BASES.get(mcu)
        # Worked out once: these are long integers, and each sum of them would be garbage.
        self._registers = [base + offset for offset in _OFFSETS] if base else None
        self._timer: machine.WDT | None = None
        self._key = 0  # of the recording whose time is known
        self._seconds = self._milliseconds = 0
        self._fed_ms = time.ticks_ms()

    def start(self) -> None:
        self._timer = self._timer or machine.WDT(timeout=_TIMEOUT_MS)

    def stop(self) -> None:
        """Let the REPL have the board. An STM32's watchdog cannot be stopped, only slowed."""
        if self._timer and self._registers:
            machine.mem32[self._registers[_SCRATCH_KEY]] = 0
            machine.mem32[self._registers[_CONTROL]] = 0
        elif self._timer:
            machine.WDT(timeout=_LONGEST_STM32_TIMEOUT_MS)
        self._timer = None

    def feed(self, now_ms: "Any") -> None:
        passed_ms = time.ticks_diff(now_ms, self._fed_ms)
        if passed_ms < _FEED_EVERY_MS:
            return
        self._fed_ms = now_ms
        self._milliseconds += passed_ms
        self._seconds += self._milliseconds // 1000
        self._milliseconds %= 1000
        if self._timer:
            self._timer.feed()
            if self._registers:
                machine.mem32[self._registers[_SCRATCH_KEY]] = self._key
                machine.mem32[self._registers[_SCRATCH_SECONDS]] = self._seconds
                machine.mem32[self._registers[_SCRATCH_MILLISECONDS]] = self._milliseconds

    def count_from_now(self, recording_id: int, elapsed_ms: int = 0) -> None:
        self._key = _key_of(recording_id)
        self._seconds, self._milliseconds = divmod(elapsed_ms, 1000)
        self._fed_ms = time.ticks_ms()

    def recover(self, recording_id: int) -> bool:
        """Tell whether the watchdog caused this boot. If so, the timeout and the boot make up the break."""
        if machine.reset_cause() != machine.WDT_RESET:
            return False
        if not self._registers:
            return True
        if machine.mem32[self._registers[_SCRATCH_KEY]] != _key_of(recording_id):
            return False  # an RP2 also resets through its watchdog when asked to
        self.count_from_now(recording_id)
        self._seconds = machine.mem32[self._registers[_SCRATCH_SECONDS]]
        last_fed_ms = machine.mem32[self._registers[_SCRATCH_MILLISECONDS]]
        self._milliseconds = last_fed_ms + _TIMEOUT_MS + self._fed_ms
        return True

    def elapsed_us(self) -> int | None:
        """Return the time since `arm`, or None if the board has lost count."""
        milliseconds = self._milliseconds + time.ticks_diff(time.ticks_ms(), self._fed_ms)
        return (self._seconds * 1000 + milliseconds) * 1000 if self._key else None


def _key_of(recording_id: int) -> int:
    return recording_id & _KEY_MASK | 1
