"""Packs extrema into 16-bit words: the time and the height from one to the next."""

from wavetally_firmware.kernels.layout import STEP_TIME_BITS
from wavetally_firmware.kernels.viper import micropython, ptr8, ptr32, registers

MOST_BYTES_EACH = 8
_WORD_BITS = 16


@registers("word first_time step_time", "index")
@micropython.viper
def pack_extrema(out: ptr8, at: int, pairs: ptr32, count: int, origin: int, channel: int) -> int:
    """Pack `count` pairs of time and value.

    Times ascend, `origin + time` is an analysed index, and a value has 16 bits. An anchor comes first, and
    again in place of a step that is too long, too high or in the wrong direction.
    """
    index = 0
    stop = count + count
    while index != stop:
        time = pairs[index]
        value = pairs[index + 1]
        index += 2
        direction = -1
        word = channel << (STEP_TIME_BITS + 1)
        if index != stop and pairs[index + 1] > value:
            direction = 1
            word |= 1 << STEP_TIME_BITS
        out[at] = word & 0xFF
        out[at + 1] = word >> 8
        first_time = origin + time
        out[at + 2] = first_time & 0xFF
        out[at + 3] = first_time >> 8 & 0xFF
        out[at + 4] = first_time >> 16 & 0xFF
        out[at + 5] = first_time >> 24 & 0xFF
        out[at + 6] = value & 0xFF
        out[at + 7] = value >> 8
        at += MOST_BYTES_EACH
        while index != stop:
            step_time = pairs[index] - time
            if step_time >> STEP_TIME_BITS:
                break
            time += step_time
            height = pairs[index + 1] - value
            value += height
            word = height * direction << STEP_TIME_BITS | step_time
            if word >> _WORD_BITS:
                break
            out[at] = word & 0xFF
            at += 1
            out[at] = word >> 8
            at += 1
            index += 2
            direction = -direction
    return at
