"""Wires a converter's model to the pins that the board file names."""

from wavetally_hil.chips.converter import ConverterModel, make_model
from wavetally_hil.sim.standins.machine import SPI
from wavetally_hil.sim.standins.world import Line, World

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any


class _OnBus:
    def __init__(self, module: ConverterModel, data_ready: Line) -> None:
        self._module, self._data_ready = module, data_ready

    def transfer(self, out: bytes | None, into: bytearray | None, bus: SPI) -> None:
        module = self._module
        self._data_ready.drive(1)  # at the first falling edge of SCLK
        in_mode_1 = bus.phase == 1 and bus.polarity == 0
        if into is not None and out is None and not bus.fill and in_mode_1 and module.read_frame(into):
            return
        if not in_mode_1:
            module.complain("SPI was not in mode 1")
        if out is not None and len(out) > 1 and bus.baudrate > module.fastest_commands_hz:
            module.complain("command bytes came too fast")
        for index in range(len(out or into or b"")):
            answer = module.exchange(bus.fill if out is None else out[index])
            if into is not None:
                into[index] = answer if in_mode_1 else answer >> 1


def attach(world: World, settings: "dict[str, Any]") -> None:
    """`settings` has the chip's `faults`, and the `stalls` and `freezes` that are timed from its start."""
    wiring, clock = world.board["front_end"], world.clock
    module = make_model(wiring, world.host.electrodes, lambda: clock.now_us, settings["faults"])
    data_ready = world.pin(wiring["data_ready"])

    def selector(chip: int) -> "Callable[[int], None]":
        return lambda level: module.select(chip, not level)

    def control(key: str) -> "Callable[[int], None]":
        return lambda level: module.set_pin(key, level)

    def signal_conversion() -> None:
        world.bus_used_us = clock.now_us
        data_ready.drive(1)
        data_ready.drive(0)

    def begin_conversions() -> None:
        world.begin_conversions(settings, module.next_conversion_us or clock.now_us, module.delay_us)

    for chip, select in enumerate(wiring["chip_selects"]):
        world.pin(select).watch(selector(chip))
    for key in module.idle_levels:
        if key in wiring:
            world.pin(wiring[key]).watch(control(key))
    world.on_boot.append(module.rewind)
    world.attach_spi(wiring["spi"]["id"], _OnBus(module, data_ready))
    world.controls["violations"] = lambda: module.violations
    clock.converter, clock.on_conversion, module.on_start = module, signal_conversion, begin_conversions
