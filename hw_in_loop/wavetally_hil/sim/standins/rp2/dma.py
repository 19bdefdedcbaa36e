"""DMA channels, with the methods of MicroPython's `rp2.DMA`."""

from wavetally_hil.sim.standins.rp2.bus import Bus
from wavetally_hil.sim.standins.world import World

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_BASE, _CHANNEL_BYTES, _CHANNELS = 0x5000_0000, 0x40, 12
_UNPACED = 0x3F
_READ_US = 5  # so that a loop that watches a register sees conversions come
# A channel's four registers come in four orders. Writing the last of each starts it.
_ALIASES = (
    ("read", "write", "count", "ctrl"),
    ("ctrl", "read", "write", "count"),
    ("ctrl", "count", "read", "write"),
    ("ctrl", "write", "count", "read"),
)
# The fields of CTRL: lowest bit, width, and what `pack_ctrl` takes by default.
_FIELDS = {
    "enable": (0, 1, 1),
    "high_pri": (1, 1, 0),
    "size": (2, 2, 2),
    "inc_read": (4, 1, 1),
    "inc_write": (5, 1, 1),
    "ring_size": (6, 4, 0),
    "ring_sel": (10, 1, 0),
    "chain_to": (11, 4, 0),
    "treq_sel": (15, 6, _UNPACED),
    "irq_quiet": (21, 1, 1),
    "bswap": (22, 1, 0),
}


class Dma:
    """A peripheral enters in `has_data` whether it has any, under its request number, and calls `serve`."""

    def __init__(self, world: World, bus: Bus) -> None:
        self.world, self.bus = world, bus
        self.has_data: dict[int, Callable[[], object]] = {_UNPACED: lambda: True}
        self.channels: dict[int, Channel] = {}
        world.on_boot.append(self.channels.clear)

    def claim(self) -> "Channel":
        for number in range(_CHANNELS):
            if number not in self.channels:
                self.channels[number] = Channel(self, number)
                return self.channels[number]
        raise OSError("EBUSY")

    def serve(self) -> None:
        for channel in self.channels.values():
            channel.transfer()


class Channel:
    def __init__(self, dma: Dma, number: int) -> None:
        self.channel, self.registers, self.address = number, self, _BASE + number * _CHANNEL_BYTES
        self._dma = dma
        self._values = {"read": 0, "write": 0, "count": 0}
        self._left = 0
        self.ctrl = 0
        for word in range(16):
            dma.bus.writers[self.address + 4 * word] = self._writer(word)

    @property
    def read(self) -> int:
        self._dma.world.spend(_READ_US)
        return self._values["read"]

    @property
    def write(self) -> int:
        self._dma.world.spend(_READ_US)
        return self._values["write"]

    @property
    def ctrl(self) -> int:
        return self._values["ctrl"]

    @ctrl.setter
    def ctrl(self, word: int) -> None:
        self._values["ctrl"] = word
        self._control = {name: word >> low & (1 << width) - 1 for name, (low, width, _) in _FIELDS.items()}

    def pack_ctrl(self, **fields: int) -> int:
        """A channel that chains to itself starts nothing."""
        if "chain_to" not in fields and self._dma.world.board["mcu"] == "rp2350":
            raise ValueError("before v1.26, the default chain_to lands in other fields on an RP2350")
        values = {name: field[2] for name, field in _FIELDS.items()} | {"chain_to": self.channel} | fields
        if any(value >> _FIELDS[name][1] for name, value in values.items()):
            raise ValueError("bad field value")
        return sum(value << _FIELDS[name][0] for name, value in values.items())

    def config(self, *, read: "Any", write: "Any", count: int, ctrl: int, trigger: bool = False) -> None:
        address_of = self._dma.bus.address_of
        self._values.update(read=address_of(read), write=address_of(write), count=count)
        self.ctrl = ctrl
        if trigger:
            self.active(True)

    def active(self, is_on: bool) -> None:
        if not is_on:
            self._left = 0
        elif self._control["enable"] and not self._left:
            self._left = self._values["count"]
            self.transfer()

    def close(self) -> None:
        self._dma.channels.pop(self.channel, None)

    def transfer(self) -> None:
        """Move all that the source has ready."""
        control, values, bus = self._control, self._values, self._dma.bus
        has_data = self._left and control["enable"] and self._dma.has_data.get(control["treq_sel"])
        size = 1 << control["size"]
        while has_data and self._left and has_data():
            source, target = values["read"], values["write"]
            if control["inc_read"]:
                values["read"] = self._next(source, size, 0)
            if control["inc_write"]:
                values["write"] = self._next(target, size, 1)
            item = bus.read(source, size) & (1 << 8 * size) - 1
            if control["bswap"]:
                item = int.from_bytes(item.to_bytes(size, "big"), "little")
            bus.write(target, item, size)
            self._left -= 1
            if not self._left and control["chain_to"] != self.channel:
                self._dma.channels[control["chain_to"]].active(True)

    def _next(self, address: int, size: int, side: int) -> int:
        ring_bits = self._control["ring_size"]
        if not ring_bits or self._control["ring_sel"] != side:
            return address + size
        return address >> ring_bits << ring_bits | (address + size) & (1 << ring_bits) - 1

    def _writer(self, word: int) -> "Callable[[int], None]":
        def write(value: int) -> None:
            self._values[_ALIASES[word >> 2][word & 3]] = value
            self.ctrl = self._values["ctrl"]
            if word & 3 == 3 and value:
                self.active(True)

        return write
