"""Keeps calls fast on a heap that is mostly full.

MicroPython puts the frame of any function with more than a few locals on the heap. Its search for room starts
at the lowest free block, however small that hole is, so each such call would scan past every buffer of the
recording: about half of all cycles on an RP2040. Filling the low holes with garbage moves the start of the
search up to the open space, until the next collection frees them again.
"""

import gc

_OPEN_SPACE_WORDS = 4096
_MOST_HOLES = 4096


def find_open_space() -> int:
    """Return the address of the first large free stretch, or 0 if there is none."""
    gc.collect()
    try:
        return id((None,) * min(gc.mem_free() // 16, _OPEN_SPACE_WORDS))
    except MemoryError:
        return 0


def fill_holes(open_space: int) -> int:
    """Use up the free blocks below `open_space`. Return it again, or 0 if it cannot be reached."""
    address = id
    for _ in range(_MOST_HOLES):
        if address((open_space,)) >= open_space:  # a tuple of one is the cheapest way to take one block
            return open_space
    return 0
