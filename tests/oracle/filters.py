"""The filter chain as one whole-list pass after another, in direct form, with integers of any size."""

import math

from wavetally.sources.reduction.filter_design import design_sections


def conditioned(counts, count_size_q16, filters, rate_hz):
    """Return signed steps of 1/8 uV for signed counts that follow a restart."""
    pole_hz = filters.high_pass_hz * math.sqrt(math.sqrt(2) - 1)
    settled = max(1, round(8192 * (1 - math.exp(-2 * math.pi * pole_hz / rate_hz))))
    leaks = [max(settled, min(8192, 16384 >> age.bit_length())) for age in range(len(counts))]
    largest_step = 1 << min(29, 30 - count_size_q16.bit_length())

    level, signal = 0, []
    for count, previous, leak in zip(counts, [*counts[:1], *counts], leaks, strict=False):
        level = held(
            level + held(count - previous, largest_step) * count_size_q16 - level // 8192 * leak, 2**29
        )
        signal.append(level // 8192)

    for outer, middle, pole1, pole2 in design_sections(filters, rate_hz):
        x, y = [0, 0, *signal], [0, 0]
        for n in range(2, len(x)):
            y.append((outer * (x[n] + x[n - 2]) + middle * x[n - 1] + pole1 * y[-1] + pole2 * y[-2]) // 4096)
        signal = y[2:]

    drift, result = 0, []
    for value, leak in zip(signal, leaks, strict=True):
        steady = value - drift // 8192
        drift += steady * leak
        result.append(held(steady, 2**15))
    return result


def held(value, limit):
    return max(-limit, min(value, limit - 1))
