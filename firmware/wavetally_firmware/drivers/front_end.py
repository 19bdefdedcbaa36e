"""What every front end tells of itself. Its driver is the `FrontEnd` of the module that its table names."""

import struct

from wavetally_firmware import constants

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any


class BaseFrontEnd:
    """A driver overrides what its part has. The protocol's `Description` explains the figures."""

    name = ""
    chip_ids = b""
    input_count = full_scale_nv = 0
    rates_hz = (250, 500, 1000)
    gains: tuple[int, ...] = (1,)
    noise_nv: tuple[int, ...] = (0,)
    default_gain = filter_order = 1
    reference = constants.REFERENCE_DIFFERENTIAL
    clock_tolerance_ppm = 1000
    lead_off_pa = lead_off_period_us = test_signal_nv = test_period_us = 0
    test_follows_gain = has_bias = False

    def describe(self) -> bytes:
        fixed = struct.pack(
            constants.DESCRIPTION_FORMAT,
            self.default_gain,
            self.reference,
            self.has_bias,
            self.filter_order,
            self.clock_tolerance_ppm,
            self.lead_off_pa,
            self.lead_off_period_us,
            self.test_signal_nv,
            self.test_follows_gain,
            self.test_period_us,
        )
        for numbers in (self.rates_hz, self.gains, self.noise_nv):
            fixed += struct.pack(f"<B{len(numbers)}H", len(numbers), *numbers)
        return fixed + bytes((len(self.name),)) + self.name.encode()

    def delay_samples(self) -> int:
        """Return how far past the next conversion the present moment will show in the signal.

        The filter holds it back by half its order in samples, and that conversion is half a sample away.
        """
        return self.filter_order // 2

    def contacts(self) -> tuple[int, int]:
        """Return the `CONTACT_` of the reference and of the bias electrode, after a recording."""
        return constants.CONTACT_UNKNOWN, constants.CONTACT_UNKNOWN

    def sleep(self) -> None:
        """Draw as little as possible until the next `configure`."""

    def configure(self, settings: "Any") -> None:
        """Raises ValueError for settings that the part lacks. Inputs count from 0."""
        inputs = settings.inputs
        self._require("rate", settings.rate_hz, self.rates_hz)
        for gain in settings.gains:
            self._require("gain", gain, self.gains)
        if settings.mux != constants.MUX_ELECTRODES and not self.test_signal_nv:
            raise ValueError(f"The {self.name} cannot short its inputs or make a test signal.")
        if len(set(inputs)) != len(inputs):
            raise ValueError("Each channel needs an input of its own.")
        if max(inputs) >= self.input_count:
            raise ValueError(f"This board has {self.input_count} inputs.")
        self.rate_hz: int = settings.rate_hz
        self.inputs = bytes(inputs)

    def _require(self, what: str, value: int, choices: "Sequence[int]") -> None:
        if value not in choices:
            listed = ", ".join(str(choice) for choice in choices)
            raise ValueError(f"The {self.name} has no {what} {value}; choose from {listed}.")
