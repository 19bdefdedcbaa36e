"""The on-line period histogram (Whitmore and Gordon)."""

from wavetally_firmware.kernels.viper import const, micropython, ptr8, ptr16, ptr32

# Viper inlines only a module's own constants, so these repeat those of categories.py.
_CLEAN_FROM = const(0)
_CLEAN_UNTIL = const(1)

FRACTION_BITS = const(6)  # a crossing is placed to 1/64 of a sample
MS_BITS = const(18)

# Settings.
_HYSTERESIS = const(0)
_MS_PER_FRACTION = const(1)  # times 2**MS_BITS
_FIRST_CELL = const(2)
_LAST_MS = const(3)
SETTINGS_WORDS = const(4)

# State.
_ARMED = const(0)
_PREVIOUS = const(1)
_CROSSED_AFTER = const(2)  # the time of the first sample after the last crossing; 0 before any
_CROSSED_FRACTION = const(3)
STATE_WORDS = const(4)

_LONGEST_SAMPLES = const(400)  # beyond the last cell at any rate, and too few to overflow


@micropython.viper
def count_periods(
    index: int,
    level: int,
    samples: ptr16,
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
    zero = 0x8000
    arming_level = zero - settings[_HYSTERESIS]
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
        level = zero
        samples[stop] = level
        while samples[index] < level:
            index += 1
        if index == stop:
            break
        armed = 0
        below = samples[index - 1] if index > first else state[_PREVIOUS]
        step = samples[index] - below
        # Long division: the quotient's bits enter `level` from below as the remainder moves up.
        level = (level - below) << 8
        step = (step << 8) - 1
        bits = FRACTION_BITS + 1
        while bits:
            if not (level - step) >> 31:
                level -= step
            level += level
            bits -= 1
        fraction = (level & 255) >> 1
        time = index + origin
        if state[_CROSSED_AFTER] > clean[_CLEAN_FROM] and time < clean[_CLEAN_UNTIL]:
            whole = time - state[_CROSSED_AFTER]
            if whole > _LONGEST_SAMPLES:
                whole = _LONGEST_SAMPLES
            period = (whole << FRACTION_BITS) + fraction - state[_CROSSED_FRACTION]
            period_ms = ((period * settings[_MS_PER_FRACTION] >> (MS_BITS - 1)) + 1) >> 1
            level = (period_ms if period_ms < settings[_LAST_MS] else settings[_LAST_MS]) + settings[
                _FIRST_CELL
            ]
            counts[level] = (counts[level] + 1) & 255
            if not counts[level]:
                carries[0] += 1
                carries[carries[0]] = level
        state[_CROSSED_AFTER] = time
        state[_CROSSED_FRACTION] = fraction
    samples[stop] = borrowed
    if first < stop:
        state[_PREVIOUS] = samples[stop - 1]
    state[_ARMED] = armed
    return 0
