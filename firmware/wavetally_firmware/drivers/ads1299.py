"""Driver for one or two ADS1299s on one SPI bus. Names and sections are those of TI's datasheet, SBAS499C.

Conversions are started by command, with START low. So a chip that resets itself falls silent and is noticed,
where it would otherwise go on converting its shorted inputs.
"""

import time

from micropython import const

from wavetally_firmware import constants
from wavetally_firmware.drivers.converter import Converter

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

_WAKEUP = const(0x02)
_STANDBY = const(0x04)
_RESET = const(0x06)
_START = const(0x08)
_STOP = const(0x0A)
_RDATAC = const(0x10)
_SDATAC = const(0x11)
_RREG = const(0x20)
_WREG = const(0x40)

_ID = const(0x00)
_CONFIG1 = const(0x01)
_CONFIG2 = const(0x02)
_CONFIG3 = const(0x03)
_LOFF = const(0x04)
_CH1SET = const(0x05)
_BIAS_SENSP = const(0x0D)
_BIAS_SENSN = const(0x0E)
_LOFF_SENSP = const(0x0F)
_LOFF_SENSN = const(0x10)
_LOFF_FLIP = const(0x11)
_LOFF_STATP = const(0x12)
_LOFF_STATN = const(0x13)
_MISC1 = const(0x15)
_CONFIG4 = const(0x17)

_CONFIG1_FIXED = const(0x90)
_CONFIG1_NO_DAISY_CHAIN = const(0x40)
_CONFIG1_CLOCK_OUT = const(0x20)
_CONFIG1_250_HZ = const(6)  # one less doubles the rate
_CONFIG2_IDLE = const(0xC0)
_CONFIG2_TEST_SIGNAL = const(0xD0)
_CONFIG3_REFERENCE_ON = const(0xE0)
_CONFIG3_BIAS_ON = const(0x0C)  # the amplifier, and its internal reference
_CONFIG3_BIAS_SENSE = const(0x02)
_CONFIG3_BIAS_STATUS = const(0x01)  # read-only
_LOFF_ALTERNATING = const(0x02)  # 6 nA, as is 0. The microampere currents are not for use on people.
_CHANNEL_OFF = const(0x81)  # powered down and shorted, as the datasheet advises
_CHANNEL_SRB2 = const(0x08)
_MISC1_SRB1 = const(0x20)
_CONFIG4_COMPARATORS_ON = const(0x02)

_INPUT_CODES = {constants.MUX_ELECTRODES: 0, constants.MUX_SHORTED: 1, constants.MUX_TEST: 5}
_REFERENCES = {"srb2": constants.REFERENCE_SRB2, "differential": constants.REFERENCE_DIFFERENTIAL}
_INPUTS_BY_ID = {0x1C: 4, 0x1D: 6, 0x1E: 8}
_POSITIVE_SHIFT = const(12)  # of the lead-off bits in a status word
_NEGATIVE_SHIFT = const(4)

_POWER_UP_MS = const(130)
_VCAP1_MS = const(1500)  # to pass 1.1 V (11.1), which nothing can measure; sister chips take up to 1.3 s
_REFERENCE_SETTLING_MS = const(150)
_BIAS_SENSING_MS = const(1500)
_RESET_US = const(10)


