"""Burch's crossing counts, Hjorth's sums of squares and the mean amplitude, in one pass (Gupta, V.6, V.7)."""

from wavetally_firmware.kernels import layout
from wavetally_firmware.kernels.arithmetic import magnitude, saturate
from wavetally_firmware.kernels.viper import micropython, ptr16, ptr32, registers

# State: the last sample and its two differences, biased.
_STARTED = 0
_LAST = 1
STATE_WORDS = 4

_BIAS = 1 << 16
_CARRY_BITS = layout.SQUARES_CARRY_BITS
_LOW_BITS = (1 << _CARRY_BITS) - 1
_SAMPLE_BITS = 14
_SAMPLE_LIMIT = 1 << (_SAMPLE_BITS - 1)


@registers("position new_value new_slope bend", "value")
@micropython.viper
def add_moments(
    samples: ptr16, index: int, stop: int, is_clean: int, keeps_bends: int, state: ptr32, sums: ptr32
) -> int:
    """Add up the magnitude, the squares of the signal and its two differences, and Burch's crossings.

    Samples are held to +-1024 uV, so that a second difference squared stays below 2**30. Zero counts as
    positive. The signal is taken to have been constant before its first sample. Flagged samples add nothing.
    The slope's crossings are the signal's extrema, so the caller adds those. A trend record holds nothing
    of the second difference, which is left out unless `keeps_bends`.
    """
    if index >= stop:
        return 0
    value = state[_LAST] - _BIAS
    slope = state[_LAST + 1] - _BIAS
    last_bend = state[_LAST + 2] - _BIAS
    if not state[_STARTED]:
        state[_STARTED] = 1
        slope = last_bend = 0
        value = samples[index] - layout.ZERO_LEVEL
        value = saturate(value, _SAMPLE_LIMIT, _SAMPLE_BITS)
    if not is_clean and index < stop - 3:
        index = stop - 3  # enough for the state
    # The sum of the magnitudes takes the signal's sign, so that a sample is simply added.
    signed_total = crossings = inflections = carry0 = carry1 = carry2 = 0
    squares0 = sums[layout.SUM_SQUARES0_LOW]
    squares1 = sums[layout.SUM_SQUARES1_LOW]
    squares2 = sums[layout.SUM_SQUARES2_LOW]
    position = index
    while position != stop:
        index = position + 1
        new_value = samples[position] - layout.ZERO_LEVEL
        new_value = saturate(new_value, _SAMPLE_LIMIT, _SAMPLE_BITS)
        if (new_value ^ value) >> 31:
            crossings += 1
            signed_total = -signed_total
        new_slope = new_value - value
        value += new_slope
        signed_total += value
        squares0 += value * value
        squares1 += new_slope * new_slope
        if keeps_bends:
            bend = new_slope - slope
            slope += bend
            if (last_bend ^ bend) >> 31:
                inflections += 1
            last_bend = bend
            squares2 += bend * bend
        if (squares0 | squares1 | squares2) >> _CARRY_BITS:
            carry0 += squares0 >> _CARRY_BITS
            carry1 += squares1 >> _CARRY_BITS
            carry2 += squares2 >> _CARRY_BITS
            squares0 &= _LOW_BITS
            squares1 &= _LOW_BITS
            squares2 &= _LOW_BITS
        position = index
    state[_LAST] = value + _BIAS
    state[_LAST + 1] = slope + _BIAS
    state[_LAST + 2] = last_bend + _BIAS
    if is_clean:
        sums[layout.SUM_MAGNITUDE] += magnitude(signed_total)
        sums[layout.SUM_CROSSINGS0] += crossings
        sums[layout.SUM_CROSSINGS2] += inflections
        sums[layout.SUM_SQUARES0_LOW] = squares0
        sums[layout.SUM_SQUARES0_HIGH] += carry0
        sums[layout.SUM_SQUARES1_LOW] = squares1
        sums[layout.SUM_SQUARES1_HIGH] += carry1
        sums[layout.SUM_SQUARES2_LOW] = squares2
        sums[layout.SUM_SQUARES2_HIGH] += carry2
    return 0
