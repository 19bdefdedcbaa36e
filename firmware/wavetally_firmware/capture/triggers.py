"""Turns the trigger pins, whose levels are a byte of each frame, into markers."""

import struct

from machine import Pin

from wavetally_firmware import constants
from wavetally_firmware.capture import BLOCK_SAMPLES
from wavetally_firmware.kernels.viper import const, micropython, ptr8

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_QUIET_MS = const(20)  # a whole cycle of the mains, which a loose wire picks up
_TELL_EVERY_S = const(60)
# A log takes this many markers at any pace, and then at a pace that adds a quarter to 8 channels' records.
_BURST = const(2000)
_EARN_ONE_MS = {constants.LEVEL_TREND: 10_000, constants.LEVEL_COUNTS: 500}


@micropython.viper
def gather_codes(at: int, count: int, ring: ptr8, frame_bytes: int, codes: ptr8, flip: int, mask: int) -> int:
    """Copy a byte of each of `count` frames to `codes`. Return the bits that any of them has."""
    seen = 0
    index = 0
    while count - index:
        code = (ring[at] ^ flip) & mask
        codes[index] = code
        seen |= code
        at = frame_bytes + at
        index += 1
    return seen


class Triggers:
    """The first pin is bit `shift` of the frame's byte `offset`. The signal lags it by `delay` samples."""

    def __init__(
        self,
        wiring: "dict[str, Any]",
        rate_hz: int,
        frame_bytes: int,
        offset: int,
        delay: int,
        shift: int = 0,
        stride: int = BLOCK_SAMPLES,
    ) -> None:
        pull = Pin.PULL_UP if wiring["active_low"] else Pin.PULL_DOWN
        self.pins = [Pin(name, Pin.IN, pull) for name in wiring["pins"]]
        self._mask = (1 << len(self.pins)) - 1 << shift
        self._flip = self._mask if wiring["active_low"] else 0
        self._frame_bytes, self._offset, self._shift = frame_bytes, offset, shift
        self._rate_hz, self._delay = rate_hz, delay
        self._codes = bytearray(stride)
        self._seen = self._last_code = self._ignored = self._tell_at = 0
        self._next_sample = -1
        self._quiet_from = [0] * len(self.pins)
        self._paid_until = 0  # the sample by which the log will have earned the markers so far

    def gather(self, ring: bytearray, at: int, count: int) -> None:
        """Copy the levels of a block, before the ring is written again."""
        self._seen = gather_codes(
            at + self._offset, count, ring, self._frame_bytes, self._codes, self._flip, self._mask
        )

    def mark(self, session: "Any", first_sample: int, count: int) -> None:
        """Set a marker for each pulse that begins in the block."""
        before = 0
        if self._seen or self._last_code:
            # A pulse that began in a gap has no known time.
            before = self._last_code if first_sample == self._next_sample else self._codes[0]
            for index in range(count):
                code = self._codes[index]
                if code != before:
                    self._on_change(session, first_sample + index, before >> self._shift, code >> self._shift)
                    before = code
        self._last_code, self._next_sample = before, first_sample + count
        if self._ignored and first_sample >= self._tell_at:
            self.tell_ignored(session)

    def tell_ignored(self, session: "Any") -> None:
        if self._ignored:
            fields = struct.pack(constants.IGNORED_PULSES_FORMAT, self._next_sample, self._ignored)
            session.send(constants.RECORD_IGNORED_PULSES, fields)
            self._ignored, self._tell_at = 0, self._next_sample + _TELL_EVERY_S * self._rate_hz

    def _on_change(self, session: "Any", sample: int, before: int, code: int) -> None:
        """A rise counts if its pin has been quiet, so that neither bounce nor chatter does."""
        was_quiet = False
        for pin in range(len(self.pins)):
            if (code ^ before) >> pin & 1:
                was_quiet = was_quiet or (code >> pin & 1 == 1 and sample >= self._quiet_from[pin])
                self._quiet_from[pin] = sample + _QUIET_MS * self._rate_hz // 1000
        if not code & ~before:
            return
        price = _EARN_ONE_MS.get(session.level, 0) * self._rate_hz // 1000 if session.log else 0
        if was_quiet and self._paid_until - sample <= (_BURST - 1) * price:
            self._paid_until = max(self._paid_until, sample) + price
            session.mark(constants.MARKER_SOURCE_TRIGGER, f"trigger {code}".encode(), sample + self._delay)
        else:
            self._ignored += 1
