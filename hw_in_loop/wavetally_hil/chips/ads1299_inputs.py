"""The analog side of one ADS1299: multiplexer, lead-off currents, amplifiers and converters."""

import math

from wavetally_hil.chips.ads1299_registers import (
    BIAS_SENSN,
    BIAS_SENSP,
    CH1SET,
    CONFIG2,
    CONFIG3,
    CONFIG4,
    LOFF,
    LOFF_FLIP,
    LOFF_SENSN,
    LOFF_SENSP,
    LOFF_STATN,
    LOFF_STATP,
    MISC1,
    Registers,
)
from wavetally_hil.chips.converter import COUNT_UV, FULL_SCALE, INPUTS, Noise

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

_CLOCK_HZ = 2_048_000
_GAINS = (1, 2, 4, 6, 8, 12, 24)
_NORMAL, _TEST = 0, 5
_RAIL = 24 * FULL_SCALE
_TEST_SIGNAL = round(1875 / COUNT_UV)
_OWN_OFFSET = round(-18 / COUNT_UV)
# Rms noise at 250 Hz: the amplifier's, and the converter's, which the gain divides.
_AMPLIFIER_NOISE_UV, _CONVERTER_NOISE_UV = 0.13, 1.35
_LEAD_OFF_NA = (6, 24, 6_000, 24_000)
_OPEN_CIRCUIT_OHM = 10_000_000
_SETTLING_CONVERSIONS = 3
_FILTER_STEPS = 16  # to a sample period


