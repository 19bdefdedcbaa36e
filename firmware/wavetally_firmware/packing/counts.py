"""Packs one channel's sums and counts of an epoch into a run of bits.

In both kernels `bits` holds the `used` bits of the unfinished byte. Arguments that are passed as 0 are only
there to get a register.
"""

import struct
from array import array

from wavetally_firmware.kernels.viper import const, micropython, ptr8, ptr32

_DIGIT_COUNT_BITS = const(5)
_CLASS_CELLS = const(9)  # this far back lies the same category, one frequency class lower
_UNARY_BELOW = const(4)


def pack_tallies(out: memoryview, at: int, sums: "array[int]", cells: "array[int] | memoryview") -> int:
    """Write the whole body from byte `at`, and return the byte where it ends.

    A cell averages at most 23 bits whatever the counts, since a large one widens the code of the next.
    """
    struct.pack_into("<HH", out, at, len(sums), len(cells))
    return pack_cells(0, 0, 0, cells, len(cells), out, pack_sums(0, 0, 0, sums, len(sums), out, at + 4))


@micropython.viper
def pack_sums(value: int, digits: int, used: int, sums: ptr32, count: int, out: ptr8, at: int) -> int:
    """A sum of 0 is a one. Any other is a zero, how many digits follow its first, and those digits.

    Returns the position in bits. The unfinished byte is stored as it stands, for `pack_cells`.
    """
    bits = 0
    index = 0
    while count - index:
        value = sums[index]
        index += 1
        digits = 0
        if value:
            while value >> digits >> 4:
                digits += 4
            while value >> digits >> 1:
                digits += 1
            bits = bits << (_DIGIT_COUNT_BITS + 1) | digits
            used += _DIGIT_COUNT_BITS + 1
        else:
            bits = bits << 1 | 1
            used += 1
        while used >> 3 or digits:
            if used >> 3:
                used -= 8
                out[at] = bits >> used & 0xFF
                at += 1
            else:
                piece = 16 if digits >> 4 else digits
                digits -= piece
                bits = (bits & 0xFF) << piece | value >> digits & (1 << piece) - 1
                used += piece
        bits &= 0xFF
    out[at] = bits
    return at << 3 | used


@micropython.viper
def pack_cells(value: int, index: int, width: int, cells: ptr32, count: int, out: ptr8, bit: int) -> int:
    """Code each count for the size that its neighbours suggest; where they are empty, code a run of zeros.

    A code is `value` in `width` bits, leading zeros included. Returns the position in bytes.
    """
    at = bit >> 3
    used = bit & 7
    bits = out[at]
    last = 0  # the cell before; -1 between a run and the cell that ends it
    while count - index:
        width = last
        if (index - _CLASS_CELLS | width) >> 31 == 0:
            width = cells[index - _CLASS_CELLS] * 3 + width
        if width == 0:
            value = index
            while count - index and not cells[index]:
                index += 1
            value = index - value + 1
            last = -1
            low_bits = 0
            width = 1
        else:
            value = cells[index]
            last = value
            index += 1
            low_bits = 0
            if width >> 31:
                width = 1
            else:
                while width >> 3:
                    width >>= 1
                    low_bits += 1
                width = value >> low_bits
                if width >> 2:  # _UNARY_BELOW or more
                    value -= _UNARY_BELOW - 1 << low_bits
                    width = _UNARY_BELOW + 1
                else:
                    value -= width - 1 << low_bits
                    width += 1
        # What lies above the low bits is now at least 1. Each further digit of it takes a zero before it.
        high = value >> low_bits >> 1
        while high:
            high >>= 1
            width += 2
        width += low_bits
        if width > 24:  # more than fits a word beside `bits`
            out[at] = bits << (8 - used) & 0xFF
            at += 1
            width -= 8 - used
            bits = 0
            used = 0
        value |= bits << width
        width += used
        while width >> 3:
            width -= 8
            out[at] = value >> width & 0xFF
            at += 1
        bits = value & 0x7F
        used = width
    if used:
        out[at] = bits << (8 - used) & 0xFF
        at += 1
    return at
