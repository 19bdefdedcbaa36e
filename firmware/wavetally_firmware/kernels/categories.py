"""Counts waves by frequency, amplitude and symmetry, and their time by band (Lee 1967)."""

from wavetally_firmware.kernels import layout
from wavetally_firmware.kernels.arithmetic import sign, smaller
from wavetally_firmware.kernels.extrema import LIST_END, LIST_FIRST
from wavetally_firmware.kernels.results import CLEAN_FROM, CLEAN_UNTIL, KEEPS_COUNTS, count_in_cell
from wavetally_firmware.kernels.viper import inline, micropython, ptr8, ptr16, ptr32, registers

# Settings. An amplitude is the sum of a wave's two limbs, in 1/16 uV.
MEDIUM_AMPLITUDE = 0
HIGH_AMPLITUDE = 1
SYMMETRIC_PER_MILLE = 2
ASYMMETRIC_PER_MILLE = 3
LONGEST = 4  # the table's last duration, which stands for every longer one
TABLE = 5  # an entry for each duration

# An entry of the table holds a criterion, a band and a frequency class.
CRITERION_SHIFT = 8
BAND_SHIFT = 4
NEVER = 1 << 17  # the criterion of a duration that is in no band

_CELLS_PER_STAGE = layout.FREQUENCY_CLASSES * layout.CLASS_CELLS
_CELLS_PER_AMPLITUDE = 3
_SUMS_PER_STAGE = layout.SUM_STAGE2_DELTA_WAVES - layout.SUM_STAGE1_DELTA_WAVES
_SUMS_PER_BAND = layout.SUM_STAGE1_THETA_WAVES - layout.SUM_STAGE1_DELTA_WAVES


@inline
def frequency_class_of(entry: int) -> int:
    return entry & 15


@inline
def band_of(entry: int) -> int:
    return entry >> BAND_SHIFT & 15


@registers("pair row right cell slot", "finish finish_value amplitude area")
@micropython.viper
def count_waves(
    extrema: ptr32, settings: ptr32, clean: ptr32, stage: int, counts: ptr8, carries: ptr16, sums: ptr32
) -> int:
    """Add the new peak and valley waves of `stage`, from 0, to its categories and bands.

    A band takes only waves at or above the criterion for their duration. Its three sums are waves,
    samples, and whole microvolts times samples.
    """
    at = extrema[LIST_FIRST]
    end = extrema[LIST_END]
    while at < end and extrema[at] < clean[CLEAN_FROM]:
        at += 2
    while at < end and extrema[end - 2] >= clean[CLEAN_UNTIL]:
        end -= 2
    if at + 4 >= end:
        return 0
    first_cell = stage * _CELLS_PER_STAGE + layout.FIRST_CATEGORY_CELL
    first_sum = stage * _SUMS_PER_STAGE + layout.SUM_STAGE1_DELTA_WAVES
    keeps_counts = clean[KEEPS_COUNTS]
    longest = settings[LONGEST]
    medium = settings[MEDIUM_AMPLITUDE]
    high = settings[HIGH_AMPLITUDE]
    # The taller limb is within `ratio` of the shorter if their sum is within `ratio + 1` of it.
    symmetric = settings[SYMMETRIC_PER_MILLE] + 1000
    asymmetric = settings[ASYMMETRIC_PER_MILLE] + 1000
    start = extrema[at]
    apex = extrema[at + 2]
    apex_value = extrema[at + 3]
    direction = sign(apex_value - extrema[at + 1])
    left = (apex_value - extrema[at + 1]) * direction
    pair = at + 4
    while pair != end:
        next_pair = pair + 2
        finish = extrema[pair]
        duration = finish - start
        start = apex
        apex = finish
        finish_value = extrema[pair + 1]
        right = (apex_value - finish_value) * direction
        apex_value = finish_value
        direction = -direction
        amplitude = left + right
        shorter = smaller(left, right)
        left = right
        row = smaller(duration, longest)
        entry = settings[row + TABLE]

        if keeps_counts:
            cell = frequency_class_of(entry) * layout.CLASS_CELLS + first_cell
            if amplitude >= medium:
                cell += _CELLS_PER_AMPLITUDE if amplitude < high else 2 * _CELLS_PER_AMPLITUDE
            limbs_per_mille = 1000 * amplitude
            if shorter * symmetric < limbs_per_mille:
                cell += 2 if shorter * asymmetric < limbs_per_mille else 1
            count_in_cell(counts, carries, cell)

        if amplitude >= entry >> CRITERION_SHIFT:
            slot = band_of(entry) * _SUMS_PER_BAND + first_sum
            sums[slot] += 1
            slot += 1
            sums[slot] += duration
            slot += 1
            area = (amplitude >> 4) * duration
            sums[slot] += area
        pair = next_pair
    return 0
