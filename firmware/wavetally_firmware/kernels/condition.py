"""The one filter chain: converter counts in, conditioned samples out."""

from wavetally_firmware.kernels.viper import const, micropython, ptr16, ptr32

SECTION_BITS = const(12)  # fraction bits of a section's coefficients
LEAK_BITS = const(13)  # fraction bits of the high-passes and of their leak
BIAS = const(1 << 29)  # of every signed word

# Settings. Each of the three sections is (outer, middle, pole1, pole2), and computes
# y = outer * (x + x2) + middle * x1 + pole1 * y1 + pole2 * y2, rounded down.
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
_WIDE = const(5)  # each section's two delays, and the drift: 32-bit values, as a high and a low half
STATE_WORDS = const(19)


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


@micropython.viper
def condition(
    x: int, y: int, index: int, stop: int, at: int, counts: ptr32, out: ptr16, settings: ptr32, state: ptr32
) -> int:
    """Filter `counts[index:stop]`, offset binary, to `out` from sample `at`. Returns 1 if any is railed.

    The first high-pass adds up steps from sample to sample, so an offset of any size never enters it. The
    second, after the sections, removes the offset that rounding and a drifting electrode leave. Their leak
    starts at 1 and halves as the age doubles. That is twice a running mean's, so hum in the first sample
    fades with the square of time. The level is held to +-8 mV, 2**16 in units of 1/8 uV. A section's output
    is then below 2**18; its delays may wrap at 32 bits, which leaves the output as it is.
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
    a1 = ((state[_WIDE] - bias) << 16) + state[_WIDE + 1]
    a2 = ((state[_WIDE + 2] - bias) << 16) + state[_WIDE + 3]
    b1 = ((state[_WIDE + 4] - bias) << 16) + state[_WIDE + 5]
    b2 = ((state[_WIDE + 6] - bias) << 16) + state[_WIDE + 7]
    c1 = ((state[_WIDE + 8] - bias) << 16) + state[_WIDE + 9]
    c2 = ((state[_WIDE + 10] - bias) << 16) + state[_WIDE + 11]
    drift = ((state[_WIDE + 12] - bias) << 16) + state[_WIDE + 13]
    level = state[_LEVEL] - bias
    count_size = state[_COUNT_SIZE]
    step_bits = state[_STEP_BITS]
    half_step = 1 << (step_bits - 1)
    thinning_shift = settings[_THINNING_SHIFT]
    margin = settings[_RAIL_MARGIN]
    margins = margin + margin
    full_scale = 0xFFFFFF
    zero_level = 0x8000
    previous = state[_PREVIOUS]
    if index < stop and state[_AGE] == 0:
        previous = counts[index]
    railed = 0
    at -= index
    end = stop
    while index < end:
        x = state[_AGE]
        y = 1
        while x >> y:
            y += 1
        leak = (2 << LEAK_BITS) >> y
        stop = end
        if leak > settings[_LEAK]:
            if index + (1 << y) - x < end:
                stop = index + (1 << y) - x
            state[_AGE] = x + stop - index
        else:
            leak = settings[_LEAK]
        minus_leak = 0 - leak
        x = index
        while stop - x:
            y = counts[x]
            railed = (((margin + y) & full_scale) - margins) | railed  # negative within the margin of a rail
            x = y - previous
            previous = y
            if (half_step + x) >> step_bits:
                x = (half_step - 1) ^ (x >> 31)
            y = level
            y = (y >> LEAK_BITS) * minus_leak + y
            y = count_size * x + y
            if (bias + y) >> 30:
                y = (bias - 1) ^ (y >> 31)
            level = y
            x = y >> LEAK_BITS

            a2 = middle_a * x + a2
            x = outer_a * x
            y = (a1 + x) >> SECTION_BITS
            a1 = pole1_a * y + a2
            a2 = pole2_a * y + x

            b2 = middle_b * y + b2
            y = outer_b * y
            x = (b1 + y) >> SECTION_BITS
            b1 = pole1_b * x + b2
            b2 = pole2_b * x + y

            c2 = middle_c * x + c2
            x = outer_c * x
            y = (c1 + x) >> SECTION_BITS
            c1 = pole1_c * y + c2
            c2 = pole2_c * y + x

            x = drift
            y -= x >> LEAK_BITS
            drift = leak * y + x
            y = zero_level + y
            if y >> 16:
                y = 0xFFFF & ((y >> 31) ^ -1)
            x = index
            out[(at + x) >> thinning_shift] = y
            x += 1
            index = x
    x = 0xFFFF
    state[_PREVIOUS] = previous
    state[_LEVEL] = level + bias
    state[_WIDE] = (a1 >> 16) + bias
    state[_WIDE + 1] = a1 & x
    state[_WIDE + 2] = (a2 >> 16) + bias
    state[_WIDE + 3] = a2 & x
    state[_WIDE + 4] = (b1 >> 16) + bias
    state[_WIDE + 5] = b1 & x
    state[_WIDE + 6] = (b2 >> 16) + bias
    state[_WIDE + 7] = b2 & x
    state[_WIDE + 8] = (c1 >> 16) + bias
    state[_WIDE + 9] = c1 & x
    state[_WIDE + 10] = (c2 >> 16) + bias
    state[_WIDE + 11] = c2 & x
    state[_WIDE + 12] = (drift >> 16) + bias
    state[_WIDE + 13] = drift & x
    return (railed >> 31) & 1
