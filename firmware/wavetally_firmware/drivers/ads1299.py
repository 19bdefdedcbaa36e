"""Driver for one or two ADS1299 converters on one SPI bus. Names follow TI's datasheet, SBAS499."""

import time

from machine import Pin
from micropython import const

from wavetally_firmware.drivers.spi_bus import open_spi

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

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
_MISC1 = const(0x15)
_CONFIG4 = const(0x17)

_CONFIG1_NO_DAISY_CHAIN = const(0xD0)
_CONFIG1_CLOCK_OUT = const(0x20)
_CONFIG2_IDLE = const(0xC0)
_CONFIG2_TEST_SIGNAL = const(0xD0)
_CONFIG3_REFERENCE_ON = const(0xE0)
_CONFIG3_BIAS_ON = const(0x0C)  # the amplifier, and its internal reference
_CONFIG3_BIAS_STATUS = const(0x01)  # read-only
_CHANNEL_OFF = const(0x81)  # powered down and shorted, as the datasheet advises
_CHANNEL_SRB2 = const(0x08)
_CHANNEL_GAIN = const(0x70)
_MISC1_SRB1 = const(0x20)
_CONFIG4_COMPARATORS_ON = const(0x02)

_RATE_CODES = {250: 6, 500: 5, 1000: 4}
_INPUT_CODES = {"electrodes": 0, "shorted": 1, "test": 5}
# Every code here selects 6 nA. The chip's microampere currents are not for use on people.
_LEAD_OFF_CODES = {"off": 0, "dc": 0, "impedance": 2}
# Whether electrodes are wired to the P inputs, and to the N inputs.
_ELECTRODE_SIDES = {"srb1": (True, False), "srb2": (False, True), "differential": (True, True)}
_INPUTS_BY_ID = {0x1C: 4, 0x1D: 6, 0x1E: 8}

_SPI_HZ = const(2_000_000)  # any faster, and command bytes would end less than 4 chip clocks apart
_POWER_UP_MS = const(130)
_REFERENCE_SETTLING_MS = const(150)
_FOUR_CLOCKS_US = const(2)
_RESET_US = const(10)


