"""The analog side of one ADS1299: multiplexer, lead-off currents, amplifiers and converters.

Voltages are integers, in counts at gain 24, so that a conversion allocates nothing.
"""

import math

from wavetally_hil.chips.ads1299_registers import (
    CH1SET,
    CONFIG2,
    CONFIG3,
    CONFIG4,
    INPUTS,
    LOFF,
    LOFF_SENSN,
    LOFF_SENSP,
    LOFF_STATN,
    LOFF_STATP,
    Registers,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

COUNT_UV = 4.5e6 / 24 / 2**23
_CLOCK_HZ = 2_048_000
_FULL_SCALE = 0x7FFFFF
_GAINS = (1, 2, 4, 6, 8, 12, 24)
_NORMAL, _TEST = 0, 5
_TEST_SIGNAL = round(1875 / COUNT_UV)
_OWN_OFFSET = round(-18 / COUNT_UV)
# Rms noise at 250 Hz: the amplifier's, and the converter's, which the gain divides.
_AMPLIFIER_NOISE_UV, _CONVERTER_NOISE_UV = 0.13, 1.35
_LEAD_OFF_NA = (6, 24, 6_000, 24_000)
_OPEN_CIRCUIT_OHM = 10_000_000
_SETTLING_CONVERSIONS = 3
_SINE_Q14 = [round(16384 * math.sin(2 * math.pi * step / 64)) for step in range(64)]


class Inputs:
    """`dead` has a bit for each input that reads zero whatever it is given."""

    def __init__(self, registers: Registers, dead: int, impedance_ohm: "Sequence[float]") -> None:
        self._registers, self._dead, self._impedance_ohm = registers, dead, impedance_ohm
        self._unsettled = [0] * INPUTS
        self._noise = 1
        self._special = 0xFF  # a bit for each input that does more than pass its electrode on at gain 24
        self._noise_peak = [0] * INPUTS
        self._drop = [0] * INPUTS
        self._open_drop = self._period_clocks = 0
        self.reads_electrodes = False

    def follow_registers(self, rate_hz: int, written: int | None, converting: bool) -> None:
        """Work out once what each conversion would otherwise have to."""
        values = self._registers.values
        if converting and written is not None and CH1SET <= written < CH1SET + INPUTS:
            self._unsettled[written - CH1SET] = _SETTLING_CONVERSIONS
        self._period_clocks = _CLOCK_HZ // rate_hz
        counts_per_ohm = _LEAD_OFF_NA[values[LOFF] >> 2 & 3] / 1000 / COUNT_UV
        self._open_drop = round(counts_per_ohm * _OPEN_CIRCUIT_OHM)
        self._special, self.reads_electrodes = self._dead, False
        for place in range(INPUTS):
            setting = values[CH1SET + place]
            gain = _GAINS[setting >> 4 & 7]
            noise_uv = math.sqrt((_AMPLIFIER_NOISE_UV**2 + (_CONVERTER_NOISE_UV / gain) ** 2) * rate_hz / 250)
            self._noise_peak[place] = round(math.sqrt(6) * noise_uv / COUNT_UV)
            self._drop[place] = round(counts_per_ohm * self._impedance_ohm[place])
            self.reads_electrodes |= setting & 0x87 == _NORMAL
            if setting != 0x60 or values[LOFF] & 3 or not values[CONFIG3] & 0x80 or self._unsettled[place]:
                self._special |= 1 << place

    def convert(self, index: int, voltages: "Sequence[int]", at: int, electrodes_off: int) -> None:
        """Make conversion `index` of `voltages[at:]` the chip's frame, whether or not the last was read."""
        registers = self._registers
        values, frame = registers.values, registers.frame
        special = self._special | electrodes_off
        byte = 3
        for place in range(INPUTS):
            count = voltages[at + place]
            if special >> place & 1:
                count = self._amplify(place, index, count, electrodes_off >> place & 1)
            if count > _FULL_SCALE:
                count = _FULL_SCALE
            elif count < ~_FULL_SCALE:
                count = ~_FULL_SCALE
            frame[byte] = count >> 16 & 0xFF
            frame[byte + 1] = count >> 8 & 0xFF
            frame[byte + 2] = count & 0xFF
            byte += 3
        reported = electrodes_off if values[CONFIG4] & 0x02 and not values[LOFF] & 3 else 0
        positive = values[LOFF_STATP] = reported & values[LOFF_SENSP]
        negative = values[LOFF_STATN] = reported & values[LOFF_SENSN]
        frame[0] = 0xC0 | positive >> 4
        frame[1] = (positive << 4 | negative >> 4) & 0xFF
        frame[2] = negative << 4 & 0xFF
        registers.shifted = 0

    def _amplify(self, place: int, index: int, voltage: int, is_off: int) -> int:
        values = self._registers.values
        setting = values[CH1SET + place]
        if setting & 0x80 or self._dead >> place & 1 or not values[CONFIG3] & 0x80:
            return 0
        if setting & 7 != _NORMAL:
            voltage = _OWN_OFFSET + self._next_noise(place)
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
        mode = self._registers.values[LOFF] & 3
        if not mode:
            # On a good electrode the direct current only adds to an offset that the source already has.
            return 24 * _FULL_SCALE if is_off else 0
        # A turn of the sine table takes 2**18 or 2**16 clocks, or four conversions.
        step = index * 16 if mode == 3 else index * self._period_clocks >> (12 if mode == 1 else 10)
        return (self._open_drop if is_off else self._drop[place]) * _SINE_Q14[step & 63] >> 14

    def _test_signal(self, index: int) -> int:
        config2 = self._registers.values[CONFIG2]
        if not config2 & 0x10:
            return 0  # nothing drives the external test pins
        height = _TEST_SIGNAL << (config2 >> 2 & 1)
        is_low = config2 & 2 or index * self._period_clocks >> (20 - (config2 & 1)) & 1
        return -height if is_low else height

    def _next_noise(self, place: int) -> int:
        """The difference of two uniform numbers."""
        self._noise = (self._noise * 1_103_515_245 + 12_345) & 0x7FFF_FFFF
        return ((self._noise >> 21) - (self._noise >> 11 & 1023)) * self._noise_peak[place] >> 10
