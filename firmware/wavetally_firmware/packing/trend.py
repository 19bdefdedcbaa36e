"""Squeezes an epoch's flags and sums into a channel's part of the trend record."""

from wavetally_firmware.kernels import layout
from wavetally_firmware.kernels.viper import micropython, ptr8

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

_FIELD_BYTES = 8
"""A `TrendField`'s sum, `per` (the sum itself if none), scale, role, shift, bits, mantissa and carry."""

_FLAG_BITS = 3
_LARGEST = (1 << 30) - 1  # every field has saturated by then


def pack_trend(
    out: memoryview, at: int, flags: bytearray, sums: "Sequence[int]", role: int, fields: bytes
) -> int:
    """Write the flags and then each of the role's fields from byte `at`. Return where they end."""
    bit = at << 3
    for flag in flags:
        bit = put_small_float(flag, bit, out, _FLAG_BITS, _FLAG_BITS)
    for first in range(0, len(fields), _FIELD_BYTES):
        if fields[first + 3] == role:
            index, per = fields[first], fields[first + 1]
            value = sums[index]
            if fields[first + 7]:
                value += sums[index + 1] << layout.SQUARES_CARRY_BITS
            if per == index:
                value >>= fields[first + 4]
            elif value:
                divisor = sums[per] << fields[first + 4]
                value = (value * fields[first + 2] + (divisor >> 1)) // divisor if divisor else 0
            value = value if value < _LARGEST else _LARGEST
            bit = put_small_float(value, bit, out, fields[first + 5], fields[first + 6])
    return bit + 7 >> 3


@micropython.viper
def put_small_float(value: int, bit: int, out: ptr8, width: int, mantissa_bits: int) -> int:
    """Write `width` bits from `bit` on, the lowest first, and clear the rest of their last byte."""
    code = 0
    while value >> mantissa_bits >> 1:
        value >>= 1
        code += 1 << mantissa_bits
    code += value
    if code >> width:
        code = (1 << width) - 1
    at = bit >> 3
    code = code << (bit & 7) | out[at] & ((1 << (bit & 7)) - 1)
    bit += width
    while at << 3 < bit:
        out[at] = code & 0xFF
        code >>= 8
        at += 1
    return bit
