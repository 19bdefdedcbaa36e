"""The one filter chain: converter counts in, conditioned samples out."""

from wavetally_firmware.kernels.viper import const, micropython, ptr16, ptr32

SECTION_BITS = const(12)  # fraction bits of a section's coefficients
LEAK_BITS = const(13)  # fraction bits of the high-passes and of their leak
BIAS = const(1 << 29)  # of every signed word

# Settings. Each of the three sections is (outer, middle, pole1, pole2), and computes
# y = outer * (x + x2) + middle * x1 - pole1 * y1 - pole2 * y2.
_LEAK = const(0)
_RAIL_MARGIN = const(1)
_THINNING_SHIFT = const(2)
_SECTIONS = const(3)
SETTINGS_WORDS = const(15)

# State.
_AGE = const(0)  # samples since the restart, until the leak has settled
_COUNT_SIZE = const(1)
_STEP_BITS = const(2)  # a step of this many bits, sign included, times the count size stays below 2**30
_PREVIOUS = const(3)
_LEVEL = const(4)  # the output of the first high-pass
_DRIFT = const(5)  # what the second takes away
_DELAYS = const(6)  # the last two values before and after each section
STATE_WORDS = const(14)


@micropython.viper
def restart_filters(state: ptr32, count_size_q16: int) -> int:
    """Forget the past. From now on one count is `count_size_q16` / 65536 uV; that is 1 to 2**24."""
    bits = 30
    while count_size_q16 >> (31 - bits):
        bits -= 1
    state[_AGE] = 0
    state[_COUNT_SIZE] = count_size_q16
    state[_STEP_BITS] = bits
    for slot in range(_LEVEL, STATE_WORDS):
        state[slot] = BIAS
    return 0


@micropython.viper
def condition(
    index: int, stop: int, at: int, counts: ptr32, out: ptr16, settings: ptr32, state: ptr32
) -> int:
    """Filter `counts[index:stop]`, offset binary, to `out` from sample `at`. Returns how many are railed.

    The first high-pass adds up steps from sample to sample, so an offset of any size never enters it; the
    second removes the offset that a drifting electrode leaves. Their leak starts at 1 and halves as the age
    doubles, like a running mean, so hum in the first sample is soon forgotten. The level is held to
    +-8 mV, 2**16 in units of 1/8 uV; each section's sum then stays within 31 bits.
    """
    bias = BIAS  # a constant above 255 costs several instructions on armv6m, and a local one
    outer_a = settings[_SECTIONS] - bias
    middle_a = settings[_SECTIONS + 1] - bias
    pole1_a = settings[_SECTIONS + 2] - bias
    pole2_a = settings[_SECTIONS + 3] - bias
    outer_b = settings[_SECTIONS + 4] - bias
    middle_b = settings[_SECTIONS + 5] - bias
    pole1_b = settings[_SECTIONS + 6] - bias
    pole2_b = settings[_SECTIONS + 7] - bias
    outer_c = settings[_SECTIONS + 8] - bias
    middle_c = settings[_SECTIONS + 9] - bias
    pole1_c = settings[_SECTIONS + 10] - bias
    pole2_c = settings[_SECTIONS + 11] - bias
    x1 = state[_DELAYS] - bias
    x2 = state[_DELAYS + 1] - bias
    a1 = state[_DELAYS + 2] - bias
    a2 = state[_DELAYS + 3] - bias
    b1 = state[_DELAYS + 4] - bias
    b2 = state[_DELAYS + 5] - bias
    c1 = state[_DELAYS + 6] - bias
    c2 = state[_DELAYS + 7] - bias
    level = state[_LEVEL] - bias
    drift = state[_DRIFT] - bias
    count_size = state[_COUNT_SIZE]
    step_bits = state[_STEP_BITS]
    half_step = 1 << (step_bits - 1)
    thinning_shift = settings[_THINNING_SHIFT]
    low_rail = settings[_RAIL_MARGIN]
    high_rail = 0xFFFFFF - low_rail
    half = 1 << (SECTION_BITS - 1)
    zero_level = 0x8000
    previous = state[_PREVIOUS]
    if index < stop and state[_AGE] == 0:
        previous = counts[index]
    railed = 0
    end = stop
    while index < end:
        age = state[_AGE]
        age_bits = 0
        while age >> age_bits:
            age_bits += 1
        leak = (1 << LEAK_BITS) >> age_bits
        stop = end
        if leak > settings[_LEAK]:
            if index + (1 << age_bits) - age < end:
                stop = index + (1 << age_bits) - age
            state[_AGE] = age + stop - index
        else:
            leak = settings[_LEAK]
        while index < stop:
            count = counts[index]
            railed -= ((count - low_rail) | (high_rail - count)) >> 31
            step = count - previous
            previous = count
            if (step + half_step) >> step_bits:
                step = (half_step - 1) ^ (step >> 31)
            level += step * count_size - (level >> LEAK_BITS) * leak
            if (level + bias) >> 30:
                level = (bias - 1) ^ (level >> 31)
            x = (level >> LEAK_BITS) - (drift >> LEAK_BITS)
            drift += x * leak
            a = ((x + x2) * outer_a + x1 * middle_a - a1 * pole1_a - a2 * pole2_a + half) >> SECTION_BITS
            b = ((a + a2) * outer_b + a1 * middle_b - b1 * pole1_b - b2 * pole2_b + half) >> SECTION_BITS
            c = ((b + b2) * outer_c + b1 * middle_c - c1 * pole1_c - c2 * pole2_c + half) >> SECTION_BITS
            x2 = x1
            x1 = x
            a2 = a1
            a1 = a
            b2 = b1
            b1 = b
            c2 = c1
            c1 = c
            c += zero_level
            if c >> 16:
                c = 0xFFFF & ((c >> 31) ^ -1)
            out[at >> thinning_shift] = c
            at += 1
            index += 1
    state[_PREVIOUS] = previous
    state[_LEVEL] = level + bias
    state[_DRIFT] = drift + bias
    state[_DELAYS] = x1 + bias
    state[_DELAYS + 1] = x2 + bias
    state[_DELAYS + 2] = a1 + bias
    state[_DELAYS + 3] = a2 + bias
    state[_DELAYS + 4] = b1 + bias
    state[_DELAYS + 5] = b2 + bias
    state[_DELAYS + 6] = c1 + bias
    state[_DELAYS + 7] = c2 + bias
    return railed
