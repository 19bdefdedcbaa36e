"""Absolute and relative power in bands, by Welch's method on the clean time of any stretches."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from wavetally.descriptions.clean_time import CleanRuns, sample_total
from wavetally.descriptions.excerpt import Run, common_runs, pieces
from wavetally.descriptions.filtering import Band
from wavetally.descriptions.signal import Signal
from wavetally.ground.tables import summed_channels
from wavetally.methods.spectra.windows import Floats, Windows, ratio


@dataclass(frozen=True)
class BandPower:
    """Sums over windows, so that spans and channels can be pooled. Each array is by span and channel."""

    bands: tuple[str, ...]
    clean_s: Floats
    windows: Floats
    sums_uv2: Floats
    """With a last axis for the bands, and after them the total."""

    @classmethod
    def empty(cls, bands: Collection[str], span_count: int, channel_count: int) -> "BandPower":
        shape = span_count, channel_count
        return cls(tuple(bands), np.zeros(shape), np.zeros(shape), np.zeros((*shape, len(bands) + 1)))

    def absolute_uv2(self) -> dict[str, Floats]:
        """By band, and `total`. NaN where no window fits."""
        means = ratio(self.sums_uv2, self.windows[..., None])
        return {band: means[..., place] for place, band in enumerate((*self.bands, "total"))}

    def relative_pct(self) -> dict[str, Floats]:
        absolute = self.absolute_uv2()
        return {band: 100 * ratio(absolute[band], absolute["total"]) for band in self.bands}

    def of_span(self, span: int) -> "BandPower":
        return BandPower(self.bands, *(values[span : span + 1] for values in self._arrays()))

    def regrouped(self, channels: Sequence[Sequence[int]]) -> "BandPower":
        """Make new channels, each the sum of some of these."""
        return BandPower(self.bands, *(summed_channels(values, channels) for values in self._arrays()))

    def plus(self, other: "BandPower") -> "BandPower":
        return BandPower(self.bands, *map(np.add, self._arrays(), other._arrays()))

    def _arrays(self) -> tuple[Floats, Floats, Floats]:
        return self.clean_s, self.windows, self.sums_uv2


def measure_band_power(
    signal: Signal,
    clean: CleanRuns,
    spans: Sequence[Sequence[Run]],
    bands_hz: Mapping[str, Band],
    window_s: float,
) -> BandPower:
    """Lay windows from the start of each clean stretch of each span, as `scipy.signal.welch` would on it.

    A band holds its lower edge and not its upper one. The total runs from the lowest edge to the highest.
    """
    rate_hz = signal.sample_rate_hz
    windows = Windows(round(window_s * rate_hz), rate_hz)
    weights = _weights(windows, [*bands_hz.values()], rate_hz)
    power = BandPower.empty(bands_hz, len(spans), len(clean))
    stretches = np.array([(*run, span) for span, runs in enumerate(spans) for run in runs], int).reshape(
        -1, 3
    )
    for piece in pieces(signal, after=windows.length, shortest=windows.length):
        is_near = (stretches[:, 0] < piece.stop) & (stretches[:, 1] > piece.first)
        for first, stop, span in stretches[is_near].tolist():
            for rows, firsts in windows.laid(piece, clean, (first, stop)):
                lines = windows.transforms(piece, rows, firsts)
                power.sums_uv2[span, rows] += (lines.real**2 + lines.imag**2).sum(axis=1) @ weights
                power.windows[span, rows] += len(firsts)
    for span, its_runs in enumerate(spans):
        power.clean_s[span] = [sample_total(common_runs(its_runs, runs)) / rate_hz for runs in clean]
    return power


def _weights(windows: Windows, bands_hz: Sequence[Band], rate_hz: float) -> Floats:
    """By frequency and band. A band that the rate or the window cannot show gets NaN."""
    lows_hz, highs_hz = np.array(bands_hz, float).T
    lows_hz, highs_hz = np.append(lows_hz, lows_hz.min()), np.append(highs_hz, highs_hz.max())
    frequencies_hz = windows.frequencies_hz.round(9)[:, None]  # so that an edge at 4 Hz meets its line
    is_inside = (frequencies_hz >= lows_hz) & (frequencies_hz < highs_hz)
    weights = is_inside * windows.density_per_hz[:, None] * windows.frequencies_hz[1]
    return np.where(is_inside.any(axis=0) & (highs_hz <= rate_hz / 2), weights, np.nan)
