"""Packs one channel's sums and counts of an epoch into a run of bits.

In both kernels `bits` holds the `used` bits of the unfinished byte.
"""

import struct
from array import array

from wavetally_firmware.kernels.layout import CLASS_CELLS, SUM_DIGIT_COUNT_BITS, UNARY_BELOW
from wavetally_firmware.kernels.viper import micropython, ptr8, ptr32, registers


def pack_tallies(out: memoryview, at: int, sums: "array[int]", cells: "array[int] | memoryview") -> int:
    """Write the whole body from byte `at`, and return the byte where it ends.

    A cell averages at most 23 bits whatever the counts, since a large one widens the code of the next.
    """
    struct.pack_into("<HH", out, at, len(sums), len(cells))
    return pack_cells(cells, len(cells), out, pack_sums(sums, len(sums), out, at + 4))


@registers("value", "digits")
@micropython.viper
def pack_sums(sums: ptr32, count: int, out: ptr8, at: int) -> int:
    """A sum of 0 is a one. Any other is a zero, how many digits follow its first, and those digits.

    Returns the position in bits. The unfinished byte is stored as it stands, for `pack_cells`.
    """
    bits = used = index = 0
    while index != count:
        value = sums[index]
        index += 1
        digits = 0
        if value:
            while value >> digits >> 4:
                digits += 4
            while value >> digits >> 1:
                digits += 1
            bits = bits << (SUM_DIGIT_COUNT_BITS + 1) | digits
            used += SUM_DIGIT_COUNT_BITS + 1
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


@registers("run_start value code", "index")
@micropython.viper
def pack_cells(cells: ptr32, count: int, out: ptr8, bit: int) -> int:
    """Code each count for the size that its neighbours suggest; where they are empty, code a run of zeros.

    A code is `value` in `width` bits, leading zeros included. Returns the position in bytes.
    """
    at = bit >> 3
    used = bit & 7
    bits = out[at]
    last = 0  # the cell before; -1 between a run and the cell that ends it
    index = 0
    while index != count:
        near = last
        if (index - CLASS_CELLS | near) >> 31 == 0:  # the same category, one frequency class lower
            near += cells[index - CLASS_CELLS] * 3
        low_bits = 0
        width = 1
        if near == 0:
            run_start = index
            while index != count and not cells[index]:
                index += 1
            value = index - run_start + 1
            last = -1
        else:
            value = cells[index]
            last = value
            index += 1
            if near > 0:
                while near >> 3:
                    near >>= 1
                    low_bits += 1
                unary = value >> low_bits
                if unary >= UNARY_BELOW:
                    unary = UNARY_BELOW
                value -= unary - 1 << low_bits
                width = unary + 1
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
        code = bits << width | value
        width += used
        while width >> 3:
            width -= 8
            out[at] = code >> width & 0xFF
            at += 1
        bits = code & 0x7F
        used = width
    if used:
        out[at] = bits << (8 - used) & 0xFF
        at += 1
    return at
