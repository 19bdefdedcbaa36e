"""Packs extrema into 16-bit words: the time and the height from one to the next."""

from wavetally_firmware.kernels.viper import const, micropython, ptr8, ptr32

MOST_BYTES_EACH = const(8)
_TIME_BITS = const(6)
_HEIGHT_BITS = const(10)


@micropython.viper
def pack_extrema(out: ptr8, at: int, extrema: ptr32, count: int, origin: int, channel: int) -> int:
    """Pack `count` pairs of time and value. `origin + time` is an analysed index, and a value has 16 bits.

    A step that is too long, too high or in the wrong direction gives way to an anchor, as does the first.
    """
    index = 0
    stop = count + count
    direction = 0
    last_time = extrema[0]
    last_value = 0
    while index < stop:
        time = extrema[index]
        value = extrema[index + 1]
        index += 2
        word = time - last_time
        height = (value - last_value) * direction
        if word > 0 and (word >> _TIME_BITS | height >> _HEIGHT_BITS) == 0:
            word |= height << _TIME_BITS
            out[at] = word & 0xFF
            out[at + 1] = word >> 8
            at += 2
            direction = 0 - direction
        else:
            word = channel << (_TIME_BITS + 1)
            direction = -1
            if index < stop and extrema[index + 1] > value:
                word |= 1 << _TIME_BITS
                direction = 1
            out[at] = word & 0xFF
            out[at + 1] = word >> 8
            word = origin + time
            out[at + 2] = word & 0xFF
            out[at + 3] = word >> 8 & 0xFF
            out[at + 4] = word >> 16 & 0xFF
            out[at + 5] = word >> 24 & 0xFF
            out[at + 6] = value & 0xFF
            out[at + 7] = value >> 8
            at += MOST_BYTES_EACH
        last_time = time
        last_value = value
    return at
