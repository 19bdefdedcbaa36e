"""Lay samples that are stored end to end along a time axis that has gaps."""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wavetally.descriptions.labels import list_labels
from wavetally.descriptions.signal import GAP_ANNOTATION, Marker, Microvolts, Signal, gaps_between
from wavetally.ground.errors import InputError
from wavetally.ground.limits import check_duration

Read = Callable[[int, int], Microvolts]

_SAMPLES_AT_ONCE = 1 << 14


class Run(NamedTuple):
    """Samples that follow one another in storage and in time."""

    first_stored: int
    first_sample: int
    length: int

    @property
    def stop_sample(self) -> int:
        return self.first_sample + self.length


def runs_from_losses(
    stored_count: int, losses: Iterable[tuple[int, int]], false_samples: Iterable[int] = ()
) -> list[Run]:
    """Each loss is a stored index and the number of samples missing just before it.

    `false_samples` are stored, but take no time.
    """
    breaks = [
        *((index, 0, count) for index, count in losses if count > 0),
        *((i, 1, 0) for i in false_samples),
    ]
    runs, first, shift = [], 0, 0
    for index, skipped, count in (*sorted(breaks), (stored_count, 0, 0)):
        runs.append(Run(first, first + shift, index - first))
        first, shift = index + skipped, shift + count - skipped
    return runs


def sample_of(runs: Sequence[Run], stored_index: int) -> int:
    """Return the place in time of a stored sample."""
    run = runs[bisect_right(runs, stored_index, key=lambda run: run.first_stored) - 1]
    return run.first_sample + stored_index - run.first_stored


def true_stretches(mask: NDArray[np.bool_], offset: int = 0) -> list[tuple[int, int]]:
    """Return the first index and the end of each stretch of True."""
    edges = (np.flatnonzero(np.diff(mask, prepend=False, append=False)) + offset).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def incomplete_stretches(samples: Microvolts, offset: int) -> list[tuple[int, int]]:
    """Return the stretches in which some channel is NaN or infinite."""
    return true_stretches(np.asarray(~np.isfinite(samples).all(axis=0)), offset)


def without(runs: Sequence[Run], holes: Iterable[tuple[int, int]]) -> list[Run]:
    """Take stretches of time, each a first sample and an end, out of `runs`."""
    pending = sorted((hole for hole in holes if hole[0] < hole[1]), reverse=True)
    kept = []
    for run in runs:
        first, shift = run.first_sample, run.first_stored - run.first_sample
        while pending and pending[-1][0] < run.stop_sample:
            low, high = pending[-1]
            kept.append(Run(first + shift, first, low - first))
            first = max(first, high)
            if high > run.stop_sample:
                break
            pending.pop()
        kept.append(Run(first + shift, first, run.stop_sample - first))
    return [run for run in kept if run.length > 0]


def without_stored(runs: Sequence[Run], holes: Iterable[tuple[int, int]]) -> list[Run]:
    """Take stretches of stored samples out of `runs`."""
    return without(runs, [(sample_of(runs, first), sample_of(runs, stop - 1) + 1) for first, stop in holes])


def finite_runs(name: str, labels: Sequence[str], stored: Read, count: int) -> list[Run]:
    """Return the runs in which no channel is NaN or infinite."""
    holes, has_values = [], np.zeros(len(labels), bool)
    for first in range(0, count, _SAMPLES_AT_ONCE):
        samples = stored(first, min(first + _SAMPLES_AT_ONCE, count))
        holes += incomplete_stretches(samples, first)
        has_values |= np.isfinite(samples).any(axis=1)
    check_has_values(name, labels, has_values)
    return without([Run(0, 0, count)], holes)


def check_has_values(name: str, labels: Sequence[str], has_values: NDArray[np.bool_]) -> None:
    """Refuse channels without one number, which would make a gap of all the others."""
    if has_values.any() and (
        empty := [label for label, has in zip(labels, has_values, strict=True) if not has]
    ):
        raise InputError(
            f"{name} has no value at all for {list_labels(empty)}; pick the others with --channels."
        )


def split_skips(runs: list[Run], markers: list[Marker], rate_hz: float) -> tuple[list[Run], list[Marker]]:
    """Turn the annotations that mark filler in a continuous file back into gaps."""
    skips = [(m.onset_s, m.onset_s + m.duration_s) for m in markers if m.text == GAP_ANNOTATION]
    holes = [(round(start_s * rate_hz), round(stop_s * rate_hz)) for start_s, stop_s in skips]
    return without(runs, holes), [marker for marker in markers if marker.text != GAP_ANNOTATION]


def lay_out(name: str, labels: tuple[str, ...], rate_hz: float, runs: Sequence[Run], stored: Read) -> Signal:
    """Return the signal whose samples `stored` reads by their stored index. It ends with its last run."""
    if not any(run.length for run in runs):
        raise InputError(f"{name} holds no samples.")
    sample_count = runs[-1].stop_sample
    check_duration(name, sample_count / rate_hz)

    def read(first: int, stop: int) -> Microvolts:
        earliest = bisect_right(runs, first, key=lambda run: run.stop_sample)
        pieces = []
        for index in range(earliest, len(runs)):
            run = runs[index]
            low, high = max(first, run.first_sample), min(stop, run.stop_sample)
            if low >= high:
                break
            shift = run.first_stored - run.first_sample
            piece = stored(low + shift, high + shift)
            if (low, high) == (first, stop):
                return piece
            pieces.append((low - first, piece))
        result = np.full((len(labels), stop - first), np.nan)
        for place, piece in pieces:
            result[:, place : place + piece.shape[1]] = piece
        return result

    gaps = gaps_between([(run.first_sample, run.stop_sample) for run in runs], sample_count)
    return Signal(name, labels, rate_hz, sample_count, read, gaps)
