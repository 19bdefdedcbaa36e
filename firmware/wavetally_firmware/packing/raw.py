"""Packs samples without loss: each step is predicted from the three before it, and the miss is Rice-coded.

Samples are 24 bits in offset binary, and a run of them is at most 256 long.
"""

from wavetally_firmware.kernels.layout import MAX_RICE_BITS, WARM_UP_SAMPLES, WEIGHT_FRACTION_BITS
from wavetally_firmware.kernels.viper import micropython, ptr8, ptr32, registers

LONGEST_RUN = 256
_HALF_RANGE = 0x800000
_SAMPLE_MASK = 0xFFFFFF
_LARGEST_TOTAL = 0x2000_0000
_SCALED_STEP_LIMIT = 2047  # so that a run's products sum to less than 2**30


@micropython.viper
def copy_words(source: ptr32, index: int, target: ptr32, stop: int, offset: int) -> int:
    """Copy `source[index:stop]` to `target`, `offset` words further on."""
    while index < stop:
        target[index + offset] = source[index]
        index += 1
    return stop


@micropython.viper
def step_shift(samples: ptr32, index: int, stop: int) -> int:
    """Return the shift that `sum_step_products` needs for `samples[index:stop]`."""
    bits = 0
    while index + 1 < stop:
        step = samples[index + 1] - samples[index]
        bits |= step ^ step >> 31
        index += 1
    shift = 0
    while bits >> shift > _SCALED_STEP_LIMIT:
        shift += 1
    return shift


@micropython.viper
def sum_step_products(samples: ptr32, index: int, other: int, count: int, shift: int) -> int:
    """Sum `count` products of the step up to `samples[index]` and the step up to `samples[other]`."""
    total = 0
    stop = index + count
    while index < stop:
        step = (samples[index] - samples[index - 1]) >> shift
        total += step * ((samples[other] - samples[other - 1]) >> shift)
        index += 1
        other += 1
    return total


@registers("index", "step")
@micropython.viper
def predict(samples: ptr32, index: int, stop: int, weight1: int, weight2: int, weight3: int) -> int:
    """Replace each sample after the warm-up by its folded residual, and return the best Rice parameter.

    The weighted sum may overflow 32 bits: the 24 that are used are right all the same.
    With the parameter returned, the codes average at most 25 bits whatever the input.
    """
    first_coded = index + WARM_UP_SAMPLES
    last = samples[index]
    step1 = 0
    step2 = 0
    step3 = 0
    total = 0
    index += 1
    while index < stop:
        sample = samples[index]
        step = ((sample - last + _HALF_RANGE) & _SAMPLE_MASK) - _HALF_RANGE
        last = sample
        if index >= first_coded:
            expected = (weight1 * step1 + weight2 * step2 + weight3 * step3) >> WEIGHT_FRACTION_BITS
            miss = ((step - expected + _HALF_RANGE) & _SAMPLE_MASK) - _HALF_RANGE
            miss = miss << 1 ^ miss >> 31
            samples[index] = miss
            if total < _LARGEST_TOTAL:
                total += miss
        step3 = step2
        step2 = step1
        step1 = step
        index += 1
    if total >= _LARGEST_TOTAL:
        return MAX_RICE_BITS
    rice_bits = 0
    while stop > first_coded and rice_bits < MAX_RICE_BITS and total >> (rice_bits + 1) >= stop - first_coded:
        rice_bits += 1
    return rice_bits


@registers("used", "bits")
@micropython.viper
def pack_run(out: ptr8, at: int, run: ptr32, index: int, stop: int, rice_bits: int) -> int:
    """Write the warm-up samples and the residuals that `predict` left in `run[index:stop]`.

    `bits` holds the `used` bits of the unfinished byte.
    """
    bits = 0
    used = 0
    first_coded = index + WARM_UP_SAMPLES
    while index < stop and index < first_coded:
        value = run[index] ^ _HALF_RANGE
        out[at] = value & 0xFF
        out[at + 1] = value >> 8 & 0xFF
        out[at + 2] = value >> 16
        at += 3
        index += 1
    stop_bit = 1 << rice_bits
    while index < stop:
        value = run[index]
        zeros = value >> rice_bits
        while zeros + used >= 8:
            out[at] = bits << (8 - used)
            at += 1
            zeros -= 8 - used
            bits = 0
            used = 0
        zeros += rice_bits + 1
        bits = bits << zeros | stop_bit | value & (stop_bit - 1)
        used += zeros
        while used >= 8:
            used -= 8
            out[at] = bits >> used & 0xFF
            at += 1
        bits &= (1 << used) - 1
        index += 1
    if used:
        out[at] = bits << (8 - used)
        at += 1
    return at
