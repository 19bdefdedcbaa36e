"""An analog EEG amplifier of fixed gain on an RP2's ADC pins. `capture.adc` runs the ADC itself."""

from machine import ADC, Pin
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

READINGS_PER_S = const(2000)  # of each input
_COUNTS_IN_REFERENCE_LOG2 = const(15)  # a count is an eighth of a 12-bit step


class FrontEnd:
    """Offers what the ADS1299's driver does, as far as an amplifier without registers can."""

    rates_hz = (250, 500, 1000)
    gains = (1,)
    chip_ids = b""

    def __init__(self, board: "dict[str, Any]") -> None:
        wiring = board["front_end"]
        for gpio in wiring["inputs"]:
            ADC(Pin(gpio))  # powers the ADC up, and turns the pin's digital side off
        self.input_count = len(wiring["inputs"])
        self.gpios = wiring["inputs"] + board.get("trigger", {}).get("pins", [])  # in the order of a round
        # What 2**23 counts would be at the electrodes. The amplifier clips long before that.
        self.full_scale_nv = (wiring["reference_mv"] * 1_000_000 << 23 - _COUNTS_IN_REFERENCE_LOG2) // wiring[
            "gain"
        ]
        self.configure(self.rates_hz[0], (), ())

    def configure(
        self,
        rate_hz: int,
        inputs: "Sequence[int]",
        gains: "Sequence[int]",
        *,
        source: str = "electrodes",
        **_: object,
    ) -> None:
        """Reference, bias and lead-off are in the amplifier's own circuit, so those settings do nothing."""
        if rate_hz not in self.rates_hz:
            raise ValueError(f"The analog board has no rate {rate_hz}; choose from 250, 500, 1000.")
        if any(gain != 1 for gain in gains):
            raise ValueError("The analog amplifier's gain is set in its board file; record with gain 1.")
        if source != "electrodes":
            raise ValueError("The analog amplifier cannot short its inputs or make a test signal.")
        if not all(0 <= place < self.input_count for place in inputs):
            raise ValueError(f"This board has {self.input_count} inputs.")
        self.rate_hz, self.inputs = rate_hz, tuple(inputs)
        self.rounds = READINGS_PER_S // rate_hz
