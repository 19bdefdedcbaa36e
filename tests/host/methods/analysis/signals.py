"""Signals whose right answers are known."""

import numpy as np

RATE_HZ = 250


def sine(frequency_hz, peak_to_peak_uv, duration_s, rate_hz=RATE_HZ):
    times_s = np.arange(round(duration_s * rate_hz)) / rate_hz
    return peak_to_peak_uv / 2 * np.sin(2 * np.pi * frequency_hz * times_s)
