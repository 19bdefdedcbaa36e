"""What the wearer has: a light and a battery. The board file may leave either out."""

import time

from machine import ADC, Pin
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# A bit for each tenth of a two-second cycle.
DARK = const(0)
RECORDING = const(0b1)
ELECTRODE_OFF = const(0b1001001)
WAITING = const(0b1111111111)
TROUBLE = const(0b00110011001100110011)

_SLOT_MS = const(100)
_SLOTS = const(20)
_ACKNOWLEDGE_SLOTS = const(7)
_LOW_READINGS = const(5)  # a card's write or a radio's burst makes one reading sag
_NO_BATTERY_MV = const(1000)  # the board could not be running from that


class Light:
    """Blinks a pattern, and stays lit for a moment to acknowledge a marker."""

    def __init__(self, board: "dict[str, Any]") -> None:
        self._pin = Pin(board["led"], Pin.OUT, value=0) if "led" in board else None
        self._slot = self._lit_slots = 0
        self._slot_began_ms = time.ticks_ms()

    def acknowledge(self) -> None:
        self._lit_slots = _ACKNOWLEDGE_SLOTS

    def switch_off(self) -> None:
        if self._pin:
            self._pin.value(0)

    def show(self, pattern: int, now_ms: "Any") -> None:
        if self._pin and time.ticks_diff(now_ms, self._slot_began_ms) >= _SLOT_MS:
            self._slot_began_ms = now_ms
            self._slot = (self._slot + 1) % _SLOTS
            self._pin.value(self._lit_slots > 0 or pattern >> self._slot & 1)
            self._lit_slots = max(0, self._lit_slots - 1)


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
