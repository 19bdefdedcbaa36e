"""Counts waves by frequency, amplitude and symmetry, and their time by band (Lee 1967).

To save memory a count is one byte. `carries` holds its length, then each cell that has just passed 255.
"""

from wavetally_firmware.kernels.viper import const, micropython, ptr8, ptr16, ptr32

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
def count_waves(
    cell: int,
    size: int,
    extrema: ptr32,
    settings: ptr32,
    clean: ptr32,
    stage: int,
    counts: ptr8,
    carries: ptr16,
    sums: ptr32,
) -> int:
    """Add the new peak and valley waves of `stage`, from 0, to its categories and bands.

    A band takes only waves at or above the criterion for their duration. Its three sums are waves,
    samples, and whole microvolts times samples. `(a - b) >> 31` stands for `a < b`, which costs more.
    """
    at = extrema[_LIST_FIRST]
    end = extrema[_LIST_END]
    while at < end and extrema[at] < clean[CLEAN_FROM]:
        at += 2
    while at < end and extrema[end - 2] >= clean[CLEAN_UNTIL]:
        end -= 2
    if at + 4 >= end:
        return 0
    first_cell = stage * _CELLS_PER_STAGE
    first_sum = stage * _SUMS_PER_STAGE
    longest = settings[LONGEST]
    medium = settings[_MEDIUM_AMPLITUDE]
    high = settings[_HIGH_AMPLITUDE]
    # The taller limb is within `ratio` of the shorter if their sum is within `ratio + 1` of it.
    symmetric = settings[_SYMMETRIC_PER_MILLE] + 1000
    asymmetric = settings[_ASYMMETRIC_PER_MILLE] + 1000
    thousand = 1000
    start = extrema[at]
    apex = extrema[at + 2]
    apex_value = extrema[at + 3]
    left = apex_value - extrema[at + 1]
    direction = left >> 31 | 1
    left *= direction
    at += 4
    while end - at:
        cell = at
        at = cell + 2
        value = extrema[cell + 1]
        size = extrema[cell]
        cell = size - start
        duration = cell
        start = apex
        apex = size
        if (longest - cell) >> 31:
            cell = longest
        entry = settings[cell + TABLE]

        size = value
        cell = (apex_value - size) * direction
        apex_value = size
        direction = 0 - direction
        shorter = left
        size = left + cell
        left = cell
        if (cell - shorter) >> 31:
            shorter = cell

        cell = (entry & 15) * 9 + first_cell
        if not (size - medium) >> 31:
            cell += 3 if (size - high) >> 31 else 6
        limbs_per_mille = thousand * size
        if (shorter * symmetric - limbs_per_mille) >> 31:
            cell += 2 if (shorter * asymmetric - limbs_per_mille) >> 31 else 1
        counts[cell] = (counts[cell] + 1) & 255
        if not counts[cell]:
            carries[0] += 1
            carries[carries[0]] = cell

        if (size - (entry >> 8)) >> 31:
            continue
        cell = (entry >> 4 & 15) * 3 + first_sum
        sums[cell] = sums[cell] + 1
        cell += 1
        sums[cell] = sums[cell] + duration
        cell += 1
        size = (size >> 4) * duration
        sums[cell] = sums[cell] + size
    return 0
