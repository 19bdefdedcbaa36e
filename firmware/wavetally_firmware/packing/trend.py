"""Squeezes an epoch's flags and sums into a channel's part of the trend record."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence


def append_trend(
    body: bytearray, flags: bytearray, sums: "Sequence[int]", role: int, fields: "Sequence[int]"
) -> None:
    """Append the flags, two to a byte, then each of the role's fields as a small float that saturates.

    `fields` holds four words for each: role, sum, size and shift.
    """
    for at in range(0, len(flags), 2):
        body.append(flags[at] | (flags[at + 1] << 4 if at + 1 < len(flags) else 0))
    for at in range(0, len(fields), 4):
        if fields[at] != role:
            continue
        value, size = sums[fields[at + 1]] >> fields[at + 3], fields[at + 2]
        mantissa_bits = 8 * size - 4
        exponent = 0
        while value >> (mantissa_bits + 1):
            value >>= 1
            exponent += 1
        code = min((exponent << mantissa_bits) + value, (1 << 8 * size) - 1)
        body.append(code & 0xFF)
        if size == 2:
            body.append(code >> 8)
