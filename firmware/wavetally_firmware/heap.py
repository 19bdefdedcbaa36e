"""Keeps a heap that is mostly full compact, and calls on it fast.

MicroPython puts the frame of any function with more than a few locals on the heap, and its search for room
starts at the lowest free block, however small that hole is. Left alone, each such call scans past the
recording's buffers, which takes about half of all the cycles spent on an RP2040. So one stretch is kept free
of lasting objects, and short-lived ones are steered into it.
"""

import gc
import struct
import sys
from time import ticks_diff, ticks_ms

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_SCRATCH_BYTES = 12 * 1024
_LEAST_BYTES = 2048  # in one piece, for a command or the cache of an open file
_MOST_HOLES_AT_ONCE = 256
_SHORTEST_CYCLE_MS = 15_000  # a collection takes over 10 ms
_PACKING_BYTES = 4096


def collect(capture: "Any") -> None:
    """Collect during a recording, unless its capture would lose samples by it, and has not long ago."""
    if not hasattr(capture, "may_collect") or capture.may_collect():
        gc.collect()


def pack_tightly(is_on: bool) -> None:
    """Collect often, so that lasting objects fill the holes that temporary ones leave between them."""
    gc.threshold(_PACKING_BYTES if is_on else -1)


def unload(name: str) -> None:
    """Forget a module, so that its code is collected with the last object that uses it.

    That suits code which only sets things up. Machine code is never collected, so it must have none.
    """
    name = "wavetally_firmware." + name
    if name in sys.modules:
        package, _, leaf = name.rpartition(".")
        nothing: Any = None  # deleting alone would leave the module in its slots
        sys.modules[name] = nothing
        setattr(sys.modules[package], leaf, nothing)
        del sys.modules[name]
        delattr(sys.modules[package], leaf)


def headroom() -> bytearray:
    """Return the room for the work between preparing and starting, to hold until the rest has been taken."""
    gc.collect()
    return bytearray(_LEAST_BYTES)


class ScratchSpace:
    """Make it before the lasting objects, and `open` it after them."""

    def __init__(self) -> None:
        self._placeholder = (None,) * (_SCRATCH_BYTES // struct.calcsize("P"))
        self._start = id(self._placeholder)
        self._collected_ms = ticks_ms()

    def open(self) -> None:
        self._placeholder = ()
        self._collect(None)

    def maintain(self, capture: "Any") -> None:
        """Collect once the space is used up, and fill the holes below it with garbage."""
        address = id
        for _ in range(_MOST_HOLES_AT_ONCE):
            offset = address((self,)) - self._start  # a tuple of one takes the lowest free block
            if offset >= _SCRATCH_BYTES and ticks_diff(ticks_ms(), self._collected_ms) >= _SHORTEST_CYCLE_MS:
                self._collect(capture)
            elif offset >= 0:
                return

    def _collect(self, capture: "Any") -> None:
        collect(capture)
        self._collected_ms = ticks_ms()
