"""A 32-bit address space over this process's heap and the modelled registers."""

import struct

import uctypes

from wavetally_hil.sim.standins.world import World

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_RAM, _PERIPHERALS = 0x2000_0000, 0x4000_0000
_RAM_BYTES = _PERIPHERALS - _RAM
_FORMATS = {1: "<B", 2: "<H", 4: "<I"}


class Bus:
    """Also serves as `machine.mem32`. A register that nothing models keeps what is written to it."""

    def __init__(self, world: World) -> None:
        self.readers: dict[int, Callable[[], int]] = {}
        self.writers: dict[int, Callable[[int], None]] = {}
        self._others = world.scratch
        # The heap lies in the middle, and an address keeps its alignment.
        self._origin = uctypes.addressof(bytearray(1)) - _RAM_BYTES // 2 & ~0xFFFF
        self._ram = uctypes.bytearray_at(self._origin, _RAM_BYTES)

    def address_of(self, target: "Any") -> int:
        """Of a buffer, or of a piece of hardware that has an `address`."""
        if isinstance(target, int):
            return target
        return getattr(target, "address", 0) or uctypes.addressof(target) - self._origin + _RAM

    def read(self, address: int, size: int = 4) -> int:
        if address < _PERIPHERALS:
            return struct.unpack_from(_FORMATS[size], self._ram, self._offset(address, size))[0]
        return self.readers[address]() if address in self.readers else self._others.get(address, 0)

    def write(self, address: int, value: int, size: int = 4) -> None:
        if address < _PERIPHERALS:
            struct.pack_into(_FORMATS[size], self._ram, self._offset(address, size), value)
        elif address in self.writers:
            self.writers[address](value)
        else:
            self._others[address] = value

    __getitem__, __setitem__ = read, write

    def _offset(self, address: int, size: int) -> int:
        if address < _RAM or address % size:
            raise SystemExit(f"a bus error at {address:#x}")
        return address - _RAM
