"""Packs extrema into 16-bit words: the time and the height from one to the next."""

from wavetally_firmware.kernels.viper import const, micropython, ptr8, ptr32

MOST_BYTES_EACH = const(8)
_TIME_BITS = const(6)
_HEIGHT_BITS = const(10)


@micropython.viper
def pack_extrema(
    word: int, index: int, at: int, out: ptr8, pairs: ptr32, count: int, origin: int, channel: int
) -> int:
    """Pack `count` pairs of time and value; pass 0 for `word` and `index`, which want a register each.

    Times ascend, `origin + time` is an analysed index, and a value has 16 bits. An anchor comes first, and
    again in place of a step that is too long, too high or in the wrong direction.
    """
    stop = count + count
    while stop - index:
        time = pairs[index]
        value = pairs[index + 1]
        index += 2
        direction = -1
        word = channel << (_TIME_BITS + 1)
        if stop - index and pairs[index + 1] > value:
            direction = 1
            word |= 1 << _TIME_BITS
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
        while stop - index:
            word = pairs[index] - time
            if word >> _TIME_BITS:
                break
            time = time + word
            height = pairs[index + 1] - value
            value = value + height
            word = height * direction << _TIME_BITS | word
            if word >> (_TIME_BITS + _HEIGHT_BITS):
                break
            out[at] = word & 0xFF
            at += 1
            out[at] = word >> 8
            at += 1
            index += 2
            direction = 0 - direction
    return at
