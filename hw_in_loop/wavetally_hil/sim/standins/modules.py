"""Puts the stand-ins where the firmware's `import` statements will find them."""

import builtins
import gc
import sys
import time

from wavetally_hil.sim.standins import machine, usb
from wavetally_hil.sim.standins.world import World

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_TICKS_MASK = (1 << 30) - 1
_TICKS_HALF = 1 << 29


class _Module:
    def __init__(self, real: object, **changes: object) -> None:
        for name in dir(real):
            if not name.startswith("__"):
                setattr(self, name, getattr(real, name))
        for name, value in changes.items():
            setattr(self, name, value)


def install(world: World) -> None:
    """Modules imported before this keep the real ones."""
    machine.world = world
    console = usb.Console(world)
    modules: Any = sys.modules
    modules["machine"] = machine
    modules["time"] = _time(world)
    modules["micropython"] = _micropython(world)
    modules["select"] = _Module(None, poll=lambda: usb.Poll(world), POLLIN=usb.POLLIN, POLLOUT=usb.POLLOUT)
    stdin = usb.Console(world, is_connected="tx" not in world.board.get("uart", ()))
    modules["sys"] = _Module(sys, stdin=stdin, stdout=console)
    if not hasattr(gc, "mem_free"):
        modules["gc"] = _Module(gc, mem_free=int, mem_alloc=int, threshold=lambda amount=-1: -1)
    if world.collection_us:

        def collect() -> None:
            gc.collect()
            world.freeze(world.collection_us)

        modules["gc"] = _Module(modules.get("gc", gc), collect=collect)

    def print_to_console(*values: object, sep: str = " ", end: str = "\n") -> None:
        console.write((sep.join(str(value) for value in values) + end).encode())

    builtins.print = print_to_console  # type: ignore[assignment]


def _time(world: World) -> _Module:
    clock = world.clock

    def ticks_us() -> int:
        clock.now_us += 1  # so that a loop that watches the time comes to an end
        return (clock.now_us - world.boot_us) & _TICKS_MASK

    def ticks_ms() -> int:
        clock.now_us += 1
        return (clock.now_us - world.boot_us) // 1000 & _TICKS_MASK

    return _Module(
        time,
        ticks_us=ticks_us,
        ticks_ms=ticks_ms,
        ticks_add=lambda ticks, delta: (ticks + delta) & _TICKS_MASK,
        ticks_diff=lambda later, earlier: ((later - earlier + _TICKS_HALF) & _TICKS_MASK) - _TICKS_HALF,
        sleep_us=world.spend,
        sleep_ms=lambda duration_ms: world.sleep(1000 * duration_ms),
        sleep=lambda duration_s: world.sleep(round(1e6 * duration_s)),
    )


def _micropython(world: World) -> _Module:
    if sys.implementation.name == "micropython":
        import micropython

        real: object = micropython
    else:
        real = _Module(None, const=lambda value: value, native=lambda function: function)
    return _Module(
        real,
        kbd_intr=lambda byte: setattr(world.host, "interrupt_byte", byte),
        alloc_emergency_exception_buf=lambda size: None,
    )
