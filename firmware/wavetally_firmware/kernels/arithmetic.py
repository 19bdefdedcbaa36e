"""Small steps of integer arithmetic that several kernels take."""

from wavetally_firmware.kernels.viper import inline, ptr32

BIAS = 1 << 29
"""Added to a signed value that a buffer holds."""


@inline
def smaller(one: int, other: int) -> int:
    return one if one < other else other


@inline
def magnitude(value: int) -> int:
    return -value if value >> 31 else value


@inline
def sign(value: int) -> int:
    """Return -1 or 1. Zero counts as positive."""
    return value >> 31 | 1


@inline
def saturate(value: int, half_range: int, bits: int) -> int:
    """Hold `value` to `bits` bits with its sign. `half_range` is 2 ** (bits - 1)."""
    return (half_range - 1) ^ (value >> 31) if (value + half_range) >> bits else value


@inline
def load_wide(words: ptr32, slot: int) -> int:
    """Return a value of all 32 bits, which takes two words."""
    return ((words[slot] - BIAS) << 16) + words[slot + 1]


@inline
def store_wide(words: ptr32, slot: int, value: int) -> None:
    words[slot] = (value >> 16) + BIAS
    words[slot + 1] = value & 0xFFFF
