"""Power by time and frequency for a picture of a whole recording, at a cost that its length does not set."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from wavetally.descriptions.signal import Signal

_WINDOW_S = 2
_LEAST_SAMPLED_S, _MOST_SAMPLED_S = 3, 16
_SHORTEST_COLUMN_S = 0.25
_FLOOR_UV2_PER_HZ = 1e-6


class Spectrogram(NamedTuple):
    """Columns of equal length, from the first sample to the last."""

    edges_s: NDArray[np.float64]
    frequencies_hz: NDArray[np.float64]
    power_db: NDArray[np.float64]
    """By frequency and column, over 1 uV^2/Hz. NaN where a column has no whole window of samples."""


def spectrogram(signal: Signal, channel: int, columns: int, highest_hz: float = 30.0) -> Spectrogram:
    """Give each of up to `columns` columns Welch's density of the 3 to 16 s around its middle."""
    rate_hz, length = signal.sample_rate_hz, max(2, round(_WINDOW_S * signal.sample_rate_hz))
    columns = max(1, min(columns, int(signal.duration_s / _SHORTEST_COLUMN_S)))
    edges_s = np.linspace(0, signal.duration_s, columns + 1)
    sampled_s = float(np.clip(edges_s[1], _LEAST_SAMPLED_S, _MOST_SAMPLED_S))
    frequencies_hz = np.fft.rfftfreq(length, 1 / rate_hz)
    kept = slice(1, np.searchsorted(frequencies_hz, min(highest_hz, 0.49 * rate_hz), "right"))
    taper = np.hanning(length + 1)[:-1]
    density = np.full((len(frequencies_hz[kept]), columns), np.nan)
    starts_s = (edges_s[:-1] + edges_s[1:] - sampled_s) / 2
    for column, start_s in enumerate(starts_s.clip(0, max(0, signal.duration_s - sampled_s))):
        samples = signal.microvolts(start_s, start_s + sampled_s)[channel]
        if len(samples) < length:
            continue
        windows = sliding_window_view(samples, length)[:: length // 2]
        if len(windows := windows[np.isfinite(windows).all(axis=1)]):
            lines = np.fft.rfft((windows - windows.mean(axis=1, keepdims=True)) * taper)[:, kept]
            density[:, column] = (np.abs(lines) ** 2).mean(axis=0) * 2 / (rate_hz * (taper**2).sum())
    decibels = 10 * np.log10(np.maximum(density, _FLOOR_UV2_PER_HZ))
    return Spectrogram(edges_s, np.asarray(frequencies_hz[kept], np.float64), decibels)
