"""What the wearer has: a light and a battery. The board file may leave either out."""

import time

from machine import ADC, Pin
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# Tenths of a second lit and dark, in turn.
DARK = (0, 20)
RECORDING = (1, 19)
ELECTRODE_OFF = (1, 2, 1, 2, 1, 13)
WAITING = (10, 10)
TROUBLE = (2, 2)

_ACKNOWLEDGE_MS = const(700)
_LOW_READINGS = const(5)  # a card's write or a radio's burst makes one reading sag
_NO_BATTERY_MV = const(1000)  # the board could not be running from that


class Light:
    """Blinks a pattern, and stays lit for a moment to acknowledge a marker."""

    def __init__(self, board: "dict[str, Any]") -> None:
        self._pin = Pin(board["led"], Pin.OUT, value=0) if "led" in board else None
        self.is_lit = self._acknowledges = False
        self._pattern: tuple[int, ...] = DARK
        self._spell = 0
        self._due_ms: Any = time.ticks_ms()

    def acknowledge(self) -> None:
        self._acknowledges = True

    def switch_off(self) -> None:
        if self._pin:
            self._pin.value(0)

    def carry_on(self, now_ms: "Any") -> int:
        """Like `show`, with the last pattern."""
        return self.show(self._pattern, now_ms)

    def show(self, pattern: tuple[int, ...], now_ms: "Any") -> int:
        """Return the milliseconds until the light must change. A new pattern waits for a flash to end."""
        left_ms = time.ticks_diff(self._due_ms, now_ms)
        if self._acknowledges:
            self.is_lit, self._acknowledges, self._spell, left_ms = True, False, 0, _ACKNOWLEDGE_MS
        elif left_ms > 0 and (pattern is self._pattern or self.is_lit):
            return left_ms
        else:
            self._spell = spell = (
                (self._spell + 1) % len(pattern) if pattern is self._pattern else self.is_lit
            )
            self._pattern, left_ms = pattern, 100 * pattern[spell]
            self.is_lit = left_ms > 0 and not spell & 1
        if self._pin:
            self._pin.value(self.is_lit)
        self._due_ms = time.ticks_add(now_ms, left_ms)
        return left_ms


class Battery:
    """`millivolts` is the last reading, or 0 where there is nothing to read."""

    def __init__(self, board: "dict[str, Any]") -> None:
        self._wiring = board.get("battery", {})
        self._adc = ADC(Pin(self._wiring["pin"])) if self._wiring else None
        self.millivolts = self._low_readings = 0

    def measure(self) -> None:
        if self._adc:
            millivolts = (self._adc.read_u16() >> 4) * self._wiring["full_scale_mv"] >> 12
            self.millivolts = millivolts if millivolts >= _NO_BATTERY_MV else 0
            self._low_readings = self._low_readings + 1 if self.is_low() else 0

    def is_low(self) -> bool:
        return 0 < self.millivolts < self._wiring.get("low_mv", 0)

    def is_spent(self) -> bool:
        """Tell whether it has stayed low."""
        return self._low_readings >= _LOW_READINGS
