"""An analog EEG amplifier of fixed gain on an RP2's ADC pins. `capture.adc` runs the ADC itself."""

from machine import ADC, Pin
from micropython import const

from wavetally_firmware.drivers.front_end import BaseFrontEnd

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

READINGS_PER_S = const(2000)  # of each input
_COUNTS_IN_REFERENCE_LOG2 = const(15)  # a count is an eighth of a 12-bit step


class FrontEnd(BaseFrontEnd):
    """Reference, bias and lead-off are in the amplifier's own circuit, so those settings do nothing."""

    name = "analog amplifier"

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

    def configure(self, settings: "Any") -> None:
        if max(settings.gains) > 1:
            raise ValueError("The analog amplifier's gain is set in its board file; record with gain 1.")
        super().configure(settings)
        self.rounds = READINGS_PER_S // self.rate_hz
