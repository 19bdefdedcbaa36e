"""The part of a signal that the user chose by time or by marker, and ways to walk through it."""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wavetally.descriptions.intervals import Interval, marked_intervals
from wavetally.descriptions.marks import bad_channels, marked_runs
from wavetally.descriptions.montage import picked
from wavetally.descriptions.signal import Mark, Microvolts, Signal, gaps_between
from wavetally.ground.errors import InputError

Run = tuple[int, int]
"""The first sample and the end of a stretch without a gap."""

Stretch = Interval | tuple[float, float]
"""A start and a stop, in seconds from the first sample."""

_PIECE_VALUES = 1 << 20


class Piece(NamedTuple):
    """Samples `first` to `stop` of a run, read with a margin that begins at sample `origin`."""

    run: Run
    first: int
    stop: int
    origin: int
    microvolts: Microvolts


def excerpt(signal: Signal, intervals: Sequence[Stretch] = (), marker: str | None = None) -> Signal:
    """Keep `intervals`, and the stretches that markers with the text `marker` begin. The rest is gaps.

    So is the time that is marked as bad on every channel.
    """
    chosen = [as_interval(one) for one in intervals]
    if marker is not None:
        chosen += marked_intervals(signal, [marker])
    if chosen:
        kept = common_runs(merged(signal, chosen), signal.runs())
        if not kept:
            where = "it has only gaps there" if signal.gaps else f"it lasts {signal.duration_s:.10g} s"
            raise InputError(f"{signal.name} has no samples in the chosen time; {where}.")
        signal = keeping(signal, kept)
    return without_marks(signal, [mark for mark in signal.marks if not mark.channel])


def as_interval(stretch: Stretch) -> Interval:
    """Name a stretch by its times, if it has no name."""
    return stretch if isinstance(stretch, Interval) else Interval(f"{stretch[0]:g}-{stretch[1]:g}", *stretch)


def without_marks(signal: Signal, marks: Sequence[Mark]) -> Signal:
    """Turn the time of `marks` into gaps, whichever channels they are on."""
    if not marks:
        return signal
    count = signal.sample_count
    marked = marked_runs([replace(mark, channel="") for mark in marks], "", signal.sample_rate_hz, count)
    kept = common_runs(other_runs(marked, count), signal.runs())
    if not kept:
        raise InputError(f"{signal.name} has no samples in the chosen time that are not marked as bad.")
    return keeping(signal, kept)


def without_bad_channels(signal: Signal) -> Signal:
    """Drop the channels that are marked as bad throughout."""
    bad = bad_channels(signal.marks, signal.labels, signal.duration_s)
    if len(bad) == len(signal.labels):
        raise InputError(f"Every channel of {signal.name} is marked as bad.")
    return (
        picked(signal, [row for row, label in enumerate(signal.labels) if label not in bad])
        if bad
        else signal
    )


def keeping(signal: Signal, runs: Sequence[Run]) -> Signal:
    """Turn everything outside `runs` into gaps."""
    return read_by_run(signal, runs, lambda run, first, stop: signal.read(first, stop))


def read_by_run(signal: Signal, runs: Sequence[Run], read: Callable[[Run, int, int], Microvolts]) -> Signal:
    """Return a signal whose samples come from `read(run, first, stop)` within `runs`, with gaps between."""

    def read_across(first: int, stop: int) -> Microvolts:
        result = np.full((len(signal.labels), stop - first), np.nan)
        for run, low, high in overlaps(runs, first, stop):
            result[:, low - first : high - first] = read(run, low, high)
        return result

    return replace(signal, read=read_across, gaps=gaps_between(runs, signal.sample_count))


def pieces(signal: Signal, *, before: int = 0, after: int = 0, shortest: int = 1) -> Iterator[Piece]:
    """Cut each run of `shortest` samples or more into pieces of bounded size, with margins inside the run."""
    step = max(_PIECE_VALUES // len(signal.labels), 2 * (before + after))
    for run in signal.runs():
        if run[1] - run[0] >= shortest:
            for first in range(*run, step):
                stop, origin = min(first + step, run[1]), max(first - before, run[0])
                yield Piece(run, first, stop, origin, signal.read(origin, min(stop + after, run[1])))


def check_longest_run(signal: Signal, sample_count: int, purpose: str) -> None:
    """Refuse a signal that nowhere has `sample_count` samples in a row."""
    longest = max((stop - first for first, stop in signal.runs()), default=0)
    if longest < sample_count:
        rate_hz = signal.sample_rate_hz
        raise InputError(
            f"{signal.name}: {purpose} needs {sample_count / rate_hz:.3g} s of signal without a gap, "
            f"and the longest stretch has {longest / rate_hz:.3g} s."
        )


def extent_s(signal: Signal) -> tuple[float, float]:
    """Return the times at which the first run starts and the last one stops."""
    runs = signal.runs()
    return runs[0][0] / signal.sample_rate_hz, runs[-1][1] / signal.sample_rate_hz


def recorded_s(signal: Signal) -> float:
    """Return the time that has samples."""
    return sum(stop - first for first, stop in signal.runs()) / signal.sample_rate_hz


def merged(signal: Signal, intervals: Sequence[Interval]) -> list[Run]:
    """Return the samples that the intervals cover, in order."""
    spans: list[Run] = []
    for interval in sorted(intervals, key=lambda interval: interval.start_s):
        first, stop = (
            math.ceil(round(min(time_s, signal.duration_s) * signal.sample_rate_hz, 6))
            for time_s in (interval.start_s, interval.stop_s)
        )
        if spans and first <= spans[-1][1]:
            spans[-1] = spans[-1][0], max(stop, spans[-1][1])
        else:
            spans.append((first, stop))
    return spans


def common_runs(spans: Sequence[Run], runs: Sequence[Run]) -> list[Run]:
    """Return the samples that both have."""
    return [(low, high) for span in spans for _, low, high in overlaps(runs, *span)]


def other_runs(runs: Sequence[Run], sample_count: int) -> list[Run]:
    """Return the samples that `runs` leave of a time axis."""
    return [
        (gap.first_sample, gap.first_sample + gap.sample_count) for gap in gaps_between(runs, sample_count)
    ]


def overlaps(runs: Sequence[Run], first: int, stop: int) -> Iterator[tuple[Run, int, int]]:
    """Yield each run that has samples from `first` to `stop`, with the first and the end of those."""
    for index in range(bisect_right(runs, first, key=lambda run: run[1]), len(runs)):
        low, high = max(first, runs[index][0]), min(stop, runs[index][1])
        if low >= high:
            return
        yield runs[index], low, high
