"""Raw samples in microvolts, read on demand from a file, a recording or an array."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Microvolts = NDArray[np.float64]

GAP_ANNOTATION = "BAD_ACQ_SKIP"
"""What marks a gap in formats that cannot leave one. It is MNE's name, so MNE leaves such time out."""

UNKNOWN_BREAK = "Break of unknown length"
"""The text of a marker over a gap that a board could not time. What follows happened later than it seems."""

_BLOCK_VALUES = 1 << 21


@dataclass(frozen=True)
class Marker:
    """A note tied to a moment, in seconds from the first sample."""

    onset_s: float
    text: str
    duration_s: float = 0.0


@dataclass(frozen=True)
class Mark:
    """A row of a marks file: a stretch of one channel, or with `channel` empty of them all."""

    onset_s: float
    duration_s: float
    channel: str = ""
    text: str = "BAD"


@dataclass(frozen=True)
class Gap:
    """Samples that are missing on every channel. What follows keeps its true time."""

    first_sample: int
    sample_count: int


class ColumnUse(NamedTuple):
    """What a column or channel of a file was taken for, and why."""

    name: str
    taken_for: str
    """EEG, EOG, ECG, EMG, time, counter, markers or "left out"."""
    reason: str


class Block(NamedTuple):
    """Consecutive samples, one row a channel."""

    first_sample: int
    microvolts: Microvolts


@dataclass(frozen=True)
class Signal:
    """Channels that share one sample rate. Samples stay in their source until asked for."""

    name: str
    labels: tuple[str, ...]
    sample_rate_hz: float
    sample_count: int
    """The length of the time axis, gaps included."""
    read: Callable[[int, int], Microvolts] = field(repr=False)
    """Returns samples `first` to `stop`, one row a channel, with NaN in gaps."""
    gaps: tuple[Gap, ...] = ()
    markers: tuple[Marker, ...] = ()
    start_time: datetime | None = None
    notes: tuple[str, ...] = ()
    """What the reader left out or had to assume, in sentences for the user."""
    files: tuple[Path, ...] = field(default=(), repr=False, kw_only=True)
    """Where the samples stay."""
    marks: tuple[Mark, ...] = ()
    """What is marked as bad, by these labels. The samples are still read; the methods leave them out."""
    columns: tuple[ColumnUse, ...] = field(default=(), repr=False, kw_only=True)

    @property
    def duration_s(self) -> float:
        return self.sample_count / self.sample_rate_hz

    def microvolts(self, start_s: float = 0.0, stop_s: float | None = None) -> Microvolts:
        """Return a stretch as one array, one row a channel, with NaN in gaps."""
        stop = self.sample_count if stop_s is None else round(stop_s * self.sample_rate_hz)
        stop = max(0, min(stop, self.sample_count))
        return self.read(min(max(0, round(start_s * self.sample_rate_hz)), stop), stop)

    def runs(self) -> list[tuple[int, int]]:
        """Return the first sample and the end of each stretch between gaps."""
        firsts = [0, *(gap.first_sample + gap.sample_count for gap in self.gaps)]
        stops = [*(gap.first_sample for gap in self.gaps), self.sample_count]
        return [(first, stop) for first, stop in zip(firsts, stops, strict=True) if first < stop]

    def blocks(self) -> Iterator[Block]:
        """Yield every sample in order, in pieces of bounded size that never span a gap."""
        step = max(1, _BLOCK_VALUES // len(self.labels))
        for start, stop in self.runs():
            for first in range(start, stop, step):
                yield Block(first, self.read(first, min(first + step, stop)))


def gaps_between(runs: Iterable[tuple[int, int]], sample_count: int) -> tuple[Gap, ...]:
    """Return what `runs`, each a first sample and an end, leave uncovered of a time axis."""
    gaps, covered = [], 0
    for first, stop in (*(run for run in runs if run[0] < run[1]), (sample_count, sample_count)):
        if first > covered:
            gaps.append(Gap(covered, first - covered))
        covered = stop
    return tuple(gaps)
