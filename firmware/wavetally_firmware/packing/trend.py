"""Squeezes an epoch's flags and sums into a channel's part of the trend record."""

import struct

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Sequence

_FLAG_BITS = 3
_SQUARES_CARRY_BITS = 30


def append_trend(
    body: bytearray, flags: bytearray, sums: "Sequence[int]", role: int, fields: "array[int]"
) -> None:
    """Append the flags, then each of the role's fields, lowest bit first.

    `fields` has eight bytes for each `TrendField`. A sum is named by its place; `per` is its own if none.
    """
    bits = used = 0
    for at in range(-len(flags), len(fields) // 2):
        if at < 0:
            code, width = flags[at], _FLAG_BITS
        else:
            index, per, scale, its_role, shift, width, mantissa_bits, carries = struct.unpack_from(
                "8B", fields, 8 * at
            )
            if its_role != role:
                continue
            value = sums[index]
            if carries:
                value += sums[index + 1] << _SQUARES_CARRY_BITS
            if per == index:
                value >>= shift
            else:
                divisor = sums[per] << shift
                value = (value * scale + (divisor >> 1)) // divisor if divisor else 0
            code = _small_float(value, width, mantissa_bits)
        bits |= code << used
        used += width
        while used >= 8:
            body.append(bits & 0xFF)
            bits >>= 8
            used -= 8
    if used:
        body.append(bits)


def _small_float(value: int, width: int, mantissa_bits: int) -> int:
    code = 0
    while value >> (mantissa_bits + 1):
        value >>= 1
        code += 1 << mantissa_bits
    code += value
    return (1 << width) - 1 if code >> width else code
