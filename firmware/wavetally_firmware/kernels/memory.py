"""Clears and moves words without allocating, as a slice would."""

from wavetally_firmware.kernels.viper import micropython, ptr16, ptr32


@micropython.viper
def clear_words(words: ptr32, count: int) -> int:
    while count:
        count -= 1
        words[count] = 0
    return 0


@micropython.viper
def clear_cells(cells: ptr16, count: int) -> int:
    while count:
        count -= 1
        cells[count] = 0
    return 0


@micropython.viper
def move_to_front(samples: ptr16, source: int, count: int) -> int:
    """Copy `count` samples from `source` on to the start of the buffer."""
    target = 0
    while count:
        samples[target] = samples[source]
        target += 1
        source += 1
        count -= 1
    return 0
