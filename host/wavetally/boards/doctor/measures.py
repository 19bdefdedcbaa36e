"""What a few seconds of unfiltered samples say of the analog path. One row is a channel; NaN is a gap."""

import numpy as np
from numpy.typing import NDArray

from wavetally.boards.device import Description
from wavetally.descriptions.signal import Microvolts

Values = NDArray[np.float64]

MAINS_HZ = (50, 60)

# Mains wanders, and the converter's clock may be 0.5% out.
_MAINS_SEARCH_HZ = np.linspace(-0.6, 0.6, 25)


def sine_peak_uv(microvolts: Microvolts, rate_hz: float, frequencies_hz: Values) -> Values:
    """Return each channel's peak amplitude at each frequency. A Hann window keeps slow drift out."""
    weights = np.hanning(microvolts.shape[1] + 2)[1:-1] * ~np.isnan(microvolts)
    samples = np.nan_to_num(microvolts)
    total = weights.sum(axis=1, keepdims=True)
    centred = samples - (weights * samples).sum(axis=1, keepdims=True) / total
    turns = np.outer(np.arange(microvolts.shape[1]), frequencies_hz) / rate_hz
    return np.asarray(2 * np.abs((weights * centred) @ np.exp(2j * np.pi * turns)) / total)


def mains_rms_uv(microvolts: Microvolts, rate_hz: float) -> tuple[int, Values]:
    """Return the mains frequency that most channels pick up, and each channel's hum at it."""
    levels = {hz: sine_peak_uv(microvolts, rate_hz, hz + _MAINS_SEARCH_HZ).max(axis=1) for hz in MAINS_HZ}
    mains_hz = max(levels, key=lambda hz: float(np.median(levels[hz])))
    return mains_hz, levels[mains_hz] / np.sqrt(2)


def impedance_kohm(microvolts: Microvolts, rate_hz: float, front_end: Description) -> Values:
    """Return what the alternating lead-off current meets. It is timed by the converter's own clock.

    It is a square wave, whose fundamental is 4 / pi of its height, and the converter's filter weighs that.
    """
    frequency_hz = 1e6 / front_end.lead_off_period_us
    weight = np.sinc(frequency_hz / rate_hz) ** front_end.filter_order
    current_na = 4 / np.pi * weight * front_end.lead_off_pa / 1000
    return np.asarray(sine_peak_uv(microvolts, rate_hz, np.array([frequency_hz]))[:, 0] / current_na)


def square_height_uv(microvolts: Microvolts) -> Values:
    """Return half the step from each channel's low level to its high one."""
    low, high = np.nanpercentile(microvolts, [20, 80], axis=1)
    return np.asarray((high - low) / 2)


def square_frequency_hz(microvolts: Microvolts, rate_hz: float) -> Values:
    """Return the frequency of each channel's square wave, or NaN where it has fewer than two edges."""
    result = np.full(len(microvolts), np.nan)
    for channel, row in enumerate(microvolts):
        middle = np.nanpercentile(row, [20, 80]).mean()
        edges = np.flatnonzero((row[:-1] - middle) * (row[1:] - middle) < 0)
        if len(edges) > 1:
            result[channel] = rate_hz / (2 * np.diff(edges).min())  # a gap may hide an edge
    return result
