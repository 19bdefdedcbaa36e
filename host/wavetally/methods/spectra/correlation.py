"""Auto- and cross-correlation, and the spectrum that Gupta makes from them (section V.3)."""

from collections.abc import Sequence

import numpy as np
import scipy  # which loads a part on first use: `analyze` imports this, and needs none

from wavetally.descriptions.excerpt import Piece, pieces
from wavetally.descriptions.signal import Signal
from wavetally.methods.spectra.windows import Floats, Pair, ratio

_HANNING = 0.25, 0.5, 0.25


class Correlation:
    """Adds up lagged products by equation V.3.2, about each channel's mean. NaN and gaps give none."""

    def __init__(self, signal: Signal, max_lag: int, pairs: Sequence[Pair]) -> None:
        self._rate_hz, self._lags = signal.sample_rate_hz, np.arange(max_lag + 1)
        self._ones, self._others = ([pair[side] for pair in pairs] for side in (0, 1))
        totals = sum(
            np.array([np.nansum(piece.microvolts, axis=1), np.isfinite(piece.microvolts).sum(axis=1)])
            for piece in pieces(signal)
        )
        self._means = ratio(*np.asarray(totals))[:, None]
        channels = range(len(signal.labels))
        self._earlier = [*channels, *self._ones, *self._others]
        self._later = [*channels, *self._others, *self._ones]
        self._channel_count = len(channels)
        self._sums, self._counts = np.zeros((2, len(self._earlier), len(self._lags)))

    def add(self, piece: Piece) -> None:
        """The piece must start at its origin, and have a margin of the longest lag after it."""
        count = piece.stop - piece.first
        samples = piece.microvolts[:, : count + len(self._lags)] - self._means
        if (is_known := np.isfinite(samples)).all():
            self._counts += np.clip(samples.shape[1] - self._lags, 0, count)
        else:
            self._counts += self._products(is_known.astype(float), count).round()
        self._sums += self._products(np.where(is_known, samples, 0), count)

    def _products(self, samples: Floats, count: int) -> Floats:
        size = scipy.fft.next_fast_len(count + len(self._lags), real=True)
        earlier, later = scipy.fft.rfft(samples[:, :count], size).conj(), scipy.fft.rfft(samples, size)
        pairs = zip(self._earlier, self._later, strict=True)
        return np.array(
            [scipy.fft.irfft(earlier[one] * later[other], size)[: len(self._lags)] for one, other in pairs]
        )

    @property
    def lags_s(self) -> Floats:
        return self._lags / self._rate_hz

    @property
    def auto_uv2(self) -> Floats:
        return ratio(self._sums, self._counts)[: self._channel_count]

    @property
    def auto(self) -> Floats:
        """Over its value at lag 0."""
        return ratio(self.auto_uv2, self.auto_uv2[:, :1])

    @property
    def signed_lags_s(self) -> Floats:
        return np.concatenate([-self.lags_s[:0:-1], self.lags_s])

    @property
    def cross_uv2(self) -> Floats:
        """By pair, at `signed_lags_s`. A peak at a positive lag means that the second channel follows."""
        forward, backward = np.split(ratio(self._sums, self._counts)[self._channel_count :], 2)
        return np.hstack([backward[:, :0:-1], forward])

    @property
    def cross(self) -> Floats:
        """Over the product of the standard deviations."""
        variances = self.auto_uv2[:, :1]
        return ratio(self.cross_uv2, np.sqrt(variances[self._ones] * variances[self._others]))

    @property
    def frequencies_hz(self) -> Floats:
        return np.asarray(self._lags * self._rate_hz / (2 * self._lags[-1]))

    @property
    def power_uv2_per_hz(self) -> Floats:
        """Equation V.3.4, which is a cosine transform of type 1, smoothed with Hanning's weights."""
        raw = 2 / self._rate_hz * scipy.fft.dct(self.auto_uv2, type=1)
        return np.asarray(scipy.ndimage.convolve1d(raw, _HANNING, mode="mirror"))

    @property
    def zero_crossings_per_s(self) -> Floats:
        """Equation V.6.4: what a Gaussian signal with this first lag would have."""
        return np.asarray(self._rate_hz / np.pi * np.sqrt(np.maximum(2 - 2 * self.auto[:, 1], 0)))
