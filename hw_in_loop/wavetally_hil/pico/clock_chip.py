"""Wires the DS3231 model to the emulated pins."""

from rp2040py.gpio_pin import GPIOPinState

from wavetally.boards.files import ClockChip
from wavetally_hil.chips.ds3231 import Ds3231
from wavetally_hil.pico.chip import Chip


def attach_clock_chip(chip: Chip, wiring: ClockChip) -> Ds3231:
    """The module's resistors pull both wires up."""
    model = Ds3231(lambda: int(chip.clock.nanos / 1000))
    clock, data = (chip.mcu.gpio[int(pin)] for pin in (wiring.scl, wiring.sda))

    def follow(*_: GPIOPinState) -> None:
        clock_level, data_level = (pin.value != GPIOPinState.LOW for pin in (clock, data))
        model.follow(clock_level, data_level)
        clock.set_input_value(clock_level)
        data.set_input_value(data_level and not model.pulls_data_low)

    for pin in (clock, data):
        pin.add_listener(follow)
    chip.on_boot.append(follow)
    follow()
    return model
