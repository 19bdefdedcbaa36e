"""The one filter chain: converter counts in, conditioned samples out."""

from wavetally_firmware.kernels import layout
from wavetally_firmware.kernels.arithmetic import BIAS, load_wide, saturate, smaller, store_wide
from wavetally_firmware.kernels.viper import micropython, ptr16, ptr32, registers

SECTION_BITS = 12  # fraction bits of a section's coefficients
LEAK_BITS = 13  # fraction bits of the high-passes and of their leak

# Settings. Each of the three sections is (outer, middle, pole1, pole2), and computes
# y = outer * (x + x2) + middle * x1 + pole1 * y1 + pole2 * y2, rounded down.
LEAK = 0
RAIL_MARGIN = 1
THINNING_SHIFT = 2
SECTIONS = 3
SETTINGS_WORDS = 15

# State.
_AGE = 0  # samples since the restart, until the leak has settled
_COUNT_SIZE = 1
_STEP_BITS = 2  # a step of this many bits, sign included, times the count size stays below 2**30
_PREVIOUS = 3
_LEVEL = 4  # the output of the first high-pass
_WIDE = 5  # each section's two delays, and the drift: 32-bit values, as a high and a low half
STATE_WORDS = 19


@micropython.viper
def restart_filters(state: ptr32, count_size_q16: int) -> int:
    """Forget the past. From now on one count is `count_size_q16` / 65536 uV; that is 1 to 2**24."""
    bits = 30
    while count_size_q16 >> (31 - bits):
        bits -= 1
    state[_AGE] = 0
    state[_COUNT_SIZE] = count_size_q16
    state[_STEP_BITS] = bits
    state[_LEVEL] = BIAS
    for slot in range(_WIDE, STATE_WORDS, 2):
        state[slot] = BIAS
        state[slot + 1] = 0
    return 0


@registers(
    "position step in_a weighted_a out_b weighted_c old_drift",
    "count old_level new_level out_a weighted_b out_c sample",
)
@micropython.viper
def condition(
    index: int, stop: int, at: int, counts: ptr32, out: ptr16, settings: ptr32, state: ptr32
) -> int:
    """Filter `counts[index:stop]`, offset binary, to `out` from sample `at`. Returns 1 if any is railed.

    The first high-pass adds up steps from sample to sample, so an offset of any size never enters it. The
    second, after the sections, removes the offset that rounding and a drifting electrode leave. Their leak
    starts at 1 and halves as the age doubles. That is twice a running mean's, so hum in the first sample
    fades with the square of time. The level is held to +-8 mV, 2**16 in units of 1/8 uV. A section's output
    is then below 2**18; its delays may wrap at 32 bits, which leaves the output as it is.
    """
    outer_a = settings[SECTIONS] - BIAS
    middle_a = settings[SECTIONS + 1] - BIAS
    pole1_a = settings[SECTIONS + 2] - BIAS
    pole2_a = settings[SECTIONS + 3] - BIAS
    outer_b = settings[SECTIONS + 4] - BIAS
    middle_b = settings[SECTIONS + 5] - BIAS
    pole1_b = settings[SECTIONS + 6] - BIAS
    pole2_b = settings[SECTIONS + 7] - BIAS
    outer_c = settings[SECTIONS + 8] - BIAS
    middle_c = settings[SECTIONS + 9] - BIAS
    pole1_c = settings[SECTIONS + 10] - BIAS
    pole2_c = settings[SECTIONS + 11] - BIAS
    a1 = load_wide(state, _WIDE)
    a2 = load_wide(state, _WIDE + 2)
    b1 = load_wide(state, _WIDE + 4)
    b2 = load_wide(state, _WIDE + 6)
    c1 = load_wide(state, _WIDE + 8)
    c2 = load_wide(state, _WIDE + 10)
    drift = load_wide(state, _WIDE + 12)
    level = state[_LEVEL] - BIAS
    count_size = state[_COUNT_SIZE]
    step_bits = state[_STEP_BITS]
    half_step = 1 << (step_bits - 1)
    thinning_shift = settings[THINNING_SHIFT]
    margin = settings[RAIL_MARGIN]
    margins = margin + margin
    full_scale = 0xFFFFFF
    previous = state[_PREVIOUS]
    if index < stop and state[_AGE] == 0:
        previous = counts[index]
    railed = 0
    at -= index
    while index < stop:
        age = state[_AGE]
        age_bits = 1
        while age >> age_bits:
            age_bits += 1
        leak = (2 << LEAK_BITS) >> age_bits
        same_leak_until = stop
        if leak > settings[LEAK]:
            same_leak_until = smaller(index + (1 << age_bits) - age, stop)
            state[_AGE] = age + same_leak_until - index
        else:
            leak = settings[LEAK]
        minus_leak = -leak
        position = index
        while position != same_leak_until:
            count = counts[position]
            railed |= ((count + margin) & full_scale) - margins  # negative within the margin of a rail
            step = count - previous
            previous = count
            step = saturate(step, half_step, step_bits)
            old_level = level
            new_level = (old_level >> LEAK_BITS) * minus_leak + old_level
            new_level += count_size * step
            new_level = saturate(new_level, 1 << 29, 30)
            level = new_level

            in_a = new_level >> LEAK_BITS
            a2 += middle_a * in_a
            weighted_a = outer_a * in_a
            out_a = (a1 + weighted_a) >> SECTION_BITS
            a1 = pole1_a * out_a + a2
            a2 = pole2_a * out_a + weighted_a

            b2 += middle_b * out_a
            weighted_b = outer_b * out_a
            out_b = (b1 + weighted_b) >> SECTION_BITS
            b1 = pole1_b * out_b + b2
            b2 = pole2_b * out_b + weighted_b

            c2 += middle_c * out_b
            weighted_c = outer_c * out_b
            out_c = (c1 + weighted_c) >> SECTION_BITS
            c1 = pole1_c * out_c + c2
            c2 = pole2_c * out_c + weighted_c

            old_drift = drift
            sample = out_c - (old_drift >> LEAK_BITS)
            drift = leak * sample + old_drift
            sample += layout.ZERO_LEVEL
            if sample >> 16:
                sample = 0 if sample < 0 else 0xFFFF
            position = index
            out[(at + position) >> thinning_shift] = sample
            position += 1
            index = position
    state[_PREVIOUS] = previous
    state[_LEVEL] = level + BIAS
    store_wide(state, _WIDE, a1)
    store_wide(state, _WIDE + 2, a2)
    store_wide(state, _WIDE + 4, b1)
    store_wide(state, _WIDE + 6, b2)
    store_wide(state, _WIDE + 8, c1)
    store_wide(state, _WIDE + 10, c2)
    store_wide(state, _WIDE + 12, drift)
    return (railed >> 31) & 1
