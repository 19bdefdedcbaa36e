"""A strict model of one or two ADS1299s, and of the person they share. Sections are of TI's SBAS499C."""

from wavetally_hil.chips.ads1299_inputs import Inputs
from wavetally_hil.chips.ads1299_registers import CONFIG1, CONFIG3, FRAME_BYTES, RDATAC, Registers
from wavetally_hil.chips.converter import INPUTS, MISSING, ConverterModel

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence
    from typing import Any

    from wavetally_hil.chips.converter import Electrodes

_REFERENCE_SETTLING_US = 150_000
_SETTLING_PERIODS = 4
_KEEP_OUT_US = 2  # four clocks (9.5.3.7)
_USUAL_IMPEDANCE_OHM = 5_000
_BIAS_SATURATES_AFTER_S = 1  # 6 nA into the usual 4.7 nF moves a loose input by 1.3 V a second


class _Slices:
    def __getitem__(self, part: slice) -> slice:
        return part


_WHOLE = _Slices()[:]  # made once: MicroPython allocates a slice at each use, and cannot call `slice`


class Model(ConverterModel):
    """The chips share a bus, their supply, their control pins and the first one's clock."""

    idle_levels = {"reset": 1, "start": 0, "power_down": 0, "clock_select": 0}  # noqa: RUF012
    fastest_commands_hz = 4_096_000  # a byte in four clocks (9.5.3.1)
    filter_periods = 3

    def __init__(
        self,
        wiring: "dict[str, Any]",
        electrodes: "Electrodes",
        now_us: "Callable[[], int]",
        faults: "dict[str, Any]",
    ) -> None:
        super().__init__(wiring, electrodes, now_us, faults)
        # A pin that the board file leaves out is tied to the level at which the chip works.
        tied = {"reset": 1, "start": 0, "power_down": 1, "clock_select": 1}
        self._levels = {key: self.idle_levels[key] if key in wiring else tied[key] for key in tied}
        self._converting = False
        self._converted_us = self._loose_in_loop = 0
        self._chips = [self._make_chip(chip) for chip in range(len(wiring["chip_selects"]))]
        self._is_selected = [False] * len(self._chips)
        self._chain = bytearray(FRAME_BYTES) if wiring.get("daisy_chain") else None
        ohms = [_USUAL_IMPEDANCE_OHM if z is None else z for z in faults.get("impedance_ohm", [None] * 16)]
        loose = faults.get("loose", ())
        self._inputs = [
            Inputs(registers, faults.get("dead", 0) >> INPUTS * chip & 0xFF, ohms[INPUTS * chip :], loose)
            for chip, registers in enumerate(self._chips)
        ]
        if self._levels["power_down"]:
            self._power_on(0)

    @property
    def is_asleep(self) -> bool:
        """Powered down, or standing by."""
        return all(not chip.has_clock or chip.standing_by for chip in self._chips)

    def select(self, chip: int, selected: bool) -> None:
        self._is_selected[chip] = selected
        if not selected:
            self._chips[chip].deselect()

    def exchange(self, byte: int) -> int:
        if not self._levels["reset"] or self._is_kept_out(byte):
            return 0
        first, chain = self._chips[0], self._chain
        shifted = first.shifted
        answer = first.exchange(byte) if self._is_selected[0] else 0
        second = self._chips[1].exchange(byte) if self._is_selected[-1] and len(self._chips) > 1 else 0
        if chain is None:
            if answer != second and False not in self._is_selected and len(self._chips) > 1:
                self.complain("two chips drove DOUT against each other")
            return answer | second
        # The second chip's DOUT reaches only the first's DAISY_IN, and leaves a frame later (10.1.4.2).
        if first.shifted > shifted and not first.values[CONFIG1] & 0x40:
            answer = answer if shifted < FRAME_BYTES else chain[shifted % FRAME_BYTES]
            chain[shifted % FRAME_BYTES] = second
        return answer

    def read_frame(self, into: bytearray) -> bool:
        if self._chain or self._is_selected.count(True) != 1 or len(into) != FRAME_BYTES:
            return False
        chip = self._chips[self._is_selected.index(True)]
        if not chip.continuous or chip.shifted:
            return False
        into[_WHOLE] = chip.frame
        chip.shifted = FRAME_BYTES
        return True

    def set_pin(self, key: str, level: int) -> None:
        if level == self._levels[key]:
            return
        self._levels[key] = level
        if key == "reset":  # the reset's own 18 clocks count from its release
            for chip in self._chips:
                chip.reset()
        elif key == "power_down":
            self._power_on(self._now_us() if level else None)
        self._follow(0, None)

    def _make_chip(self, chip: int) -> Registers:
        return Registers(self._now_us, self.complain, lambda written: self._follow(chip, written))

    def _power_on(self, at_us: int | None, *, is_foreseen: bool = True) -> None:
        for chip in self._chips:
            chip.power_on(at_us if self._present else None, is_foreseen)

    def _upset(self, outage_us: int) -> None:
        if outage_us:
            self._power_on(self._now_us() + outage_us, is_foreseen=False)
        else:
            for chip in self._chips:
                chip.reset_itself()

    def _is_kept_out(self, byte: int) -> bool:
        if byte != RDATAC or self.next_conversion_us is None:
            return False
        now_us = self._now_us()
        if min(now_us - self._converted_us, self.next_conversion_us - now_us) > _KEEP_OUT_US:
            return False
        self.complain("RDATAC came within four clocks of DRDY")
        return True

    def _reads_electrodes(self) -> bool:
        return any(inputs.reads_electrodes for inputs in self._inputs)

    def _convert(self, index: int, voltages: "Sequence[int]", at: int, flags: int) -> None:
        self._converted_us = self._now_us()
        has_current = is_held = pulled = 0
        off = flags
        for inputs in self._inputs:
            has_current |= inputs.direct_current
            is_held |= inputs.holds_body
            pulled |= off & inputs.direct_current & inputs.in_bias_loop
            off >>= INPUTS
        self._loose_in_loop = self._loose_in_loop + 1 if pulled else 0
        is_adrift = bool(has_current) and not is_held  # the current has no way back, and lifts the whole body
        is_spoiled = is_adrift or self._loose_in_loop > _BIAS_SATURATES_AFTER_S * self._rate_hz
        off = 0xFFFF if is_adrift else flags
        for inputs in self._inputs:
            inputs.convert(index, voltages, at, off & 0xFF, is_spoiled)
            off >>= INPUTS
            at += INPUTS
        if flags & MISSING:
            self._chips[0].frame[0] = 0

    def _follow(self, chip: int, written: int | None) -> None:
        """Act on a change of a register, or of what starts and stops conversions."""
        first, changed = self._chips[0], self._chips[chip]
        first.set_clock(bool(self._levels["clock_select"]))
        for other in self._chips[1:]:
            other.set_clock(first.has_clock and bool(first.values[CONFIG1] & 0x20))
        if written == CONFIG1 and changed.continuous:  # only a reset writes it in that mode
            self._note_reset()
        self._inputs[chip].follow_registers(written, self._converting)
        for registers in self._chips:
            registers.follow_start(bool(self._levels["start"]))
        was_converting, self._converting = self._converting, first.started_us is not None
        if not self._converting:
            self.next_conversion_us = None
        elif not was_converting or (written == CONFIG1 and chip == 0):
            self._check_start()
            self._begin(first.rate_hz, _SETTLING_PERIODS)
        second = self._chips[-1]
        if self._converting and second.started_us not in (None, first.started_us):
            self.complain("the two chips were not started at the same clock")

    def _check_start(self) -> None:
        for chip in self._chips:
            if chip.rate_hz != self._chips[0].rate_hz:
                self.complain("the two chips were started at different rates")
            if chip.values[CONFIG3] & 0x80 and self._now_us() - chip.reference_on_us < _REFERENCE_SETTLING_US:
                self.complain("conversions began before the reference had settled")
            if not chip.is_well_reset:
                self.complain("a chip was not reset after its clock had run and VCAP1 had charged")
