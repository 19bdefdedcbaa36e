"""A strict model of one or two ADS1299s as the microcontroller's pins see them.

Whoever owns time calls `convert()` at `next_conversion_us` and pulses DRDY. What the datasheet forbids is
ignored, as the chip would, and listed in `violations`.
"""

from wavetally_hil.chips.ads1299_inputs import Inputs
from wavetally_hil.chips.ads1299_registers import CONFIG1, CONFIG3, FRAME_BYTES, INPUTS, Registers

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence
    from typing import Any

    Electrodes = Callable[[int, int], Sequence[int]]
    """Given a first sample and a rate, returns some rows from there on, or none once the signal has ended.

    A row is a word of flags (`MISSING`, and a bit for each electrode that is off), then each input's voltage.
    """

MISSING = 1 << 30
_REFERENCE_SETTLING_US = 150_000
_SETTLING_PERIODS = 4
_USUAL_IMPEDANCE_OHM = 5_000
_NO_VOLTAGES = [0] * (1 + 2 * INPUTS)


class _Slices:
    def __getitem__(self, part: slice) -> slice:
        return part


_WHOLE = _Slices()[:]  # made once: MicroPython allocates a slice at each use, and cannot call `slice`


class Ads1299Module:
    """Chips that share a bus, RESET, START and the first one's clock.

    `faults` may hold `absent` (no chip at all), `dead` (a bit an input), `drift_pct` (how fast the clock
    runs) and `impedance_ohm` (one an input, or None for the usual).
    """

    def __init__(
        self,
        electrodes: "Electrodes",
        now_us: "Callable[[], int]",
        *,
        chip_count: int = 1,
        faults: "dict[str, Any] | None" = None,
    ) -> None:
        faults = faults or {}
        self.violations: list[str] = []
        self.next_conversion_us: int | None = None
        self.on_start: Callable[[], None] = lambda: None
        self._electrodes, self._now_us = electrodes, now_us
        self._speed = 1 + faults.get("drift_pct", 0) / 100
        self._start_pin = self._in_reset = self._converting = False
        self._rate_hz = self._period_ns = self._origin_us = self._index = self._at = 0
        self._rows: Sequence[int] = ()
        self._chips = [self._make_chip(chip) for chip in range(chip_count)]
        self._is_selected = [False] * chip_count
        ohms = [_USUAL_IMPEDANCE_OHM if z is None else z for z in faults.get("impedance_ohm", [None] * 16)]
        self._inputs = [
            Inputs(registers, faults.get("dead", 0) >> INPUTS * chip & 0xFF, ohms[INPUTS * chip :])
            for chip, registers in enumerate(self._chips)
        ]
        self._present = not faults.get("absent")
        self._chips[0].set_clock(self._present)
        for registers in self._chips:
            registers.reset()

    @property
    def delay_us(self) -> int:
        """How long the sinc3 filter holds the signal back: half of its three sample periods."""
        return 3 * self._period_ns // 2000

    def select(self, chip: int, selected: bool) -> None:
        self._is_selected[chip] = selected
        if not selected:
            self._chips[chip].deselect()

    def peek(self) -> int:
        """Return the byte that the next exchange will shift out."""
        chip = self._selected_chip()
        return chip.peek() if chip else 0

    def exchange(self, byte: int) -> int:
        chip = self._selected_chip()
        return chip.exchange(byte) if chip else 0

    def read_frame(self, into: bytearray) -> bool:
        """Do at once what shifting out a fresh frame byte by byte would. False if that is not the case."""
        chip = self._selected_chip()
        if not chip or not chip.continuous or chip.shifted or len(into) != FRAME_BYTES:
            return False
        into[_WHOLE] = chip.frame
        chip.shifted = FRAME_BYTES
        return True

    def set_start(self, level: int) -> None:
        self._start_pin = bool(level)
        self._follow(0, None)

    def set_reset(self, level: int) -> None:
        """The pin is active low. The reset's own 18 clocks count from its release."""
        if not level or self._in_reset:
            for chip in self._chips:
                chip.reset()
        self._in_reset = not level

    def complain(self, violation: str) -> None:
        if violation not in self.violations:
            self.violations.append(violation)

    def convert(self) -> None:
        rows, at, index = self._rows, self._at, self._index
        flags = rows[at]
        at += 1
        for inputs in self._inputs:
            inputs.convert(index, rows, at, flags & 0xFF)
            flags = flags & MISSING | (flags & 0xFFFF) >> INPUTS
            at += INPUTS
        if flags & MISSING:
            self._chips[0].frame[0] = 0  # as after a glitch on the bus, which the firmware must count as lost
        self._index, self._at = index + 1, at
        self._schedule()

    def _make_chip(self, chip: int) -> Registers:
        return Registers(self._now_us, self.complain, lambda written: self._follow(chip, written))

    def _selected_chip(self) -> Registers | None:
        if self._in_reset or True not in self._is_selected:
            return None
        if self._is_selected.count(True) > 1:
            self.complain("two chips were selected at once")
        return self._chips[self._is_selected.index(True)]

    def _follow(self, chip: int, written: int | None) -> None:
        """Act on a change of a register, or of what starts and stops conversions."""
        first = self._chips[0]
        for other in self._chips[1:]:
            other.set_clock(bool(first.values[CONFIG1] & 0x20))
        self._rate_hz = 16_000 >> (first.values[CONFIG1] & 7)
        rate_hz = 16_000 >> (self._chips[chip].values[CONFIG1] & 7)
        self._inputs[chip].follow_registers(rate_hz, written, self._converting)
        was_converting = self._converting
        self._converting = self._present and (self._start_pin or first.started) and not first.standing_by
        if not self._converting:
            self.next_conversion_us = None
        elif not was_converting or written == CONFIG1:
            self._begin()

    def _begin(self) -> None:
        for chip in self._chips:
            if chip.values[CONFIG1] & 7 != self._chips[0].values[CONFIG1] & 7:
                self.complain("the two chips were started at different rates")
            if chip.values[CONFIG3] & 0x80 and self._now_us() - chip.reference_on_us < _REFERENCE_SETTLING_US:
                self.complain("conversions began before the reference had settled")
        self._period_ns = round(1e9 / self._rate_hz / self._speed)
        self._origin_us = self._now_us() + _SETTLING_PERIODS * self._period_ns // 1000
        self._rows, self._index, self._at = (), 0, 0
        self._schedule()
        self.on_start()

    def _schedule(self) -> None:
        if self._at >= len(self._rows):
            self._at = 0
            if any(inputs.reads_electrodes for inputs in self._inputs):
                self._rows = self._electrodes(self._index, self._rate_hz)
            else:
                self._rows = _NO_VOLTAGES[: 1 + INPUTS * len(self._chips)]
        due_us = self._origin_us + self._index * self._period_ns // 1000
        self.next_conversion_us = due_us if len(self._rows) else None
