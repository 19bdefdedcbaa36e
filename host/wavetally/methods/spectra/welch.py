"""Welch's power spectrum, its course in time, and coherence (Gupta's equation V.3.6)."""

from collections.abc import Sequence

import numpy as np

from wavetally.descriptions.clean_time import CleanRuns
from wavetally.descriptions.excerpt import Piece, common_runs
from wavetally.descriptions.signal import Signal
from wavetally.methods.spectra.windows import Floats, Pair, Windows, independent_count, ratio

_MOST_COLUMNS = 360
_CHANCE = 0.05


class Welch:
    """Adds up the windows of a signal's pieces. The first axis of each result is the channel or the pair."""

    def __init__(
        self, signal: Signal, clean: CleanRuns, windows: Windows, pairs: Sequence[Pair], highest_hz: float
    ) -> None:
        self.frequencies_hz = windows.frequencies_hz
        self.window_counts, self.pair_window_counts = np.zeros(len(clean)), np.zeros(len(pairs))
        self.shown = slice(0, int(np.searchsorted(self.frequencies_hz, highest_hz, "right")))
        """The frequencies of the spectrogram."""
        self._windows, self._rate_hz = windows, signal.sample_rate_hz
        self._clean, self._pairs = clean, np.array(pairs, int)
        self._clean_of_pairs = [common_runs(clean[one], clean[other]) for one, other in pairs]
        runs = [run for run in signal.runs() if run[1] - run[0] >= windows.length]
        self._origin, starts = runs[0][0], (runs[-1][1] - windows.length - runs[0][0]) // windows.step + 1
        steps_a_column = -(-starts // _MOST_COLUMNS)
        self._column_length = steps_a_column * windows.step
        self._counts = np.zeros((len(clean), -(-starts // steps_a_column)))
        self._columns = np.zeros((*self._counts.shape, self.shown.stop))
        self._power = np.zeros((len(clean), len(self.frequencies_hz)))
        self._cross = np.zeros((len(pairs), len(self.frequencies_hz)), complex)
        self._power_of_sides = np.zeros((2, *self._cross.shape))

    def add(self, piece: Piece) -> None:
        for rows, firsts in self._windows.laid(piece, self._clean):
            lines = self._windows.transforms(piece, rows, firsts)
            power = lines.real**2 + lines.imag**2
            self.window_counts[rows] += len(firsts)
            self._power[rows] += power.sum(axis=1)
            columns, starts, counts = np.unique(
                (firsts - self._origin) // self._column_length, return_index=True, return_counts=True
            )
            cells = np.ix_(np.array(rows), columns)
            self._columns[cells] += np.add.reduceat(power[..., self.shown], starts, axis=1)
            self._counts[cells] += counts
        for rows, firsts in self._windows.laid(piece, self._clean_of_pairs):
            sides = np.array([self._windows.transforms(piece, side, firsts) for side in self._pairs[rows].T])
            self.pair_window_counts[rows] += len(firsts)
            self._cross[rows] += (sides[0].conj() * sides[1]).sum(axis=1)
            self._power_of_sides[:, rows] += (sides.real**2 + sides.imag**2).sum(axis=2)

    @property
    def power_uv2_per_hz(self) -> Floats:
        return ratio(self._power, self.window_counts[:, None]) * self._windows.density_per_hz

    @property
    def spectrogram_uv2_per_hz(self) -> Floats:
        """By channel, column and frequency. A column without a window is NaN."""
        return ratio(self._columns, self._counts[..., None]) * self._windows.density_per_hz[self.shown]

    @property
    def column_edges_s(self) -> Floats:
        """A column holds the windows whose middles lie in it."""
        first = self._origin + (self._windows.length - self._windows.step) / 2
        return np.asarray(
            (first + np.arange(self._counts.shape[1] + 1) * self._column_length) / self._rate_hz
        )

    @property
    def coherence(self) -> Floats:
        """Squared, on the time that both have clean. One window alone would always give 1, so it is NaN."""
        products = self._power_of_sides.prod(axis=0) * (self.pair_window_counts[:, None] > 1)
        return ratio(np.abs(self._cross) ** 2, products)

    @property
    def phase_deg(self) -> Floats:
        """Positive where the second channel of the pair leads."""
        return np.where(self._cross != 0, np.angle(self._cross, deg=True), np.nan)

    @property
    def chance_coherence(self) -> Floats:
        """By pair, what unrelated signals pass at one frequency in twenty."""
        return np.asarray(
            1 - _CHANCE ** (1 / np.maximum(independent_count(self.pair_window_counts) - 1, 1e-2))
        )
