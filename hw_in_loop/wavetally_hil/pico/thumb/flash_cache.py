"""The cache in front of the flash: 16 kB in two ways, with lines of 8 bytes. RP2040 datasheet, 2.6.3."""

import numpy as np

from wavetally_hil.pico.thumb.arithmetic import compiled
from wavetally_hil.pico.thumb.memory import FLASH_ADDRESS, Words

MISS_CYCLES = 55  # a line takes 28 clocks of the quad SPI bus, which runs at half the core's rate
_SETS, _LINE_BITS, _CACHED_BYTES = 1024, 3, 16 << 20


def empty_cache() -> Words:
    """Return the lines of each set, the later used first. The datasheet leaves open which one gives way."""
    return np.zeros(2 * _SETS, np.uint32)


@compiled
def misses(address: int, cache: Words) -> bool:
    """Tell whether a read must wait for the flash, and bring its line in."""
    if not 0 <= address - FLASH_ADDRESS < _CACHED_BYTES:
        return False
    line = address >> _LINE_BITS
    at = np.uint32(2 * (line & _SETS - 1))
    if cache[at] == line:
        return False
    is_miss = cache[at + np.uint32(1)] != line
    cache[at + np.uint32(1)], cache[at] = cache[at], line
    return is_miss
