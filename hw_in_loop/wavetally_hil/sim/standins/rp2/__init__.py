"""An RP2's PIO, DMA and free-running ADC, for boards that capture with them. Needs real MicroPython.

Written from chapters 2.5, 3 and 4.9 of the RP2040 datasheet. They take no time, so only `pico:` can show
whether they keep up.
"""

import sys

from wavetally_hil.sim.standins import machine
from wavetally_hil.sim.standins.rp2.adc import Adc
from wavetally_hil.sim.standins.rp2.assembler import asm_pio
from wavetally_hil.sim.standins.rp2.bus import Bus
from wavetally_hil.sim.standins.rp2.dma import Dma
from wavetally_hil.sim.standins.rp2.pio import Pio
from wavetally_hil.sim.standins.world import World

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class _Module:
    def __init__(self, **names: object) -> None:
        for name, value in names.items():
            setattr(self, name, value)


def attach(world: World, settings: "dict[str, Any]") -> None:
    """`settings` are those of `Adc`, on a board with an analog amplifier."""
    bus = Bus(world)
    dma = Dma(world, bus)
    pio = Pio(world, bus, dma)
    if world.board["front_end"]["kind"] == "analog":
        Adc(world, bus, dma, settings)
    modules: Any = sys.modules
    modules["rp2"] = _Module(DMA=dma.claim, PIO=pio, StateMachine=pio.state_machine, asm_pio=asm_pio)
    modules["uctypes"] = _Module(addressof=bus.address_of)
    machine.mem32 = bus  # type: ignore[assignment]
