"""Keeps a converter at work through a recording, without holding the main loop up."""

from time import ticks_add, ticks_diff, ticks_ms

from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator
    from typing import Any

    from wavetally_firmware.drivers.converter import Converter

_PATIENCE_MS = const(1000)
_LOOK_MS = const(100)
_TRIES_TO_A_REPORT = const(60)
_BIAS_REVIEW_S = const(60)


class ConverterWatch:
    """Starts a converter again that gives no sound sample for a second, and keeps time meanwhile.

    `report_gap` is called when the converter has been stopped for that, and each minute that it stays so.
    """

    def __init__(self, converter: "Converter", capture: "Any", report_gap: "Callable[[], None]") -> None:
        self._converter, self._capture, self._report_gap = converter, capture, report_gap
        self.is_doubted = False
        """Capture's count may be wrong: the converter may be silent, or run at the rate of its reset."""
        self.is_down = self.was_stopped = False
        self._steps: Iterator[int] | None = None
        self._shunned = self._lately_off = self._review_at = 0

    def start(self) -> None:
        now_ms = ticks_ms()
        self._due_ms = ticks_add(now_ms, _PATIENCE_MS)
        # A count and its time. It is trusted once a later sample shows that the converter still ran.
        self._trusted = self._latest = 1 - self._converter.start_samples, now_ms

    def sample_index(self) -> int:
        """Return the conversions that there would have been by now."""
        sample, then_ms = self._trusted
        return max(0, sample + (ticks_diff(ticks_ms(), then_ms) * self._converter.rate_hz + 500) // 1000)

    def note_block(self, stop_sample: int, lead_off_bits: int) -> None:
        """Take note of sound samples."""
        now_ms = ticks_ms()
        if stop_sample > self._latest[0]:
            self._trusted, self._latest = self._latest, (self._capture.sample_index(), now_ms)
        self._due_ms, self._steps = ticks_add(now_ms, _PATIENCE_MS), None
        self.is_doubted = self.is_down = self.was_stopped = False
        if (lead_off_bits or self._shunned) and self._converter.steers_bias:
            self._steer_bias(stop_sample, lead_off_bits)

    def set_gain(self, channel: int, gain: int) -> int:
        """Return the first sample at the new gain. Those lost to settling are a gap."""
        converter = self._converter
        converter.channel_gains[channel] = gain
        return int(self._capture.adjust(lambda: converter.write_gain(channel), converter.settling_samples))

    def idle_ms(self) -> int:
        """Return how long it is until `poll` has work, unless a sample comes first."""
        return ticks_diff(self._due_ms, ticks_ms())

    def poll(self) -> None:
        if ticks_diff(ticks_ms(), self._due_ms) >= 0:
            self._steps = self._steps or self._mend()
            wait_ms = next(self._steps)
            self._due_ms = ticks_add(ticks_ms(), wait_ms)

    def _mend(self) -> "Iterator[int]":
        """Yield each wait, until `note_block` ends this."""
        converter, capture, tries = self._converter, self._capture, 0
        while True:
            before = capture.sample_index()
            yield _LOOK_MS  # it may be we who were away
            self.is_doubted = self.is_down = True
            if capture.sample_index() != before and converter.is_awake and not converter.is_chained:
                capture.adjust(converter.check, 0)  # a fault on the bus is no reason to lose count
            else:
                converter.is_awake = False
            if not converter.is_awake:
                capture.stop()
                self.was_stopped, self._latest = True, self._trusted
            while not converter.is_awake:
                if tries % _TRIES_TO_A_REPORT == 0:
                    self._report_gap()
                tries += 1
                try:
                    yield from converter.wake()
                    converter.set_up()
                    converter.is_awake = True
                    capture.start(self.sample_index() + converter.start_samples - 1)
                except OSError:
                    yield _PATIENCE_MS
            yield _PATIENCE_MS

    def _steer_bias(self, sample: int, lead_off_bits: int) -> None:
        """An electrode leaves the bias loop at once, and is back after a whole minute of contact."""
        self._lately_off |= lead_off_bits
        shunned = self._shunned | lead_off_bits
        if sample >= self._review_at:
            shunned, self._lately_off = self._lately_off, lead_off_bits
            self._review_at = sample + _BIAS_REVIEW_S * self._converter.rate_hz
        if shunned != self._shunned:
            self._shunned = shunned
            self._capture.adjust(lambda: self._converter.keep_out_of_bias(shunned), 0)
