"""The converter's clock, which may be 0.5% out, measured against the board's crystal."""

import copy
from collections.abc import Iterable

import numpy as np

_SHORTEST_FIT_S = 0.9
_LARGEST_ERROR = 0.2


class ClockFit:
    """Turns sample indices into the board's seconds, from pairs of a sample and its microsecond."""

    def __init__(self, nominal_rate_hz: int, pairs: Iterable[tuple[int, int]] = ()) -> None:
        self.nominal_rate_hz = nominal_rate_hz
        self.true_rate_hz: float | None = None
        """The least-squares rate; None if the pairs are too few, or fit no working converter."""
        self._samples = self._lag_s = np.zeros(1)
        samples, board_us = np.array(sorted(dict(pairs).items()), float).reshape(-1, 2).T
        if len(samples) < 2 or np.ptp(samples) < _SHORTEST_FIT_S * nominal_rate_hz:
            return
        period_s = float(np.polyfit(samples - samples[0], board_us / 1e6, 1)[0])
        if abs(period_s * nominal_rate_hz - 1) < _LARGEST_ERROR:
            self.true_rate_hz = 1 / period_s
            lag_s = board_us / 1e6 - samples * period_s
            self._samples, self._lag_s = samples, lag_s - lag_s[0]

    def seconds(self, sample: float) -> float:
        """Return the time since sample 0. It follows the pairs, as the rate wanders with temperature."""
        steady_s = sample / (self.true_rate_hz or self.nominal_rate_hz)
        return steady_s + float(np.interp(sample, self._samples, self._lag_s))

    def since(self, sample: int) -> "ClockFit":
        """Return the same clock, with `sample` as its sample 0."""
        moved = copy.copy(self)
        moved._samples = self._samples - sample
        moved._lag_s = self._lag_s - np.interp(sample, self._samples, self._lag_s)
        return moved
