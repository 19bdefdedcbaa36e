"""Stands in for MicroPython's `machine`, as the rp2 port has it."""

from wavetally_hil.sim.standins.usb import Console
from wavetally_hil.sim.standins.world import FALLING, PWRON_RESET, RISING, SOFT_RESET, WDT_RESET, World

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

__all__ = ["PWRON_RESET", "SOFT_RESET", "WDT_RESET"]

world: World = None  # type: ignore[assignment]  # set before the firmware boots

_LONGEST_WATCHDOG_MS = 8388


class Pin:
    IN, OUT, OPEN_DRAIN, ALT = range(4)
    ALT_PIO0 = 6
    PULL_UP, PULL_DOWN = 1, 2
    IRQ_FALLING, IRQ_RISING = FALLING, RISING

    def __init__(
        self, name: int | str, mode: int | None = None, pull: int | None = None, *, value: int | None = None
    ) -> None:
        self.name, self._line = name, world.pin(name)
        self.init(mode, pull, value=value)

    def init(
        self, mode: int | None = None, pull: int | None = None, *, value: int | None = None, alt: int = 0
    ) -> None:
        if mode is not None:
            self._line.function = alt if mode == Pin.ALT else mode
        if mode in (Pin.OUT, Pin.OPEN_DRAIN):
            self(self._line.level if value is None else value)
        elif pull and not self._line.is_driven:
            self._line.level = int(pull == Pin.PULL_UP)

    def __call__(self, level: int | None = None) -> int:
        if level is not None and not world.is_resetting and self._line.function != Pin.ALT_PIO0:
            self._line.drive(1 if level else 0)
        return self._line.level

    value = __call__

    def on(self) -> None:
        self(1)

    def off(self) -> None:
        self(0)

    def irq(
        self, handler: "Callable[[Pin], None] | None", trigger: int = FALLING | RISING, *, hard: bool = False
    ) -> None:
        if hard and world.collection_us:
            raise TypeError("extra keyword arguments given")
        line = self._line
        line.handler, line.pin, line.is_hard, line.edges = handler, self, hard, trigger if handler else 0


class SPI:
    """Each device on the bus has `transfer(out, into, bus)`. `out` is None when `fill` is sent throughout."""

    def __init__(
        self, bus: int, baudrate: int = 1_000_000, *, polarity: int = 0, phase: int = 0, **pins: Pin
    ) -> None:
        self._devices = world.buses.setdefault(bus, [])
        self._clock_line = pins["sck"]._line if pins else None
        for pin in pins.values():
            pin.init(Pin.ALT)
        self.baudrate, self.polarity, self.phase, self.fill = baudrate, polarity, phase, 0
        world.bus_used_us = world.clock.now_us

    def init(self, baudrate: int) -> None:
        self.baudrate = baudrate

    def write(self, out: bytes) -> None:
        self._transfer(out, None, len(out))

    def readinto(self, into: bytearray, fill: int = 0) -> None:
        self.fill = fill
        self._transfer(None, into, len(into))

    def write_readinto(self, out: bytes, into: bytearray) -> None:
        self._transfer(out, into, len(out))

    def _transfer(self, out: bytes | None, into: bytearray | None, count: int) -> None:
        world.spend(8_000_000 * count // self.baudrate + 1)
        world.bus_used_us = world.clock.now_us
        if self._clock_line and self._clock_line.function == Pin.ALT_PIO0:
            return
        for device in self._devices:
            device.transfer(out, into, self)
        if not self._devices and into is not None:
            for index in range(count):
                into[index] = 0xFF  # nothing pulls the line down


class UART(Console):
    """The host is at its other end, if the board file gives it pins. A byte takes ten bits."""

    def __init__(self, _id: int, baudrate: int, **_options: object) -> None:
        super().__init__(world)
        self._baudrate = baudrate
        world.controls["baud"] = lambda: baudrate

    def write(self, data: bytes | memoryview, first: int = 0, count: int | None = None) -> int:
        sent = super().write(data, first, count)
        world.spend(10_000_000 * sent // self._baudrate)
        return sent


class ADC:
    def __init__(self, pin: "Pin | int") -> None:
        self._name = pin.name if isinstance(pin, Pin) else pin

    def read_u16(self) -> int:
        """A pin that nothing drives reads half scale."""
        return world.analog[self._name]() if self._name in world.analog else 0x8000


class WDT:
    def __init__(self, timeout: int = 5000) -> None:
        if timeout > _LONGEST_WATCHDOG_MS:
            raise ValueError("timeout exceeds 8388")
        self._timeout_us, self._boot = 1000 * timeout, world.boot_count
        self.feed()
        self._check()

    def feed(self) -> None:
        self._due_us = world.clock.now_us + self._timeout_us

    def _check(self) -> None:
        if self._boot == world.boot_count:
            if world.clock.now_us >= self._due_us:
                world.reset(WDT_RESET)
            world.clock.call_at(self._due_us, self._check)


class _Scratch:
    """Words that outlast any reset but a power cut, as the scratch registers of an RP2's watchdog do."""

    def __getitem__(self, address: int) -> int:
        return world.scratch.get(address, 0)

    def __setitem__(self, address: int, value: int) -> None:
        world.scratch[address] = value


mem32 = _Scratch()


def freq(_hz: int = 0) -> int:
    return 125_000_000


def reset() -> None:
    world.reset(WDT_RESET)  # an RP2 resets itself through its watchdog


def reset_cause() -> int:
    return world.reset_cause


def disable_irq() -> bool:
    return world.mask_interrupts(True)


def enable_irq(were_off: bool) -> None:
    world.mask_interrupts(were_off)


def unique_id() -> bytes:
    return b"simulate"
