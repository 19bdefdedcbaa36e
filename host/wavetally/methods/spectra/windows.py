"""Fourier transforms of overlapping windows, over a signal of any length."""

from collections.abc import Iterator, Sequence

import numpy as np
import scipy  # which loads a part on first use: `analyze` imports this, and needs none
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from wavetally.descriptions.clean_time import CleanRuns
from wavetally.descriptions.excerpt import Piece, Run, overlaps

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Indices = NDArray[np.intp]
Pair = tuple[int, int]
"""The rows of two channels."""

_OVERLAP_VARIANCE = 1 + 2 / 36  # neighbouring Hann windows correlate by 1/6


class Windows:
    """Hann windows that overlap by half, from the start of each clean stretch. None leaves its stretch."""

    def __init__(self, length: int, rate_hz: float) -> None:
        self.length, self.step = length, length - length // 2
        self.frequencies_hz: Floats = scipy.fft.rfftfreq(length, 1 / rate_hz)
        taper = scipy.signal.get_window("hann", length)
        self._taper = taper / taper.sum()
        self.density_per_hz: Floats = np.full(len(self.frequencies_hz), 2 / rate_hz / (self._taper**2).sum())
        """Turns a squared transform into a one-sided density."""
        self.density_per_hz[[0] if length % 2 else [0, -1]] /= 2

    def laid(
        self, piece: Piece, clean: CleanRuns, within: Run | None = None
    ) -> Iterator[tuple[list[int], Indices]]:
        """Yield the rows of `clean` that have the same windows starting in a piece, and where those start.

        The piece must have a margin of one window after it.
        """
        start, end = within or piece.run
        alike: dict[tuple[range, ...], list[int]] = {}
        for row, runs in enumerate(clean):
            starts = []
            for (first, stop), low, high in overlaps(runs, max(start, piece.first), min(end, piece.stop)):
                on_grid = low + (max(first, start) - low) % self.step
                starts.append(range(on_grid, min(high, min(stop, end) - self.length + 1), self.step))
            if any(starts):
                alike.setdefault(tuple(filter(None, starts)), []).append(row)
        return ((rows, np.concatenate(starts)) for starts, rows in alike.items())

    def transforms(self, piece: Piece, rows: Sequence[int], firsts: Indices) -> Complexes:
        """By row and window. A sine of peak A gives a line of A / 2."""
        samples = sliding_window_view(piece.microvolts, self.length, axis=1)[
            np.ix_(np.array(rows), firsts - piece.origin)
        ]
        return np.asarray(scipy.fft.rfft((samples - samples.mean(axis=2, keepdims=True)) * self._taper))


def independent_count(window_counts: Floats) -> Floats:
    """Return how many windows without overlap would give the same variance."""
    return window_counts / _OVERLAP_VARIANCE


def ratio(part: Floats, whole: Floats) -> Floats:
    """Divide, with NaN where there is nothing to divide by."""
    return part / np.where(whole > 0, whole, np.nan)
