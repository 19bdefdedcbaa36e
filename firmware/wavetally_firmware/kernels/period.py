"""The on-line period histogram (Whitmore and Gordon)."""

from wavetally_firmware.kernels import layout
from wavetally_firmware.kernels.arithmetic import smaller
from wavetally_firmware.kernels.results import CLEAN_FROM, CLEAN_UNTIL, count_in_cell
from wavetally_firmware.kernels.viper import micropython, ptr8, ptr16, ptr32, registers

FRACTION_BITS = 6  # a crossing is placed to 1/64 of a sample
MS_BITS = 18

# Settings.
HYSTERESIS = 0
MS_PER_FRACTION = 1  # times 2**MS_BITS
SETTINGS_WORDS = 2

# State.
_ARMED = 0
_PREVIOUS = 1
_CROSSED_AFTER = 2  # the time of the first sample after the last crossing; 0 before any
_CROSSED_FRACTION = 3
STATE_WORDS = 4

_LONGEST_SAMPLES = 400  # beyond the last cell at any rate, and too few to overflow


@registers("index", "level remainder cell")
@micropython.viper
def count_periods(
    samples: ptr16,
    index: int,
    stop: int,
    origin: int,
    settings: ptr32,
    state: ptr32,
    clean: ptr32,
    counts: ptr8,
    carries: ptr16,
) -> int:
    """Time each whole wave from one upward zero crossing to the next, and count it by its period in ms.

    A crossing counts once the signal has been below minus the hysteresis. It is placed by linear
    interpolation. A wave counts if both crossings lie in the stretch of time that `clean` gives.
    """
    arming_level = layout.ZERO_LEVEL - settings[HYSTERESIS]
    armed = state[_ARMED]
    first = index
    borrowed = samples[stop]
    while index < stop:
        if not armed:
            samples[stop] = 0
            level = arming_level
            while samples[index] >= level:
                index += 1
            if index == stop:
                break
            armed = 1
        level = layout.ZERO_LEVEL
        samples[stop] = level
        while samples[index] < level:
            index += 1
        if index == stop:
            break
        armed = 0
        below = samples[index - 1] if index > first else state[_PREVIOUS]
        step = samples[index] - below
        # Long division: the quotient's bits enter from below as the remainder moves up.
        remainder = (level - below) << 8
        divisor = (step << 8) - 1
        bits = FRACTION_BITS + 1
        while bits:
            if remainder >= divisor:
                remainder -= divisor
            remainder += remainder
            bits -= 1
        fraction = (remainder & 255) >> 1
        time = index + origin
        if state[_CROSSED_AFTER] > clean[CLEAN_FROM] and time < clean[CLEAN_UNTIL]:
            whole = time - state[_CROSSED_AFTER]
            if whole > _LONGEST_SAMPLES:
                whole = _LONGEST_SAMPLES
            period = (whole << FRACTION_BITS) + fraction - state[_CROSSED_FRACTION]
            period_ms = ((period * settings[MS_PER_FRACTION] >> (MS_BITS - 1)) + 1) >> 1
            cell = smaller(period_ms, layout.PERIOD_CELLS - 1)
            cell += layout.FIRST_PERIOD_CELL
            count_in_cell(counts, carries, cell)
        state[_CROSSED_AFTER] = time
        state[_CROSSED_FRACTION] = fraction
    samples[stop] = borrowed
    if first < stop:
        state[_PREVIOUS] = samples[stop - 1]
    state[_ARMED] = armed
    return 0