class FrontEnd:
    """The board's converters, powered up and identified. Raises OSError if one does not answer."""

    rates_hz = (250, 500, 1000)
    gains = (1, 2, 4, 6, 8, 12, 24)
    full_scale_nv = 4_500_000_000  # at gain 1

    def __init__(self, board: "dict[str, Any]") -> None:
        self._wiring = wiring = board["front_end"]
        self._start = Pin(wiring["start"], Pin.OUT, value=0)
        self.data_ready = Pin(wiring["data_ready"], Pin.IN, Pin.PULL_UP)
        self.claim_bus()
        self.chip_ids = self._power_up(Pin(wiring["reset"], Pin.OUT, value=1))
        self.chip_inputs = tuple(_INPUTS_BY_ID[chip_id & 0x1F] for chip_id in self.chip_ids)
        self.chip_frame_bytes = tuple(3 + 3 * count for count in self.chip_inputs)
        self.input_count = sum(self.chip_inputs)
        self.rate_hz = self.rates_hz[0]
        self.inputs: tuple[int, ...] = ()
        self.inverts = False  # whether the chip measures the reference against the electrode

    def claim_bus(self) -> None:
        """Take the bus and the chip selects, at first and after PIO has had them."""
        self.selects = tuple(Pin(pin, Pin.OUT, value=1) for pin in self._wiring["chip_selects"])
        self.spi = open_spi(self._wiring["spi"], _SPI_HZ, 1)

    def locate(self, channel: int) -> tuple[int, int]:
        """Return the chip that converts a configured channel, and its place on that chip."""
        chip, place = 0, self.inputs[channel]
        while place >= self.chip_inputs[chip]:
            place -= self.chip_inputs[chip]
            chip += 1
        return chip, place

    def configure(
        self,
        rate_hz: int,
        inputs: "Sequence[int]",
        gains: "Sequence[int]",
        *,
        source: str = "electrodes",
        reference: str = "srb1",
        bias: bool = True,
        lead_off: str = "dc",
    ) -> None:
        """Set every register and read it back. `inputs` count from 0; the rest are powered down."""
        _require("rate", rate_hz, self.rates_hz)
        _require("source", source, _INPUT_CODES)
        _require("reference", reference, _ELECTRODE_SIDES)
        _require("lead-off mode", lead_off, _LEAD_OFF_CODES)
        for gain in gains:
            _require("gain", gain, self.gains)
        if not inputs or len(set(inputs)) != len(inputs) or len(gains) != len(inputs):
            raise ValueError("Each channel needs a gain and an input of its own.")
        if min(inputs) < 0 or max(inputs) >= self.input_count:
            raise ValueError(f"This board has {self.input_count} inputs.")
        self.rate_hz, self.inputs = rate_hz, tuple(inputs)
        on_person = source == "electrodes"
        self.inverts = on_person and reference == "srb2"
        routing = _INPUT_CODES[source] | (_CHANNEL_SRB2 if self.inverts else 0)
        for chip in range(len(self.selects)):
            in_use = self._set_channels(chip, gains, routing)
            sides = [in_use if wired and on_person else 0 for wired in _ELECTRODE_SIDES[reference]]
            drives_bias = bias and on_person and chip == 0  # two bias amplifiers would fight
            self._set(chip, _CONFIG1, self._config1(chip, rate_hz))
            self._set(chip, _CONFIG2, _CONFIG2_TEST_SIGNAL if source == "test" else _CONFIG2_IDLE)
            self._set(chip, _CONFIG3, _CONFIG3_REFERENCE_ON | (_CONFIG3_BIAS_ON if drives_bias else 0))
            self._set(chip, _LOFF, _LEAD_OFF_CODES[lead_off])
            # BIAS_SENSP and BIAS_SENSN, then LOFF_SENSP and LOFF_SENSN.
            masks = (sides if drives_bias else [0, 0]) + ([0, 0] if lead_off == "off" else sides)
            for offset, mask in enumerate(masks):
                self._set(chip, _BIAS_SENSP + offset, mask)
            self._set(chip, _MISC1, _MISC1_SRB1 if on_person and reference == "srb1" else 0)
            self._set(chip, _CONFIG4, _CONFIG4_COMPARATORS_ON if lead_off == "dc" else 0)

    def start(self) -> None:
        """Begin converting. The shared START line keeps two chips on the same sample."""
        for chip in range(len(self.selects)):
            self._exchange(chip, _RDATAC)
        self._start(1)

    def stop(self) -> None:
        self._start(0)
        for chip in range(len(self.selects)):
            self._exchange(chip, _SDATAC)

    def set_gain(self, channel: int, gain: int) -> None:
        """Change one gain while converting. Nothing else may use the bus meanwhile."""
        _require("gain", gain, self.gains)
        chip, place = self.locate(channel)
        self._exchange(chip, _SDATAC)
        try:
            others = self._get(chip, _CH1SET + place) & ~_CHANNEL_GAIN
            self._set(chip, _CH1SET + place, others | self.gains.index(gain) << 4)
        finally:
            self._exchange(chip, _RDATAC)

    def _power_up(self, reset: Pin) -> bytes:
        time.sleep_ms(_POWER_UP_MS)
        reset(0)
        time.sleep_us(_RESET_US)
        reset(1)
        time.sleep_us(_RESET_US)
        chip_ids = bytearray()
        for chip in range(len(self.selects)):
            if chip:
                time.sleep_ms(_POWER_UP_MS)  # its clock has only now started
            self._exchange(chip, _SDATAC)
            chip_ids.append(self._get(chip, _ID))
            if chip_ids[chip] & 0x1F not in _INPUTS_BY_ID:
                raise OSError(
                    f"No ADS1299 answers on chip select {chip + 1} (its ID reads {chip_ids[chip]:02X}); "
                    + "check its power and wiring."
                )
            self._set(chip, _CONFIG1, self._config1(chip, self.rates_hz[0]))
            self._set(chip, _CONFIG3, _CONFIG3_REFERENCE_ON)
        time.sleep_ms(_REFERENCE_SETTLING_MS)
        return bytes(chip_ids)

    def _config1(self, chip: int, rate_hz: int) -> int:
        clocks_another = chip == 0 and len(self.selects) > 1
        return _CONFIG1_NO_DAISY_CHAIN | (_CONFIG1_CLOCK_OUT if clocks_another else 0) | _RATE_CODES[rate_hz]

    def _set_channels(self, chip: int, gains: "Sequence[int]", routing: int) -> int:
        """Write a chip's CHnSET registers, and return a bit for each input in use."""
        settings, in_use = [_CHANNEL_OFF] * self.chip_inputs[chip], 0
        for channel, gain in enumerate(gains):
            owner, place = self.locate(channel)
            if owner == chip:
                settings[place] = self.gains.index(gain) << 4 | routing
                in_use |= 1 << place
        for place, setting in enumerate(settings):
            self._set(chip, _CH1SET + place, setting)
        return in_use

    def _set(self, chip: int, register: int, value: int) -> None:
        self._exchange(chip, _WREG | register, 0, value)
        found = self._get(chip, register) & ~(_CONFIG3_BIAS_STATUS if register == _CONFIG3 else 0)
        if found != value:
            raise OSError(
                f"Register {register:02X} of ADS1299 {chip + 1} reads {found:02X} after {value:02X} was "
                + "written; check the SPI wiring."
            )

    def _get(self, chip: int, register: int) -> int:
        return self._exchange(chip, _RREG | register, 0, 0)

    def _exchange(self, chip: int, *command: int) -> int:
        """Send a command, and return the last byte that came back."""
        data = bytearray(command)
        self.selects[chip](0)
        self.spi.write_readinto(data, data)
        time.sleep_us(_FOUR_CLOCKS_US)
        self.selects[chip](1)
        return data[-1]


def _require(what: str, value: object, choices: "Any") -> None:
    if value not in choices:
        listed = ", ".join(str(choice) for choice in sorted(choices))
        raise ValueError(f"The ADS1299 has no {what} {value}; choose from {listed}.")
