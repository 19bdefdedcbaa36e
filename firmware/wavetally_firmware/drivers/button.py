"""The button, which marks a moment."""

import time

from machine import Pin
from micropython import const

from wavetally_firmware import constants

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_SETTLE_MS = const(200)


class Button:
    """An interrupt notes the press, so that it is timed even while the processor is busy.

    While it `is_latched` it takes no new press, and wants polling often.
    """

    def __init__(self, name: int | str, is_hard: bool) -> None:
        self.is_latched = self._is_new = False
        self._pressed_ms = self._last_low_ms = time.ticks_ms()
        self._pin = Pin(name, Pin.IN, Pin.PULL_UP)
        options: Any = {"hard": True} if is_hard else {}  # an ESP32 knows no such word
        self._pin.irq(self._on_falling_edge, Pin.IRQ_FALLING, **options)

    def poll(self, session: "Any", now_ms: "Any") -> bool:
        """Tell whether there is a new press. A `session`, if there is one, gets a marker where it began."""
        if self._is_new:
            self._is_new = False
            if session:
                age_ms = max(0, time.ticks_diff(now_ms, self._pressed_ms))
                sample = max(0, session.present_sample() - age_ms * session.rate_hz // 1000)
                session.mark(constants.MARKER_SOURCE_BUTTON, b"button", sample)
            return True
        if self.is_latched:  # contacts bounce both ways, so the next press counts only after a quiet spell
            if not self._pin.value():
                self._last_low_ms = now_ms
            self.is_latched = time.ticks_diff(now_ms, self._last_low_ms) < _SETTLE_MS
        return False

    def _on_falling_edge(self, pin: Pin) -> None:
        self._last_low_ms = time.ticks_ms()
        if not self.is_latched:
            self.is_latched = self._is_new = True
            self._pressed_ms = self._last_low_ms
