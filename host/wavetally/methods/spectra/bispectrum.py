"""The bispectrum and bicoherence (Gupta's section V.5)."""

import math

import numpy as np

from wavetally.descriptions.clean_time import CleanRuns
from wavetally.descriptions.excerpt import Piece
from wavetally.methods.spectra.windows import Complexes, Floats, Windows, independent_count, ratio

MOST_STEPS = 256
"""Of frequency. The cells grow with their square."""

_CHANCE = 0.05


class Bispectrum:
    """Adds up Y(f1) Y(f2) Y*(f1 + f2) for 0 < f2 <= f1; symmetry gives the rest of the plane.

    Results have a row a channel, and a column for each of `f1_hz` and `f2_hz`.
    """

    def __init__(self, clean: CleanRuns, windows: Windows, highest_hz: float) -> None:
        self._clean, self._windows, self._window_counts = clean, windows, np.zeros((len(clean), 1))
        self._top = min(int(np.searchsorted(windows.frequencies_hz, highest_hz, "right")) - 1, MOST_STEPS)
        cells = [(high, low) for low in self._lows() for high in range(low, self._top - low + 1)]
        self._highs, self._lows_of_cells = np.array(cells).T
        self.f1_hz, self.f2_hz = (
            windows.frequencies_hz[self._highs],
            windows.frequencies_hz[self._lows_of_cells],
        )
        self.step_hz, self.highest_hz = (float(windows.frequencies_hz[step]) for step in (1, self._top))
        self._power = np.zeros((len(clean), self._top + 1))
        self._triples = np.zeros((len(clean), len(cells)), complex)

    def add(self, piece: Piece) -> None:
        for rows, firsts in self._windows.laid(piece, self._clean):
            lines = np.ascontiguousarray(self._windows.transforms(piece, rows, firsts)[..., : self._top + 1])
            conjugates = lines.conj()
            self._window_counts[rows] += len(firsts)
            self._power[rows] += (lines * conjugates).real.sum(axis=1)
            cells = [
                np.einsum("cw,cwf->cf", lines[..., low], lines[..., low:-low] * conjugates[..., 2 * low :])
                for low in self._lows()
            ]
            self._triples[rows] += np.hstack(cells)

    @property
    def bispectrum_uv3(self) -> Complexes:
        """Three coupled sines of peaks A, B and C give a magnitude of ABC / 8."""
        return np.asarray(self._triples * ratio(np.ones(1), self._window_counts))

    @property
    def bicoherence(self) -> Floats:
        """With Gupta's divisor, which lets a signal with large bursts pass 1."""
        power, highs, lows = ratio(self._power, self._window_counts), self._highs, self._lows_of_cells
        return ratio(
            np.abs(self.bispectrum_uv3), np.sqrt(power[:, highs] * power[:, lows] * power[:, highs + lows])
        )

    @property
    def chance_bicoherence(self) -> float:
        """What a Gaussian signal passes in one cell of twenty, on the channel with the fewest windows."""
        counts = independent_count(self._window_counts)
        return math.sqrt(-math.log(_CHANCE) / counts[counts > 0].min())

    def _lows(self) -> range:
        return range(1, self._top // 2 + 1)
