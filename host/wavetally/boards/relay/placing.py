"""Gives each live sample its index, so that lost packets become gaps and late ones do not."""

import numpy as np
from numpy.typing import NDArray

from wavetally.sources.readers.packets import Numbering

_Floats = NDArray[np.float64]
_BACKLOG_S = 1.0  # what a busy computer or a dongle has held back has all come by then


class Placer:
    """Packet numbers tell a loss up to whole turns of the counter. The time of arrival tells the turns."""

    def __init__(self, numbering: Numbering | None, rate_hz: int) -> None:
        self._numbering, self._rate_hz = numbering, rate_hz
        self._turn_samples = numbering.samples_per_turn if numbering else 1
        self._pause_s = max((self._turn_samples or np.inf) / rate_hz, _BACKLOG_S) / 2
        self._last_number: float | None = None
        self._indices, self._stamps_s = np.zeros(0, np.int64), np.zeros(0)  # of the last second placed

    def place(self, numbers: _Floats, stamps_s: _Floats, now_s: float) -> NDArray[np.int64]:
        """Return the indices of the leading samples. Those after a pause wait, to be offered again."""
        if not len(numbers):
            return np.zeros(0, np.int64)
        pauses = np.flatnonzero(np.diff(stamps_s) > self._pause_s)
        count = int(pauses[0]) + 1 if len(pauses) else len(numbers)
        numbers, stamps_s = numbers[:count], stamps_s[:count]
        indices = self._count_on(numbers)
        if self._turn_samples and len(self._indices) and stamps_s[0] - self._stamps_s[-1] > self._pause_s:
            if now_s < stamps_s[0] + _BACKLOG_S:
                return indices[:0]
            if (
                self._numbering
                and self._numbering.samples_per_packet == 1
                and numbers[0] == self._last_number
            ):
                indices += self._turn_samples - 1  # not the same packet again, but its number come round
            behind_s = self._lag_s(indices, stamps_s) - self._lag_s(self._indices, self._stamps_s)
            indices += max(0, round(behind_s * self._rate_hz / self._turn_samples)) * self._turn_samples
        self._last_number = float(numbers[-1])
        self._indices = np.r_[self._indices, indices][-self._rate_hz :]
        self._stamps_s = np.r_[self._stamps_s, stamps_s][-self._rate_hz :]
        return indices

    def index_due(self, stamp_s: float) -> int:
        """Return the index of a sample that would come promptly at that time."""
        lag_s = self._lag_s(self._indices, self._stamps_s) if len(self._indices) else stamp_s
        return max(0, round((stamp_s - lag_s) * self._rate_hz))

    def _count_on(self, numbers: _Floats) -> NDArray[np.int64]:
        steps = np.ones(len(numbers), np.int64)
        if self._numbering:
            before = numbers[0] if self._last_number is None else self._last_number
            steps += self._numbering.lost_samples(np.r_[before, numbers])
        return (self._indices[-1] if len(self._indices) else -1) + np.cumsum(steps)

    def _lag_s(self, indices: NDArray[np.int64], stamps_s: _Floats) -> float:
        """Delays only ever add, so the promptest sample tells the time."""
        return float((stamps_s - indices / self._rate_hz).min())
