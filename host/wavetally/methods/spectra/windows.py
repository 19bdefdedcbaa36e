"""Fourier transforms of overlapping windows, over a signal of any length."""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft
from scipy.signal import get_window

from wavetally.descriptions.excerpt import Piece

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Pair = tuple[int, int]
"""The rows of two channels."""

_OVERLAP_VARIANCE = 1 + 2 / 36  # neighbouring Hann windows correlate by 1/6


class Windows:
    """Hann windows that overlap by half, from the start of each run. None spans a gap."""

    def __init__(self, length: int, rate_hz: float) -> None:
        self.length, self.step = length, length - length // 2
        self.frequencies_hz: Floats = fft.rfftfreq(length, 1 / rate_hz)
        taper = get_window("hann", length)
        self._taper = taper / taper.sum()
        self.density_per_hz: Floats = np.full(len(self.frequencies_hz), 2 / rate_hz / (self._taper**2).sum())
        """Turns a squared transform into a one-sided density."""
        self.density_per_hz[[0] if length % 2 else [0, -1]] /= 2

    def transforms(self, piece: Piece) -> Iterator[tuple[NDArray[np.int64], Complexes]]:
        """Yield the first samples and the transforms, by channel and window, of those that start in a piece.

        The piece must have a margin of one window after it. A sine of peak A gives a line of A / 2.
        """
        first = piece.first + (piece.run[0] - piece.first) % self.step
        firsts = np.arange(first, min(piece.stop, piece.run[1] - self.length + 1), self.step)
        if len(firsts):
            samples = sliding_window_view(piece.microvolts, self.length, axis=1)[:, firsts - piece.origin]
            yield firsts, fft.rfft((samples - samples.mean(axis=2, keepdims=True)) * self._taper)


def independent_count(window_count: int) -> float:
    """Return how many windows without overlap would give the same variance."""
    return window_count / _OVERLAP_VARIANCE


def ratio(part: Floats, whole: Floats) -> Floats:
    """Divide, with NaN where there is nothing to divide by."""
    return part / np.where(whole > 0, whole, np.nan)
