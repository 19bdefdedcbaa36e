"""Burch's crossing counts, Hjorth's sums of squares and the mean amplitude, in one pass (Gupta, V.6, V.7)."""

from wavetally_firmware.kernels.viper import const, micropython, ptr16, ptr32

# Settings.
FIRST_SUM = const(0)
SETTINGS_WORDS = const(1)

# Sums, from the first. ArmedState 0, 1 and 2 follow one another; each square has a low and a high word.
_MAGNITUDE = const(0)
_CROSSINGS = const(1)
EXTREMA = const(2)
_SQUARES = const(4)

# State: the last sample and its two differences, biased.
_STARTED = const(0)
_LAST = const(1)
STATE_WORDS = const(4)

_BIAS = const(1 << 16)
_LOW_BITS = const((1 << 30) - 1)


@micropython.viper
def add_moments(
    bend: int,
    value: int,
    samples: ptr16,
    index: int,
    stop: int,
    is_clean: int,
    settings: ptr32,
    state: ptr32,
    sums: ptr32,
) -> int:
    """Add up the magnitude, the squares of the signal and its two differences, and Burch's crossings.

    Samples are held to +-1024 uV, so that a second difference squared stays below 2**30. Zero counts as
    positive. The signal is taken to have been constant before its first sample. Flagged samples add nothing.
    The slope's crossings are the signal's extrema, so the caller adds those.
    """
    if index >= stop:
        return 0
    minus_zero = -0x8000
    limit = 0x2000
    value = state[_LAST] - _BIAS
    slope = state[_LAST + 1] - _BIAS
    last_bend = state[_LAST + 2] - _BIAS
    if not state[_STARTED]:
        state[_STARTED] = 1
        slope = last_bend = 0
        value = minus_zero + samples[index]
        if (limit + value) >> 14:
            value = (limit - 1) ^ (value >> 31)
    if not is_clean and index < stop - 3:
        index = stop - 3  # enough for the state
    at = settings[FIRST_SUM]
    # The magnitudes' sum keeps the signal's sign, so that a sample is simply added.
    magnitude = crossings = inflections = carry0 = carry1 = carry2 = 0
    squares0 = sums[at + _SQUARES]
    squares1 = sums[at + _SQUARES + 2]
    squares2 = sums[at + _SQUARES + 4]
    # `bend` is in a register, so it holds in turn the index, the sample, the slope and the bend.
    bend = index
    while stop - bend:
        index = bend + 1
        bend = samples[bend]
        bend = minus_zero + bend
        if (limit + bend) >> 14:
            bend = (limit - 1) ^ (bend >> 31)
        if (bend ^ value) >> 31:
            crossings += 1
            magnitude = 0 - magnitude
        bend -= value
        value += bend
        magnitude += value
        squares0 = value * value + squares0
        squares1 = bend * bend + squares1
        bend -= slope
        slope += bend
        if (last_bend ^ bend) >> 31:
            inflections += 1
        last_bend = bend
        bend = bend * bend + squares2
        squares2 = bend
        if (squares0 | bend | squares1) >> 30:
            carry0 += squares0 >> 30
            carry1 += squares1 >> 30
            carry2 += squares2 >> 30
            squares0 &= _LOW_BITS
            squares1 &= _LOW_BITS
            squares2 &= _LOW_BITS
        bend = index
    state[_LAST] = value + _BIAS
    state[_LAST + 1] = slope + _BIAS
    state[_LAST + 2] = last_bend + _BIAS
    if is_clean:
        sums[at + _MAGNITUDE] += (magnitude >> 31 | 1) * magnitude
        sums[at + _CROSSINGS] += crossings
        sums[at + _CROSSINGS + 2] += inflections
        sums[at + _SQUARES] = squares0
        sums[at + _SQUARES + 1] += carry0
        sums[at + _SQUARES + 2] = squares1
        sums[at + _SQUARES + 3] += carry1
        sums[at + _SQUARES + 4] = squares2
        sums[at + _SQUARES + 5] += carry2
    return 0
