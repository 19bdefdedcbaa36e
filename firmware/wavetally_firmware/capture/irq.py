"""Capture by hard interrupt: each DRDY edge reads one frame into a ring.

The chip does not number its conversions, and edges that come while interrupts are off leave no trace. So
the handler keeps time: after a silence it counts the periods that have passed, by the chip's measured rate.
"""

from array import array
from time import sleep_us, ticks_add, ticks_diff, ticks_us

from machine import Pin, disable_irq, enable_irq
from micropython import const

from wavetally_firmware.capture import BLOCK_SAMPLES
from wavetally_firmware.capture.frames import Unpacker
from wavetally_firmware.capture.triggers import Triggers
from wavetally_firmware.capture.unpacking import copy_frame, count_unbroken
from wavetally_firmware.drivers.converter import Converter

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

# The handler may not allocate, so its counter wraps well before small integers end.
_COUNTER_MASK = const(0x0FFF_FFFF)
_UNTIL_FURTHER_NOTICE = const(0x0FFF_FFFF)
_LOOK_EVERY_US = const(20)
_FIRST_RATE_WINDOW_US = const(100_000)
_LONGEST_RATE_WINDOW_US = const(8_000_000)
_LARGEST_RATE_ERROR_Q20 = const(20_000)  # 2%; the chip's oscillator is good to 0.5%


