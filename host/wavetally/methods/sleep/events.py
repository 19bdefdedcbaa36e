"""Spindles and slow waves: singly where the level has them, and as densities at every level."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wavetally.descriptions.recording import Recording
from wavetally.methods.sleep.measures import EpochSums
from wavetally.methods.sleep.stages import EPOCH_S, N2, N3, NAMES, STAGES, UNSCORED, Codes, ratio
from wavetally_protocol.layout import STEPS_PER_UV, EventKind, Flag


@dataclass(frozen=True)
class EventDensity:
    """One kind of event on one channel, in N2 and N3 together. Rates are per minute of clean time."""

    count: int
    per_min: float
    mean_duration_s: float
    per_min_by_stage: dict[str, float]
    """For all five stages."""


def densities(sums: EpochSums, stages: Codes, kind: EventKind) -> dict[str, EventDensity]:
    """Return the density of spindles or of slow waves on each EEG channel."""
    by_stage = (stages == np.arange(len(STAGES))[:, None]).astype(np.float64)
    name = kind.name.lower()
    counts = by_stage @ sums[f"{name}s"]
    time_s = by_stage @ sums[f"{name}_samples"] / sums.recording.analysis_rate_hz
    clean_min = by_stage @ sums.seconds[Flag.CLEAN] / 60
    result = {}
    for channel in sums.eeg:
        count, its_s, its_min = (values[[N2, N3], channel].sum() for values in (counts, time_s, clean_min))
        result[sums.recording.labels[channel]] = EventDensity(
            count=int(count),
            per_min=ratio(count, its_min),
            mean_duration_s=ratio(its_s, count),
            per_min_by_stage={
                stage: ratio(counts[code, channel], clean_min[code, channel])
                for code, stage in enumerate(STAGES)
            },
        )
    return result


def event_columns(recording: Recording, stages: Codes) -> dict[str, NDArray[Any]]:
    """Return the columns of events.csv. An event has the stage of the epoch in which it starts."""
    events = recording.events[np.isin(recording.events["kind"], (EventKind.SPINDLE, EventKind.SLOW_WAVE))]
    onsets_s = events["onset"] / recording.analysis_rate_hz
    epochs = np.minimum(onsets_s // EPOCH_S, len(stages)).astype(np.intp)
    return {
        "onset_s": onsets_s.round(3),
        "duration_s": (events["duration"] / recording.analysis_rate_hz).round(3),
        "channel": np.array(recording.labels)[events["channel"]],
        "kind": np.array([kind.name.lower() for kind in EventKind])[events["kind"]],
        "amplitude_uv": events["amplitude"] / STEPS_PER_UV,
        "stage": np.array(NAMES)[np.append(stages, UNSCORED)[epochs]],
    }
