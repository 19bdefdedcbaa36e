"""Derives channels from the recorded ones, in the converter's counts. Only a montage loads this."""

from wavetally_firmware.kernels.arithmetic import saturate
from wavetally_firmware.kernels.viper import micropython, ptr32, registers

HALF_SCALE = 1 << 23
RECIPROCAL_BITS = 18
_DIGIT_BITS = 10


@registers("at", "total")
@micropython.viper
def average_inputs(
    samples: ptr32, first: int, count: int, stride: int, inputs: int, number: int, reciprocal: int, out: ptr32
) -> int:
    """Write the mean of `number` inputs, one for each bit of `inputs`, with a half rounded up.

    There is no division, so the sum is divided in three digits by `reciprocal`: 2**18 / number, rounded up.
    """
    index = 0
    while index != count:
        at = first + index
        total = number >> 1
        left = inputs
        while left:
            if left & 1:
                total += samples[at]
            at += stride
            left >>= 1
        mean = 0
        shift = 2 * _DIGIT_BITS
        while shift >= 0:
            digit = (total >> shift) * reciprocal >> RECIPROCAL_BITS
            total -= digit * number << shift
            mean += digit << shift
            shift -= _DIGIT_BITS
        out[index] = mean
        index += 1
    return 0


@registers("index", "difference")
@micropython.viper
def subtract(samples: ptr32, first: int, count: int, reference: ptr32, out: ptr32, out_first: int) -> int:
    """All are 24 bits in offset binary, so the difference saturates."""
    index = 0
    while index != count:
        difference = samples[first + index] - reference[index]
        difference = saturate(difference, HALF_SCALE, 24)
        out[out_first + index] = difference + HALF_SCALE
        index += 1
    return 0


@registers("index", "value")
@micropython.viper
def widen_range(samples: ptr32, first: int, count: int, ranges: ptr32, slot: int) -> int:
    """Take the samples into the lowest and the highest value, which are at `slot` and after it."""
    lowest = ranges[slot]
    highest = ranges[slot + 1]
    index = first + count
    while index != first:
        index -= 1
        value = samples[index]
        if value < lowest:
            lowest = value
        if value > highest:
            highest = value
    ranges[slot] = lowest
    ranges[slot + 1] = highest
    return 0
