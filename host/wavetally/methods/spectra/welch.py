"""Welch's power spectrum, its course in time, and coherence (Gupta's equation V.3.6)."""

from collections.abc import Sequence

import numpy as np

from wavetally.descriptions.excerpt import Piece
from wavetally.descriptions.signal import Signal
from wavetally.methods.spectra.windows import Floats, Pair, Windows, independent_count, ratio

_MOST_COLUMNS = 360
_CHANCE = 0.05


class Welch:
    """Adds up the windows of a signal's pieces. The first axis of each result is the channel or the pair."""

    def __init__(self, signal: Signal, windows: Windows, pairs: Sequence[Pair], highest_hz: float) -> None:
        self.frequencies_hz, self.window_count = windows.frequencies_hz, 0
        self.shown = slice(0, int(np.searchsorted(self.frequencies_hz, highest_hz, "right")))
        """The frequencies of the spectrogram."""
        self._windows, self._rate_hz = windows, signal.sample_rate_hz
        self._ones, self._others = ([pair[side] for pair in pairs] for side in (0, 1))
        runs = [run for run in signal.runs() if run[1] - run[0] >= windows.length]
        self._origin, starts = runs[0][0], (runs[-1][1] - windows.length - runs[0][0]) // windows.step + 1
        steps_a_column = -(-starts // _MOST_COLUMNS)
        self._column_length = steps_a_column * windows.step
        self._counts = np.zeros(-(-starts // steps_a_column))
        self._columns = np.zeros((len(signal.labels), len(self._counts), self.shown.stop))
        self._power = np.zeros((len(signal.labels), len(self.frequencies_hz)))
        self._cross = np.zeros((len(pairs), len(self.frequencies_hz)), complex)

    def add(self, piece: Piece) -> None:
        for firsts, lines in self._windows.transforms(piece):
            power = lines.real**2 + lines.imag**2
            self.window_count += len(firsts)
            self._power += power.sum(axis=1)
            self._cross += (lines[self._ones].conj() * lines[self._others]).sum(axis=1)
            columns, starts, counts = np.unique(
                (firsts - self._origin) // self._column_length, return_index=True, return_counts=True
            )
            self._columns[:, columns] += np.add.reduceat(power[..., self.shown], starts, axis=1)
            self._counts[columns] += counts

    @property
    def power_uv2_per_hz(self) -> Floats:
        return self._power / self.window_count * self._windows.density_per_hz

    @property
    def spectrogram_uv2_per_hz(self) -> Floats:
        """By channel, column and frequency. A column without a window is NaN."""
        return ratio(self._columns, self._counts[:, None]) * self._windows.density_per_hz[self.shown]

    @property
    def column_edges_s(self) -> Floats:
        """A column holds the windows whose middles lie in it."""
        first = self._origin + (self._windows.length - self._windows.step) / 2
        return np.asarray((first + np.arange(len(self._counts) + 1) * self._column_length) / self._rate_hz)

    @property
    def coherence(self) -> Floats:
        """Squared. One window alone would give 1 whatever the signals, so it gives NaN."""
        products = self._power[self._ones] * self._power[self._others] * (self.window_count > 1)
        return ratio(np.abs(self._cross) ** 2, products)

    @property
    def phase_deg(self) -> Floats:
        """Positive where the second channel of the pair leads."""
        return np.where(self._cross != 0, np.angle(self._cross, deg=True), np.nan)

    @property
    def chance_coherence(self) -> float:
        """What unrelated signals pass at one frequency in twenty."""
        count = independent_count(self.window_count)
        return float(1 - _CHANCE ** (1 / (count - 1))) if count > 1 else 1.0