class Capture:
    """See the package's docstring. The handler moves `_head`, the main loop moves `_tail`."""

    stride = BLOCK_SAMPLES

    def __init__(
        self, board: "dict[str, Any]", front_end: Converter, ring_bytes: int, _longest_block: int
    ) -> None:
        sizes = front_end.chip_frame_bytes
        self._front_end = front_end
        self._frame_bytes = size = sum(sizes) + 1  # the last byte has the trigger pins
        self.triggers = None
        if trigger := board.get("trigger"):
            self.triggers = Triggers(trigger, front_end.rate_hz, size, size - 1, front_end.delay_samples())
        self._trigger_pins = self.triggers.pins[::-1] if self.triggers else []
        self._slots = ring_bytes // (self._frame_bytes + 4)
        self.capacity = self._slots - 1
        self._ring = bytearray(self._slots * self._frame_bytes)
        self._lost_before = array("i", bytearray(4 * self._slots))
        # For each chip: the selects to lower, its frame, and those to raise.
        selects, frames = front_end.selects, [bytearray(size) for size in sizes]
        self._chips: Any = [((select,), frame, (select,)) for select, frame in zip(selects, frames)]
        if front_end.is_chained:
            self._chips = [(selects, frames[0], ()), ((), frames[1], selects)]
        offsets = tuple(sum(sizes[:chip]) for chip in range(len(sizes)))
        self._unpacker = Unpacker(front_end, self._frame_bytes, offsets)
        self.samples = self._unpacker.samples
        self.first_sample = self.lead_off_bits = self._rate_error_q20 = 0
        self._period_us = 1_000_000 // front_end.rate_hz

    def start(self, first_sample: int = 0) -> None:
        self._next_sample = first_sample
        self._head = self._tail = self._lost = self._to_discard = 0
        # Of the last conversion, whether read or not.
        self._conversions, self._edge_us = first_sample & _COUNTER_MASK, ticks_us()
        self._running = self._was_late = False
        self._window = (0, self._edge_us)  # the conversion from which the rate is measured, and its time
        self._window_us = _FIRST_RATE_WINDOW_US
        self._listen()
        self._front_end.start()
        self._front_end.synchronise()

    def stop(self) -> None:
        self._front_end.data_ready.irq(None)
        self._front_end.stop()

    def waiting(self) -> int:
        return (self._head - self._tail) % self._slots

    def sample_index(self) -> int:
        return self._unwrap(self._conversions)

    def clock(self) -> "tuple[int, Any]":
        state = disable_irq()
        conversions, edge_us = self._conversions, self._edge_us
        enable_irq(state)
        return self._unwrap(conversions) - 1, edge_us

    def take(self) -> int:
        self._measure_rate()
        while self._tail != self._head:
            tail = self._tail
            count = min(BLOCK_SAMPLES, self.waiting(), self._slots - tail)
            count = count_unbroken(self._lost_before, tail, count)
            count = self._unpacker.unpack(self._ring, tail * self._frame_bytes, count)
            if self.triggers:
                self.triggers.gather(self._ring, tail * self._frame_bytes, count)
            self.first_sample = self._next_sample + self._lost_before[tail]
            used = count or 1  # a damaged frame is passed over
            self._next_sample = self.first_sample + used
            self._tail = (tail + used) % self._slots
            if count:
                self.lead_off_bits = self._unpacker.lead_off_bits
                return count
        return 0

    def adjust(self, change: "Callable[[], None]", settling: int) -> int:
        for _ in range(2):
            before = self._await_conversion()
            settling, self._to_discard = max(settling, self._to_discard), _UNTIL_FURTHER_NOTICE  # off the bus
            try:
                self._front_end.interrupt(change)
            finally:
                state = disable_irq()
                self._to_discard, conversions = settling, self._conversions
                enable_irq(state)
            settled = self._unwrap(conversions) + settling
            if conversions == before:
                break
            change, settling = self._front_end.pause, 0  # it resumed too near a conversion: do that again
        return settled

    def _await_conversion(self) -> int:
        began_us, before = ticks_us(), self._conversions
        while self._conversions == before and ticks_diff(ticks_us(), began_us) < 2 * self._period_us:
            sleep_us(_LOOK_EVERY_US)
        return self._conversions

    def _unwrap(self, conversions: int) -> int:
        return self._next_sample + ((conversions - self._next_sample) & _COUNTER_MASK)

    def _measure_rate(self) -> None:
        """Compare the chip's clock with ours, over windows that double in length."""
        since, since_us = self._window
        if not self._running or (since and ticks_diff(self._edge_us, since_us) < self._window_us):
            return
        sample, edge_us = self.clock()
        self._window = sample + 1, edge_us
        if since:
            elapsed_us = ticks_diff(edge_us, since_us)
            error_q20 = (((sample + 1 - since) * self._period_us - elapsed_us) << 10) // (elapsed_us >> 10)
            self._rate_error_q20 = max(-_LARGEST_RATE_ERROR_Q20, min(error_q20, _LARGEST_RATE_ERROR_Q20))
            self._window_us = min(2 * self._window_us, _LONGEST_RATE_WINDOW_US)

    def _periods_until(self, now_us: "Any") -> int:
        """Count the conversions since the last one; 0 if that cannot be told yet."""
        period_us = self._period_us
        elapsed_us = ticks_diff(now_us, self._edge_us)
        periods = 1
        if not self._running:
            self._running = True
        elif elapsed_us < 2 * period_us - (period_us >> 2):
            # Latency only ever adds, so an edge was no later than a slow clock would put it.
            now_us = ticks_add(self._edge_us, min(elapsed_us, period_us + (period_us >> 6)))
        elif not self._was_late:
            # This interrupt was held back and says nothing of when its edge came. The next one will.
            self._was_late = True
            return 0
        else:
            elapsed_us += (elapsed_us >> 14) * self._rate_error_q20 >> 6
            periods = (elapsed_us + (period_us >> 1)) // period_us
        self._was_late = False
        self._edge_us = now_us
        return periods

    def _listen(self) -> None:
        self._front_end.data_ready.irq(self._on_data_ready, Pin.IRQ_FALLING, hard=True)

    def _on_data_ready(self, _pin: Pin) -> None:
        if self._count(self._periods_until(ticks_us())):
            self._read_frame()
            self._keep_frame()

    def _count(self, periods: int) -> bool:
        """Count so many conversions. Return whether the last is wanted; any other is lost."""
        self._conversions = (self._conversions + periods) & _COUNTER_MASK
        if not periods or self._to_discard >= periods or (self._head + 1) % self._slots == self._tail:
            self._to_discard = max(0, self._to_discard - periods)
            self._lost += periods
            return False
        self._lost, self._to_discard = self._lost + periods - 1, 0
        return True

    def _read_frame(self) -> None:
        at, levels = self._head * self._frame_bytes, 0
        for pin in self._trigger_pins:
            levels = levels << 1 | pin()
        for lowered, frame, raised in self._chips:
            for select in lowered:
                select(0)
            self._front_end.spi.readinto(frame)
            at = copy_frame(at, len(frame), self._ring, frame)  # also the 2 us that CS must stay low
            for select in raised:
                select(1)
        self._ring[at] = levels

    def _keep_frame(self) -> None:
        self._lost_before[self._head], self._lost = self._lost, 0
        self._head = (self._head + 1) % self._slots
