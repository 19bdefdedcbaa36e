"""The time that each channel has left once marks and artifact flags have taken theirs."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from wavetally.descriptions.excerpt import Run, common_runs, other_runs, overlaps
from wavetally.descriptions.marks import marked_runs
from wavetally.descriptions.signal import Microvolts, Signal
from wavetally_protocol.layout import INTERVAL_S, Flag

CleanRuns = Sequence[Sequence[Run]]
"""Each channel's stretches, in order."""


def clean_runs(signal: Signal, flags: NDArray[np.uint8] | None = None) -> CleanRuns:
    """Return the stretches that have samples, and neither a mark nor one of a recording's `flags`."""
    rate_hz, count, recorded = signal.sample_rate_hz, signal.sample_count, signal.runs()
    clean = []
    for channel, label in enumerate(signal.labels):
        runs = common_runs(recorded, other_runs(marked_runs(signal.marks, label, rate_hz, count), count))
        if flags is not None:
            # Time that a schedule passes over was not judged, which is no fault of its own.
            is_flagged = ~np.isin(flags[channel], (Flag.CLEAN, Flag.UNSCHEDULED))
            edges = np.minimum(np.round(true_runs(is_flagged) * INTERVAL_S * rate_hz), count).astype(int)
            runs = common_runs(runs, other_runs([(first, stop) for first, stop in edges.tolist()], count))
        clean.append(runs)
    return clean


def blanked(signal: Signal, clean: CleanRuns) -> Signal:
    """Return a signal that reads NaN outside each channel's clean stretches."""
    recorded = signal.runs()
    if all(runs == recorded for runs in clean):
        return signal

    def read(first: int, stop: int) -> Microvolts:
        samples = signal.read(first, stop)
        result = np.full(samples.shape, np.nan)
        for channel, runs in enumerate(clean):
            for _, low, high in overlaps(runs, first, stop):
                result[channel, low - first : high - first] = samples[channel, low - first : high - first]
        return result

    return replace(signal, read=read)


def sample_total(runs: Sequence[Run]) -> int:
    return sum(stop - first for first, stop in runs)


def true_runs(mask: NDArray[np.bool_]) -> NDArray[np.intp]:
    """Return a row for each stretch that is true: its first index and its end."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)
