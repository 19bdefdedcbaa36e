"""Wires the DS3231 model to the pins that the board file names, and gives `machine` its `SoftI2C`."""

import errno

from wavetally_hil.chips.ds3231 import Ds3231
from wavetally_hil.sim.standins import machine
from wavetally_hil.sim.standins.world import World

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class _SoftI2c:
    """Works the wires in the order that MicroPython's does."""

    def __init__(self, chip: Ds3231, clock: machine.Pin, data: machine.Pin, freq: int) -> None:
        self._chip, self._clock, self._data, self._bit_us = chip, clock, data, 1_000_000 // freq
        self._stop()

    def writeto_mem(self, address: int, register: int, content: bytes) -> None:
        self._send(address << 1, bytes([register]) + content)
        self._stop()

    def readfrom_mem(self, address: int, register: int, count: int) -> bytes:
        self._send(address << 1, bytes([register]))
        self._send(address << 1 | 1, b"")
        content = bytes([self._trade(0x1FE | (left == 1)) >> 1 for left in range(count, 0, -1)])
        self._stop()
        return content

    def _send(self, first: int, content: bytes) -> None:
        for pin, level in ((self._data, 1), (self._clock, 1), (self._data, 0), (self._clock, 0)):
            pin(level)
        for byte in bytes([first]) + content:
            if self._trade(byte << 1 | 1) & 1:
                self._stop()
                raise OSError(errno.ENODEV)

    def _trade(self, nine_bits: int) -> int:
        """Clock a byte and its acknowledgement, and return what SDA showed."""
        seen = 0
        for bit in range(8, -1, -1):
            self._data(nine_bits >> bit & 1)
            self._clock(1)
            seen = seen << 1 | (self._data() and not self._chip.pulls_data_low)
            self._clock(0)
            machine.world.spend(self._bit_us)
        return seen

    def _stop(self) -> None:
        for pin, level in ((self._data, 0), (self._clock, 1), (self._data, 1)):
            pin(level)


def attach(world: World, settings: "dict[str, Any]") -> None:
    """`settings` may have what the chip `kept`, how long it has been `unpowered_us`, and `is_absent`."""
    chip = Ds3231(lambda: world.clock.now_us, settings.get("kept"))
    chip.run_on_coin_cell(settings.get("unpowered_us", 0))
    clock, data = (world.pin(world.board["ds3231"][name]) for name in ("scl", "sda"))
    for line in (clock, data):
        line.level = 1  # the module's resistors
        if not settings.get("is_absent"):
            line.watch(lambda _: chip.follow(clock.level, data.level))
    machine.SoftI2C = lambda *pins, freq: _SoftI2c(chip, *pins, freq)  # type: ignore[attr-defined,call-arg]
    world.controls["clock_chip"] = chip.keep
