"""Burch's crossing counts, Hjorth's sums of squares and the mean amplitude, in one pass (Gupta, V.6, V.7)."""

from wavetally_firmware.kernels.viper import const, micropython, ptr16, ptr32

# Settings.
_FIRST_SUM = const(0)
SETTINGS_WORDS = const(1)

# Sums, from the first. Orders 0, 1 and 2 follow one another; each square has a low and a high word.
_MAGNITUDE = const(0)
_CROSSINGS = const(1)
_SQUARES = const(4)

# State: the last sample and its two differences, biased.
_STARTED = const(0)
_LAST = const(1)
STATE_WORDS = const(4)

_BIAS = const(1 << 16)
_LOW_BITS = const((1 << 30) - 1)


@micropython.viper
def add_moments(
    samples: ptr16, index: int, stop: int, is_clean: int, settings: ptr32, state: ptr32, sums: ptr32
) -> int:
    """Add up the magnitude, and the sign changes and squares of the signal and its two differences.

    Samples are held to +-1024 uV, so that a second difference squared stays below 2**30. Zero counts as
    positive. The signal is taken to have been constant before its first sample. Flagged samples add nothing.
    """
    if index >= stop:
        return 0
    zero = 0x8000
    limit = 0x2000
    if not state[_STARTED]:
        first = samples[index] - zero
        if (first + limit) >> 14:
            first = (limit - 1) ^ (first >> 31)
        state[_STARTED] = 1
        state[_LAST] = first + _BIAS
        state[_LAST + 1] = _BIAS
        state[_LAST + 2] = _BIAS
    last = state[_LAST] - _BIAS
    last_slope = state[_LAST + 1] - _BIAS
    last_bend = state[_LAST + 2] - _BIAS
    if not is_clean and index < stop - 3:
        index = stop - 3  # enough for the state
    at = settings[_FIRST_SUM]
    magnitude = crossings = turns = inflections = carry0 = carry1 = carry2 = 0
    squares0 = sums[at + _SQUARES]
    squares1 = sums[at + _SQUARES + 2]
    squares2 = sums[at + _SQUARES + 4]
    while index < stop:
        value = samples[index] - zero
        if (value + limit) >> 14:
            value = (limit - 1) ^ (value >> 31)
        slope = value - last
        bend = slope - last_slope
        magnitude += value * (value >> 31 | 1)
        crossings -= (value ^ last) >> 31
        turns -= (slope ^ last_slope) >> 31
        inflections -= (bend ^ last_bend) >> 31
        squares0 += value * value
        squares1 += slope * slope
        squares2 += bend * bend
        if (squares0 | squares1 | squares2) >> 30:
            carry0 += squares0 >> 30
            carry1 += squares1 >> 30
            carry2 += squares2 >> 30
            squares0 &= _LOW_BITS
            squares1 &= _LOW_BITS
            squares2 &= _LOW_BITS
        last = value
        last_slope = slope
        last_bend = bend
        index += 1
    state[_LAST] = last + _BIAS
    state[_LAST + 1] = last_slope + _BIAS
    state[_LAST + 2] = last_bend + _BIAS
    if is_clean:
        sums[at + _MAGNITUDE] += magnitude
        sums[at + _CROSSINGS] += crossings
        sums[at + _CROSSINGS + 1] += turns
        sums[at + _CROSSINGS + 2] += inflections
        sums[at + _SQUARES] = squares0
        sums[at + _SQUARES + 1] += carry0
        sums[at + _SQUARES + 2] = squares1
        sums[at + _SQUARES + 3] += carry1
        sums[at + _SQUARES + 4] = squares2
        sums[at + _SQUARES + 5] += carry2
    return 0
