"""Squeezes an epoch's flags and sums into a channel's part of the trend record."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    Fields = list[tuple[int, int, int]]


def fields_of(role: int, words: "Sequence[int]") -> "Fields":
    """Return a role's (sum, size, shift) from a plan's `trend` words, in which the role precedes each."""
    return [
        (words[at + 1], words[at + 2], words[at + 3]) for at in range(0, len(words), 4) if words[at] == role
    ]


def append_trend(body: bytearray, flags: bytearray, sums: "Sequence[int]", fields: "Fields") -> None:
    """Append the flags, two to a byte, then each field as a small float that saturates."""
    for at in range(0, len(flags), 2):
        body.append(flags[at] | (flags[at + 1] << 4 if at + 1 < len(flags) else 0))
    for slot, size, shift in fields:
        mantissa_bits = 8 * size - 4
        value = sums[slot] >> shift
        exponent = 0
        while value >> (mantissa_bits + 1):
            value >>= 1
            exponent += 1
        code = min((exponent << mantissa_bits) + value, (1 << 8 * size) - 1)
        body.append(code & 0xFF)
        if size == 2:
            body.append(code >> 8)
