"""Counts waves by frequency, amplitude and symmetry, and their time by band (Lee 1967)."""

from wavetally_firmware.kernels.viper import const, micropython, ptr16, ptr32

# Viper inlines only a module's own constants, so these repeat those of extrema.py.
_LIST_FIRST = const(0)
_LIST_END = const(1)

# Settings. An amplitude is the sum of a wave's two limbs, in 1/16 uV.
_MEDIUM_AMPLITUDE = const(0)
_HIGH_AMPLITUDE = const(1)
_SYMMETRIC_PER_MILLE = const(2)
_ASYMMETRIC_PER_MILLE = const(3)
LONGEST = const(4)  # the table's last duration, which stands for every longer one
TABLE = const(5)  # a word for each duration: criterion << 8 | band << 4 | frequency class

NEVER = const(1 << 17)  # the criterion of a duration that is in no band

_CELLS_PER_STAGE = const(144)
_SUMS_PER_STAGE = const(18)

# A channel's latest stretch of clean time. A wave counts if it lies wholly within.
CLEAN_FROM = const(0)
CLEAN_UNTIL = const(1)


@micropython.viper
def count_waves(extrema: ptr32, settings: ptr32, clean: ptr32, stage: int, counts: ptr16, sums: ptr32) -> int:
    """Add the new peak and valley waves of `stage`, from 0, to its categories and bands.

    A band takes only waves at or above the criterion for their duration. Its three sums are waves,
    samples, and whole microvolts times samples.
    """
    at = extrema[_LIST_FIRST]
    end = extrema[_LIST_END] - 4
    while at < end and extrema[at] < clean[CLEAN_FROM]:
        at += 2
    while at < end and extrema[end + 2] >= clean[CLEAN_UNTIL]:
        end -= 2
    if at >= end:
        return 0
    first_cell = stage * _CELLS_PER_STAGE
    first_sum = stage * _SUMS_PER_STAGE
    longest = settings[LONGEST]
    thousand = 1000
    # `sign` is -1 where a limb falls. Limbs alternate, and each one ends a wave and starts the next.
    right = extrema[at + 3] - extrema[at + 1]
    sign = right >> 31
    right = (right ^ sign) - sign
    while at < end:
        left = right
        sign ^= -1
        right = ((extrema[at + 5] - extrema[at + 3]) ^ sign) - sign
        amplitude = left + right
        duration = extrema[at + 4] - extrema[at]
        entry = settings[(duration if duration < longest else longest) + TABLE]
        cell = (entry & 15) * 9 + first_cell
        # The sign of a difference, -1 or 0, is cheaper than a comparison in viper.
        cell += 6 + 3 * (
            ((amplitude - settings[_MEDIUM_AMPLITUDE]) >> 31)
            + ((amplitude - settings[_HIGH_AMPLITUDE]) >> 31)
        )
        lower = left if left < right else right
        higher = (amplitude - lower) * thousand
        cell -= (lower * settings[_SYMMETRIC_PER_MILLE] - higher) >> 31
        cell -= (lower * settings[_ASYMMETRIC_PER_MILLE] - higher) >> 31
        counts[cell] += 1
        if amplitude >= entry >> 8:
            slot = (entry >> 4 & 15) * 3 + first_sum
            sums[slot] += 1
            sums[slot + 1] += duration
            sums[slot + 2] += (amplitude >> 4) * duration
        at += 2
    return 0