def _filtered_square_q14(period: int) -> list[int]:
    """Return a cycle of `period` conversions of a square wave, after the filter's three running means."""
    steps = _FILTER_STEPS * period
    wave = [1.0 if step < steps // 2 else -1.0 for step in range(steps)]
    for _ in range(3):
        wave = [sum(wave[at - back] for back in range(_FILTER_STEPS)) / _FILTER_STEPS for at in range(steps)]
    return [round(16384 * wave[at]) for at in range(0, steps, _FILTER_STEPS)]


class Inputs:
    """`dead` has a bit for each input that reads zero. `loose` may hold "reference" and "bias"."""

    def __init__(
        self, registers: Registers, dead: int, impedance_ohm: "Sequence[float]", loose: "Sequence[str]"
    ) -> None:
        self._registers, self._dead, self._impedance_ohm, self._loose = registers, dead, impedance_ohm, loose
        self._unsettled = [0] * INPUTS
        self._noise, self._undefined = Noise(), Noise()
        self._special = 0xFF  # a bit for each input that does more than pass its electrode on at gain 24
        self._noise_peak = [0] * INPUTS
        self._drop = [0] * INPUTS
        self._open_drop = self._period_clocks = self._on_srb1 = self._on_srb2 = self._unreferenced = 0
        self._square_q14 = [0]
        self.reads_electrodes = self.holds_body = False
        self.direct_current = self.in_bias_loop = 0  # a bit an input

    def follow_registers(self, written: int | None, converting: bool) -> None:
        """Work out once what each conversion would otherwise have to."""
        values, rate_hz = self._registers.values, self._registers.rate_hz
        if converting and written is not None and CH1SET <= written < CH1SET + INPUTS:
            self._unsettled[written - CH1SET] = _SETTLING_CONVERSIONS
        self._period_clocks = _CLOCK_HZ // rate_hz
        counts_per_ohm = _LEAD_OFF_NA[values[LOFF] >> 2 & 3] / 1000 / COUNT_UV
        self._open_drop = round(counts_per_ohm * _OPEN_CIRCUIT_OHM)
        period = (1, 2**18 // self._period_clocks, 2**16 // self._period_clocks, 4)[values[LOFF] & 3]
        if period != len(self._square_q14):
            self._square_q14 = _filtered_square_q14(period)
        self._special, self._on_srb2, self.reads_electrodes = self._dead, 0, False
        for place in range(INPUTS):
            setting = values[CH1SET + place]
            gain = _GAINS[setting >> 4 & 7]
            noise_uv = math.sqrt((_AMPLIFIER_NOISE_UV**2 + (_CONVERTER_NOISE_UV / gain) ** 2) * rate_hz / 250)
            self._noise_peak[place] = round(math.sqrt(6) * noise_uv / COUNT_UV)
            self._drop[place] = round(counts_per_ohm * self._impedance_ohm[place])
            self.reads_electrodes |= setting & 0x87 == _NORMAL
            self._on_srb2 |= (setting >> 3 & 1) << place
            if setting != 0x60 or values[LOFF] & 3 or not values[CONFIG3] & 0x80 or self._unsettled[place]:
                self._special |= 1 << place
        self._follow_body()

    def _follow_body(self) -> None:
        values = self._registers.values
        self._on_srb1 = 0xFF if values[MISC1] & 0x20 else 0
        self._unreferenced = self._on_srb1 | self._on_srb2 if "reference" in self._loose else 0
        self.direct_current = 0 if values[LOFF] & 3 else values[LOFF_SENSP] | values[LOFF_SENSN]
        self.holds_body = bool(values[CONFIG3] & 0x04) and "bias" not in self._loose
        self.in_bias_loop = values[BIAS_SENSP] | values[BIAS_SENSN] if self.holds_body else 0
        # With the amplifier off, the bias pin sinks a current, which the inputs must supply (9.3.2.4.4).
        is_sensed = values[CONFIG3] & 0x06 == 0x02 and values[CONFIG4] & 0x02
        flipped, positive, negative = values[LOFF_FLIP], values[LOFF_SENSP], values[LOFF_SENSN]
        sources = bin(positive & ~flipped).count("1") + bin(negative & flipped).count("1")
        is_fed = 2 * sources > bin(positive << 8 | negative).count("1") and "bias" not in self._loose
        values[CONFIG3] = values[CONFIG3] & 0xFE | bool(is_sensed and not is_fed)

    def convert(self, index: int, voltages: "Sequence[int]", at: int, off: int, is_spoiled: bool) -> None:
        """Make conversion `index` of `voltages[at:]` the chip's frame, whether or not the last was read."""
        registers = self._registers
        frame = registers.frame
        if registers.started_us is None:
            return
        railed = 0xFF if is_spoiled or not registers.is_well_reset else self._unreferenced
        special = self._special | off | railed
        byte = 3
        for place in range(INPUTS):
            count = voltages[at + place]
            if special >> place & 1:
                count = self._amplify(place, index, count, off >> place & 1, railed >> place & 1)
            if count > FULL_SCALE:
                count = FULL_SCALE
            elif count < ~FULL_SCALE:
                count = ~FULL_SCALE
            frame[byte] = count >> 16 & 0xFF
            frame[byte + 1] = count >> 8 & 0xFF
            frame[byte + 2] = count & 0xFF
            byte += 3
        self._report(off)
        registers.shifted = 0

    def _report(self, off: int) -> None:
        """Fill in the status word. The bit of an input that is not sensed means nothing (9.6.1.12)."""
        values, frame = self._registers.values, self._registers.frame
        positive = off & ~self._on_srb2 | self._unreferenced & self._on_srb2
        negative = off & ~self._on_srb1 | self._unreferenced & self._on_srb1
        compared = self.direct_current if values[CONFIG4] & 0x02 else 0
        bits = self._undefined.next_bits()
        bits ^= (bits ^ positive << 12) & (values[LOFF_SENSP] & compared) << 12
        bits ^= (bits ^ negative << 4) & (values[LOFF_SENSN] & compared) << 4
        values[LOFF_STATP], values[LOFF_STATN] = bits >> 12, bits >> 4 & 0xFF
        frame[0], frame[1], frame[2] = 0xC0 | bits >> 16, bits >> 8 & 0xFF, bits & 0xFF

    def _amplify(self, place: int, index: int, voltage: int, is_off: int, is_railed: int) -> int:
        values = self._registers.values
        setting = values[CH1SET + place]
        if setting & 0x80 or self._dead >> place & 1 or not values[CONFIG3] & 0x80:
            return 0
        if is_railed:
            return _RAIL
        if setting & 7 != _NORMAL:
            voltage = _OWN_OFFSET + self._noise.next_value(self._noise_peak[place])
            if setting & 7 == _TEST:
                voltage += self._test_signal(index)
        else:
            if (values[LOFF_SENSP] | values[LOFF_SENSN]) >> place & 1:
                voltage += self._lead_off_voltage(place, index, is_off)
            if setting & 0x08:
                voltage = -voltage  # SRB2 puts the reference on the positive side
        if self._unsettled[place]:
            voltage //= 1 + self._unsettled[place]
            self._unsettled[place] -= 1
        return (voltage * _GAINS[setting >> 4 & 7] + 12) // 24

    def _lead_off_voltage(self, place: int, index: int, is_off: int) -> int:
        if self.direct_current:
            # On a good electrode the direct current only adds to an offset that the source already has.
            return _RAIL if is_off else 0
        level_q14 = self._square_q14[index % len(self._square_q14)]
        return (self._open_drop if is_off else self._drop[place]) * level_q14 >> 14

    def _test_signal(self, index: int) -> int:
        config2 = self._registers.values[CONFIG2]
        if not config2 & 0x10:
            return 0  # nothing drives the external test pins
        height = _TEST_SIGNAL << (config2 >> 2 & 1)
        is_low = config2 & 2 or index * self._period_clocks >> (20 - (config2 & 1)) & 1
        return -height if is_low else height
