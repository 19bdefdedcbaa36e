"""The bispectrum and bicoherence (Gupta's section V.5)."""

import math

import numpy as np

from wavetally.descriptions.excerpt import Piece
from wavetally.methods.spectra.windows import Complexes, Floats, Windows, independent_count, ratio

MOST_STEPS = 256
"""Of frequency. The cells grow with their square."""

_CHANCE = 0.05


class Bispectrum:
    """Adds up Y(f1) Y(f2) Y*(f1 + f2) for 0 < f2 <= f1; symmetry gives the rest of the plane.

    Results have a row a channel, and a column for each of `f1_hz` and `f2_hz`.
    """

    def __init__(self, channel_count: int, windows: Windows, highest_hz: float) -> None:
        self._windows, self.window_count = windows, 0
        self._top = min(int(np.searchsorted(windows.frequencies_hz, highest_hz, "right")) - 1, MOST_STEPS)
        cells = [(high, low) for low in self._lows() for high in range(low, self._top - low + 1)]
        self._highs, self._lows_of_cells = np.array(cells).T
        self.f1_hz, self.f2_hz = (
            windows.frequencies_hz[self._highs],
            windows.frequencies_hz[self._lows_of_cells],
        )
        self.step_hz, self.highest_hz = (float(windows.frequencies_hz[step]) for step in (1, self._top))
        self._power = np.zeros((channel_count, self._top + 1))
        self._triples = np.zeros((channel_count, len(cells)), complex)

    def add(self, piece: Piece) -> None:
        for firsts, transforms in self._windows.transforms(piece):
            lines = np.ascontiguousarray(transforms[..., : self._top + 1])
            conjugates = lines.conj()
            self.window_count += len(firsts)
            self._power += (lines * conjugates).real.sum(axis=1)
            rows = [
                np.einsum("cw,cwf->cf", lines[..., low], lines[..., low:-low] * conjugates[..., 2 * low :])
                for low in self._lows()
            ]
            self._triples += np.hstack(rows)

    @property
    def bispectrum_uv3(self) -> Complexes:
        """Three coupled sines of peaks A, B and C give a magnitude of ABC / 8."""
        return np.asarray(self._triples / self.window_count)

    @property
    def bicoherence(self) -> Floats:
        """With Gupta's divisor, which lets a signal with large bursts pass 1."""
        power, highs, lows = self._power / self.window_count, self._highs, self._lows_of_cells
        return ratio(
            np.abs(self.bispectrum_uv3), np.sqrt(power[:, highs] * power[:, lows] * power[:, highs + lows])
        )

    @property
    def chance_bicoherence(self) -> float:
        """What a Gaussian signal passes in one cell of twenty."""
        return math.sqrt(-math.log(_CHANCE) / independent_count(self.window_count))

    def _lows(self) -> range:
        return range(1, self._top // 2 + 1)