class FrontEnd(Converter):
    name = "ADS1299"
    full_scale_nv = 4_500_000_000
    gains = (1, 2, 4, 6, 8, 12, 24)
    noise_nv = (1350, 690, 360, 260, 210, 170, 140)
    default_gain = 24
    filter_order = 3
    clock_tolerance_ppm = 5000
    has_bias = True
    lead_off_pa, lead_off_period_us = 6000, 32_000
    test_signal_nv, test_period_us = 1_875_000, 1_024_000
    signature_mask, signature = 0xF0, 0xC0
    start_samples, settling_samples = 4, 3

    def __init__(self, board: "dict[str, Any]") -> None:
        wiring = board["front_end"]
        self.reference = _REFERENCES.get(wiring.get("reference"), constants.REFERENCE_SRB1)
        self.is_chained = wiring.get("daisy_chain", False)
        # The supply is as old as the processor's clock, unless PWDN has kept it from the chips.
        self._powered_ms = 0 if "power_down" in wiring else int(time.ticks_ms())  # type: ignore[call-overload]
        self._sensed = [0, 0]  # for each chip, the bits of a status word that tell of an electrode
        self._reference_bit = self._shunned = 0
        super().__init__(board)

    def wake(self) -> "Iterator[int]":
        charging_ms, self._powered_ms = _VCAP1_MS - self._powered_ms, 0
        for key, level in (("start", 0), ("reset", 1), ("clock_select", 1), ("power_down", 1)):
            self.drive(key, level)
        yield _POWER_UP_MS
        self._reset(0)  # only a chip that answers is known to have had power since
        yield max(0, charging_ms)
        chip_ids = [self._reset(0)]
        if len(self.selects) > 1:
            self._set(0, _CONFIG1, self._config1(0, self.rates_hz[0]))
            yield _POWER_UP_MS  # the second chip's clock has only now started
            chip_ids.append(self._reset(1))
        self.chip_ids = bytes(chip_ids)
        self.chip_inputs = tuple(_INPUTS_BY_ID[chip_id & 0x1F] for chip_id in chip_ids)
        for chip in range(len(chip_ids)):
            self._set(chip, _CONFIG3, _CONFIG3_REFERENCE_ON)
        yield _REFERENCE_SETTLING_MS

    def sleep(self) -> None:
        if self.is_awake and not self.drive("power_down", 0):
            self._send_all(_SDATAC)
            self._send_all(_STANDBY)
        self.is_awake = False

    def configure(self, settings: "Any") -> None:
        on_person = settings.mux == constants.MUX_ELECTRODES
        self._on_srb1 = on_person and settings.reference == constants.REFERENCE_SRB1
        self.inverts = on_person and settings.reference == constants.REFERENCE_SRB2
        self._drives_bias = on_person and settings.bias
        self._lead_off = settings.lead_off if on_person else constants.LEAD_OFF_OFF
        if self._lead_off == constants.LEAD_OFF_DC and not settings.bias:
            self._lead_off = constants.LEAD_OFF_OFF  # only the bias electrode can take that current back
        self.steers_bias, self._shunned = self._lead_off == constants.LEAD_OFF_DC, 0
        super().configure(settings)

    def set_up(self) -> None:
        is_direct = self._lead_off == constants.LEAD_OFF_DC
        self._reference_bit = 0
        for chip in range(len(self.selects)):
            drives_bias = self._drives_bias and chip == 0  # two bias amplifiers would fight
            self._set(chip, _CONFIG1, self._config1(chip, self.rate_hz))
            self._set(
                chip, _CONFIG2, _CONFIG2_TEST_SIGNAL if self.mux == constants.MUX_TEST else _CONFIG2_IDLE
            )
            self._set(chip, _CONFIG3, _CONFIG3_REFERENCE_ON | (_CONFIG3_BIAS_ON if drives_bias else 0))
            self._set(chip, _LOFF, _LOFF_ALTERNATING if self._lead_off == constants.LEAD_OFF_IMPEDANCE else 0)
            for place in range(self.chip_inputs[chip]):
                self._set(chip, _CH1SET + place, _CHANNEL_OFF)
            self._set(chip, _MISC1, _MISC1_SRB1 if self._on_srb1 else 0)
            self._set(chip, _CONFIG4, _CONFIG4_COMPARATORS_ON if is_direct else 0)
            self._sense(chip, is_direct)
        for channel in range(len(self.inputs)):
            self.write_gain(channel)
        self.keep_out_of_bias(self._shunned)

    def write_gain(self, channel: int) -> None:
        chip, place = self.locate(channel)
        routing = _INPUT_CODES[self.mux] | (_CHANNEL_SRB2 if self.inverts else 0)
        self._set(chip, _CH1SET + place, self.gains.index(self.channel_gains[channel]) << 4 | routing)

    def keep_out_of_bias(self, channel_bits: int) -> None:
        """A loose input is pulled to the rail, and would take the bias amplifier there with it."""
        self._shunned = channel_bits
        in_loop = self._places(0, ~channel_bits) if self._drives_bias else 0
        # The loop hears the amplifiers' outputs, where only both sides together are the common mode (10.2.2).
        self._set(0, _BIAS_SENSP, in_loop)
        self._set(0, _BIAS_SENSN, in_loop)

    def inputs_off(self, chip: int, status: int) -> int:
        status &= self._sensed[chip]  # the others mean nothing (9.6.1.12)
        if status & self._reference_bit and chip == self.locate(0)[0]:
            return -1
        return (status >> _POSITIVE_SHIFT | status >> _NEGATIVE_SHIFT) & 0xFF

    def contacts(self) -> tuple[int, int]:
        reference = bias = constants.CONTACT_UNKNOWN
        if not (self.is_awake and self.steers_bias):
            return reference, bias
        self.pause()
        chip = self.locate(0)[0]
        if self._reference_bit and self._is_readable(chip):
            status = self._get(chip, _LOFF_STATP) << _POSITIVE_SHIFT
            status |= self._get(chip, _LOFF_STATN) << _NEGATIVE_SHIFT
            reference = constants.CONTACT_OFF if status & self._reference_bit else constants.CONTACT_ON
        # With its amplifier off, the bias pin sinks a current that the electrodes must supply (9.3.2.4.4).
        for chip in range(len(self.selects)):
            self._set(chip, _LOFF_SENSP if self.inverts else _LOFF_SENSN, 0)
            self._set(chip, _LOFF_FLIP, 0xFF if self.inverts else 0)
        self._set(0, _CONFIG3, _CONFIG3_REFERENCE_ON | _CONFIG3_BIAS_SENSE)
        time.sleep_ms(_BIAS_SENSING_MS)
        is_off = self._get(0, _CONFIG3) & _CONFIG3_BIAS_STATUS
        self.set_up()
        return reference, constants.CONTACT_OFF if is_off else constants.CONTACT_ON

    def check(self) -> None:
        for chip in range(len(self.selects)):
            if self._is_readable(chip):
                found = self._get(chip, _CONFIG3) & _CONFIG3_REFERENCE_ON
                self.verify(chip, _CONFIG3, _CONFIG3_REFERENCE_ON, found)

    def start(self) -> None:
        self.exchange(
            self.selects, bytearray((_START,))
        )  # to both at once, so that they keep the same samples
        self.resume()

    def stop(self) -> None:
        self.pause()
        self._send_all(_STOP)

    def pause(self) -> None:
        self._send_all(_SDATAC)

    def resume(self) -> None:
        self._send_all(_RDATAC)

    def _reset(self, chip: int) -> int:
        """Return the chip's ID. The second is reset by command: the shared pin would stop its clock."""
        if chip == 0 and self.drive("reset", 0):
            time.sleep_us(_RESET_US)
            self.drive("reset", 1)
        else:
            for command in (_WAKEUP, _SDATAC, _RESET):
                self._send(chip, command)
        time.sleep_us(_RESET_US)
        self._send(chip, _SDATAC)
        chip_id = self._get(chip if self._is_readable(chip) else 0, _ID)
        if chip_id & 0x1F not in _INPUTS_BY_ID:
            raise self.no_answer(chip, chip_id)
        return chip_id

    def _config1(self, chip: int, rate_hz: int) -> int:
        value = _CONFIG1_FIXED | _CONFIG1_250_HZ - self.rates_hz.index(rate_hz)
        value |= _CONFIG1_CLOCK_OUT if chip == 0 and len(self.selects) > 1 else 0
        return value | (0 if self.is_chained else _CONFIG1_NO_DAISY_CHAIN)

    def _sense(self, chip: int, is_direct: bool) -> None:
        """Give each electrode a lead-off current, and a shared reference just one (10.2.2)."""
        in_use = self._places(chip, -1) if self._lead_off != constants.LEAD_OFF_OFF else 0
        bits = (0 if self.inverts else in_use << _POSITIVE_SHIFT) | (
            0 if self._on_srb1 else in_use << _NEGATIVE_SHIFT
        )
        first_chip, place = self.locate(0)
        if is_direct and chip == first_chip and (self._on_srb1 or self.inverts):
            self._reference_bit = 1 << place + (_POSITIVE_SHIFT if self.inverts else _NEGATIVE_SHIFT)
            bits |= self._reference_bit
        self._set(chip, _LOFF_SENSP, bits >> _POSITIVE_SHIFT)
        self._set(chip, _LOFF_SENSN, bits >> _NEGATIVE_SHIFT & 0xFF)
        self._set(chip, _LOFF_FLIP, 0)
        self._sensed[chip] = bits if is_direct else 0

    def _places(self, chip: int, channel_bits: int) -> int:
        """Return a bit for each of the chip's inputs that is one of these channels."""
        bits = 0
        for channel in range(len(self.inputs)):
            bits |= (channel_bits >> channel & 1) << self.inputs[channel]
        return (bits >> self.chip_inputs[0] if chip else bits) & (1 << self.chip_inputs[chip]) - 1

    def _is_readable(self, chip: int) -> bool:
        """The second chip of a chain has no wire to the processor. It is taken to be like the first."""
        return not (chip and self.is_chained)

    def _set(self, chip: int, register: int, value: int) -> None:
        self._send(chip, _WREG | register, 0, value)
        if self._is_readable(chip):
            found = self._get(chip, register) & ~(_CONFIG3_BIAS_STATUS if register == _CONFIG3 else 0)
            self.verify(chip, register, value, found)

    def _get(self, chip: int, register: int) -> int:
        return self._send(chip, _RREG | register, 0, 0)

    def _send_all(self, command: int) -> None:
        for chip in range(len(self.selects)):
            self._send(chip, command)

    def _send(self, chip: int, *command: int) -> int:
        """Send a command, and return the last byte that came back."""
        return self.exchange((self.selects[chip],), bytearray(command))[-1]
