"""Packs one channel's sums and counts of an epoch."""

from wavetally_firmware.kernels.viper import micropython, ptr8, ptr16, ptr32


@micropython.viper
def pack_sums(out: ptr8, at: int, sums: ptr32, count: int) -> int:
    """Write `count` and then each sum, seven bits to a byte, low bits first. A sum is below 2**31."""
    value = count
    index = 0
    while index <= count:
        if index:
            value = sums[index - 1]
        while value > 0x7F:
            out[at] = value & 0x7F | 0x80
            value >>= 7
            at += 1
        out[at] = value
        at += 1
        index += 1
    return at


@micropython.viper
def pack_cells(out: ptr8, at: int, cells: ptr16, count: int) -> int:
    """Write `count`, the number of cells in use, and two Exp-Golomb codes for each of those.

    The first is the number of empty cells before it, and the second is its count less one.
    """
    head = at
    at += 4
    bits = 1  # the bits of the unfinished byte, behind a leading one
    used = 0
    last = -1
    index = 0
    while index < count:
        if cells[index] == 0:
            index += 1
            continue
        # A code is its value plus one, after as many zeros as that number has further digits.
        if last != index:
            number = index - last
            last = index
            used += 1
        else:
            number = cells[index]
            index += 1
        digits = 0
        while number >> digits > 1:
            digits += 1
        place = digits + digits
        while place >= 0:
            bits = bits << 1 | number >> place & 1
            if bits > 0xFF:
                out[at] = bits & 0xFF
                at += 1
                bits = 1
            place -= 1
    if bits > 1:
        while bits <= 0xFF:
            bits <<= 1
        out[at] = bits & 0xFF
        at += 1
    out[head] = count & 0xFF
    out[head + 1] = count >> 8
    out[head + 2] = used & 0xFF
    out[head + 3] = used >> 8
    return at
