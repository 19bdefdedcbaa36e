"""Spindles and slow waves: singly where the level has them, and as densities at every level."""

import math
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wavetally.descriptions.recording import EVENT, Recording
from wavetally.methods.sleep.measures import EpochSums
from wavetally.methods.sleep.stages import EPOCH_S, N2, N3, NAMES, STAGES, UNSCORED, Codes, Floats, ratio
from wavetally.sources.reduction.slow_wave_rule import slow_wave_times
from wavetally_protocol.layout import STEPS_PER_HZ, STEPS_PER_UV, EventKind, Flag


@dataclass(frozen=True)
class EventDensity:
    """One kind of event on one channel, in N2 and N3 together. Rates are per minute of clean time."""

    count: int
    per_min: float
    mean_duration_s: float
    per_min_by_stage: dict[str, float]
    """For all five stages."""


@dataclass(frozen=True)
class Spindles(EventDensity):
    """The means are NaN for a recording of format 1."""

    mean_amplitude_uv: float
    """From peak to peak."""
    mean_frequency_hz: float


@dataclass(frozen=True)
class SlowWaves(EventDensity):
    time_pct_over_uv: dict[str, float]
    """The share of clean time in slow waves that pass each height, from peak to peak."""


def spindle_densities(sums: EpochSums, stages: Codes) -> dict[str, Spindles]:
    """By EEG channel."""

    def mean(name: str, channel: int) -> float:
        if name not in sums.recording.trend:
            return math.nan
        return ratio(*(_in_nrem(sums[its_name], stages, channel) for its_name in (name, "spindles")))

    return {
        sums.recording.labels[channel]: Spindles(
            **asdict(_density(sums, stages, "spindle", channel)),
            mean_amplitude_uv=mean("spindle_amplitudes", channel) / STEPS_PER_UV,
            mean_frequency_hz=mean("spindle_frequencies", channel) / STEPS_PER_HZ,
        )
        for channel in sums.eeg
    }


def slow_wave_densities(sums: EpochSums, stages: Codes) -> dict[str, SlowWaves]:
    """By EEG channel."""
    clean = sums.seconds[Flag.CLEAN] * sums.recording.analysis_rate_hz

    def time_pct(name: str, channel: int) -> float:
        return 100 * ratio(_in_nrem(sums[name], stages, channel), _in_nrem(clean, stages, channel))

    times = slow_wave_times(sums.recording)
    return {
        sums.recording.labels[channel]: SlowWaves(
            **asdict(_density(sums, stages, "slow_wave", channel)),
            time_pct_over_uv={
                f"{height_uv:.4g}": time_pct(name, channel) for height_uv, name in times.items()
            },
        )
        for channel in sums.eeg
    }


def _density(sums: EpochSums, stages: Codes, name: str, channel: int) -> EventDensity:
    counts, clean_min = sums[f"{name}s"], sums.seconds[Flag.CLEAN] / 60
    count = _in_nrem(counts, stages, channel)
    time_s = _in_nrem(sums[f"{name}_samples"], stages, channel) / sums.recording.analysis_rate_hz
    return EventDensity(
        count=int(count),
        per_min=ratio(count, _in_nrem(clean_min, stages, channel)),
        mean_duration_s=ratio(time_s, count),
        per_min_by_stage={
            stage: ratio(counts[stages == code, channel].sum(), clean_min[stages == code, channel].sum())
            for code, stage in enumerate(STAGES)
        },
    )


def _in_nrem(values: Floats, stages: Codes, channel: int) -> float:
    return float(values[(stages == N2) | (stages == N3), channel].sum())


def event_columns(recording: Recording, stages: Codes) -> dict[str, NDArray[Any]]:
    """Return the columns of events.csv. An event has the stage of the epoch in which it starts."""
    events = recording.events[np.isin(recording.events["kind"], (EventKind.SPINDLE, EventKind.SLOW_WAVE))]
    onsets_s = events["onset"] / recording.analysis_rate_hz
    epochs = np.minimum(onsets_s // EPOCH_S, len(stages)).astype(np.intp)
    durations_s = events["duration"] / recording.analysis_rate_hz
    steps = events["frequency"] if events.dtype == EVENT else np.zeros(len(events))
    spindles_hz = np.where(steps > 0, steps / STEPS_PER_HZ, np.nan)
    is_wave = (events["kind"] == EventKind.SLOW_WAVE) & (durations_s > 0)
    return {
        "onset_s": onsets_s.round(3),
        "duration_s": durations_s.round(3),
        "channel": np.array(recording.labels)[events["channel"]],
        "kind": np.array([kind.name.lower() for kind in EventKind])[events["kind"]],
        "amplitude_uv": events["amplitude"] / STEPS_PER_UV,
        "stage": np.array(NAMES)[np.append(stages, UNSCORED)[epochs]],
        "frequency_hz": np.divide(1, durations_s, out=spindles_hz, where=is_wave).round(2),
    }
