"""Cuts a recording into quarter seconds, and measures each."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wavetally.descriptions.signal import Microvolts, Signal

CELL_S = 0.25

Flags = NDArray[np.bool_]
Levels = NDArray[np.float32]
Indices = NDArray[np.int64]
Measure = Callable[[Microvolts, Indices], Microvolts]
"""Takes samples and the first index of each cell, and returns a value for each row and cell."""
Advance = Callable[[float], None]
"""Is told what share of the recording has just been measured."""

_SAMPLES_AT_ONCE = 1 << 16


@dataclass(frozen=True)
class Cells:
    """Each run's cells start with it. What is left at its end belongs to none."""

    firsts: Indices
    stops: Indices

    @classmethod
    def of(cls, signal: Signal) -> "Cells":
        length = CELL_S * signal.sample_rate_hz
        edges = [
            first + (np.arange((stop - first) // length + 1) * length).astype(np.int64)
            for first, stop in signal.runs()
        ]
        return cls(np.concatenate([run[:-1] for run in edges]), np.concatenate([run[1:] for run in edges]))

    def __len__(self) -> int:
        return len(self.firsts)

    @property
    def run_numbers(self) -> Indices:
        """Equal for cells that no gap parts."""
        return np.concatenate([[0], np.cumsum(self.firsts[1:] != self.stops[:-1])])

    def measured(self, signal: Signal, measure: Measure, advance: Advance) -> Levels:
        """Read the signal in bounded pieces."""
        columns = []
        for low, high in self._pieces(max(1, int(_SAMPLES_AT_ONCE / CELL_S / signal.sample_rate_hz))):
            first = int(self.firsts[low])
            samples = signal.read(first, int(self.stops[high - 1]))
            columns.append(measure(samples, self.firsts[low:high] - first).astype(np.float32))
            advance((high - low) / len(self))
        return np.concatenate(columns, axis=-1)

    def _pieces(self, most: int) -> Iterator[tuple[int, int]]:
        starts = [0, *(np.flatnonzero(np.diff(self.run_numbers)) + 1).tolist()]
        for start, stop in zip(starts, [*starts[1:], len(self)], strict=True):
            for low in range(start, stop, most):
                yield low, min(low + most, stop)


def span(samples: Microvolts, firsts: Indices) -> Microvolts:
    return np.maximum.reduceat(samples, firsts, axis=-1) - np.minimum.reduceat(samples, firsts, axis=-1)


def peak(samples: Microvolts, firsts: Indices) -> Microvolts:
    return np.maximum.reduceat(np.abs(samples), firsts, axis=-1)


def power(samples: Microvolts, firsts: Indices) -> Microvolts:
    return np.asarray(
        np.add.reduceat(samples**2, firsts, axis=-1) / np.diff(firsts, append=samples.shape[-1])
    )
