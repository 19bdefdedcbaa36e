"""The stretches over which band power is pooled: the whole, each epoch, each stage and each condition."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wavetally.descriptions.excerpt import Run, common_runs, merged
from wavetally.descriptions.intervals import Interval
from wavetally.descriptions.signal import Signal
from wavetally.ground.errors import InputError
from wavetally.ground.tables import Columns

_STAGES, _UNSCORED, _STAGE_S = ("W", "N1", "N2", "N3", "R"), "?", 30


class Spans(NamedTuple):
    """One way to cut the time."""

    runs: list[list[Run]]
    columns: Columns
    """What a table says of each span."""


def whole(signal: Signal) -> Spans:
    return Spans([signal.runs()], {})


def by_epoch(signal: Signal, epoch_s: float, stages: Sequence[str] | None) -> Spans:
    """Epochs count from the first sample, whichever time was chosen. Those without samples are left out."""
    recorded = signal.runs()
    epochs = {
        onset_s: runs
        for onset_s in np.arange(0, signal.duration_s, epoch_s, dtype=float).round(6).tolist()
        if (runs := common_runs(merged(signal, [Interval("", onset_s, onset_s + epoch_s)]), recorded))
    }
    onsets_s = np.array([*epochs])
    columns = {"onset_s": onsets_s, "duration_s": np.minimum(signal.duration_s - onsets_s, epoch_s).round(3)}
    if stages is not None:
        middles = ((onsets_s + columns["duration_s"] / 2) // _STAGE_S).astype(int)
        columns["stage"] = np.array([*stages, _UNSCORED])[np.minimum(middles, len(stages))]
    return Spans([*epochs.values()], columns)


def by_stage(signal: Signal, stages: Sequence[str]) -> Spans:
    """`stages` names one for each 30 s."""
    if unknown := [stage for stage in stages if stage not in (*_STAGES, _UNSCORED)]:
        raise InputError(f"{unknown[0]!r:.40} is not one of the stages {', '.join(_STAGES)}, {_UNSCORED}.")
    epochs = [Interval(stage, n * _STAGE_S, (n + 1) * _STAGE_S) for n, stage in enumerate(stages)]
    return by_name(signal, "stage", [one for stage in _STAGES for one in epochs if one.name == stage])


def by_name(signal: Signal, heading: str, intervals: Sequence[Interval]) -> Spans:
    """Pool the intervals of each name. A name without samples is left out."""
    grouped: dict[str, list[Interval]] = {}
    for interval in intervals:
        grouped.setdefault(interval.name, []).append(interval)
    recorded = signal.runs()
    spans = {
        name: runs for name, its in grouped.items() if (runs := common_runs(merged(signal, its), recorded))
    }
    return Spans([*spans.values()], {heading: np.array([*spans], str)})
