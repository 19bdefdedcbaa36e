"""Clears and moves words without allocating, as a slice would."""

from wavetally_firmware.kernels.viper import micropython, ptr8, ptr16, ptr32, registers


@micropython.viper
def clear_words(count: int, words: ptr32) -> int:
    while count:
        count -= 1
        words[count] = 0
    return 0


@micropython.viper
def clear_bytes(count: int, cells: ptr8) -> int:
    while count:
        count -= 1
        cells[count] = 0
    return 0


@micropython.viper
def widen(count: int, cells: ptr8, wide: ptr32) -> int:
    while count:
        count -= 1
        wide[count] = cells[count]
    return 0


@registers("target", "source")
@micropython.viper
def move_to_front(samples: ptr16, first: int, count: int) -> int:
    """Copy `count` samples from `first` on to the start of the buffer."""
    target = 0
    source = first
    while target != count:
        samples[target] = samples[source]
        target += 1
        source += 1
    return 0
