"""The usual summary of a hypnogram."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from wavetally.methods.sleep.stages import EPOCH_MIN, STAGES, UNSCORED, Codes, R, W, ratio, runs, to_codes

_PERSISTENT_SLEEP_MIN = 5


@dataclass(frozen=True)
class SleepStatistics:
    """Unscored epochs count as time in bed, and as neither sleep nor wake. What is undefined is NaN."""

    time_in_bed_min: float
    """The whole hypnogram."""
    sleep_period_min: float
    """From the first epoch of sleep to the end of the last."""
    total_sleep_min: float
    wake_after_sleep_onset_min: float
    """Wake within the sleep period."""
    unscored_min: float
    efficiency_pct: float
    """Sleep as a share of time in bed."""
    maintenance_efficiency_pct: float
    """Sleep as a share of the sleep period."""
    awakenings_per_hour: float
    """Changes from sleep to wake in an hour of sleep."""
    sleep_latency_min: float
    persistent_sleep_latency_min: float
    """To the first five minutes of unbroken sleep."""
    rem_latency_min: float
    """From sleep onset, as the AASM manual counts it."""
    stage_latency_min: dict[str, float]
    """From the start of the hypnogram to the first epoch of each sleep stage."""
    stage_min: dict[str, float]
    stage_share_pct: dict[str, float]
    """Each sleep stage as a share of sleep."""


def sleep_statistics(stages: Iterable[str], breaks: Sequence[int] = ()) -> SleepStatistics:
    """Summarise 30 s epochs named W, N1, N2, N3, R or ?.

    `breaks` are the epochs that follow a break of unknown length. Whatever spans one is NaN.
    """
    codes = to_codes(stages)
    statistics = _of_unbroken(codes)
    breaks = [epoch for epoch in breaks if 0 < epoch < len(codes)]
    if not breaks:
        return statistics
    before = _of_unbroken(codes[: min(breaks)])
    statistics = replace(
        statistics,
        time_in_bed_min=math.nan,
        efficiency_pct=math.nan,
        sleep_latency_min=before.sleep_latency_min,
        persistent_sleep_latency_min=before.persistent_sleep_latency_min,
        stage_latency_min=before.stage_latency_min,
    )
    if any((codes[:epoch] > W).any() and not (codes[:epoch] == R).any() for epoch in breaks):
        statistics = replace(statistics, rem_latency_min=math.nan)
    if any((codes[:epoch] > W).any() and (codes[epoch:] > W).any() for epoch in breaks):
        unknown = ("sleep_period_min", "wake_after_sleep_onset_min", "maintenance_efficiency_pct")
        statistics = replace(statistics, **dict.fromkeys(unknown, math.nan))  # type: ignore[arg-type]
    return statistics


def _of_unbroken(codes: Codes) -> SleepStatistics:
    asleep = codes > W
    sleeping = np.flatnonzero(asleep)
    period = codes[sleeping[0] : sleeping[-1] + 1] if len(sleeping) else codes[:0]
    sleep_min = _minutes(asleep)
    stage_min = {name: _minutes(codes == code) for code, name in enumerate(STAGES)}
    latency_min = {name: _first_min(codes == code) for code, name in enumerate(STAGES) if code != W}
    return SleepStatistics(
        time_in_bed_min=len(codes) * EPOCH_MIN,
        sleep_period_min=len(period) * EPOCH_MIN,
        total_sleep_min=sleep_min,
        wake_after_sleep_onset_min=_minutes(period == W) if len(period) else math.nan,
        unscored_min=_minutes(codes == UNSCORED),
        efficiency_pct=100 * ratio(len(sleeping), len(codes)),
        maintenance_efficiency_pct=100 * ratio(len(sleeping), len(period)),
        awakenings_per_hour=ratio(int(np.sum(asleep[:-1] & (codes[1:] == W))), sleep_min / 60),
        sleep_latency_min=_first_min(asleep),
        persistent_sleep_latency_min=_persistent_sleep_latency_min(asleep),
        rem_latency_min=latency_min["R"] - _first_min(asleep),
        stage_latency_min=latency_min,
        stage_min=stage_min,
        stage_share_pct={name: 100 * ratio(stage_min[name], sleep_min) for name in latency_min},
    )


def _minutes(epochs: NDArray[np.bool_]) -> float:
    return int(epochs.sum()) * EPOCH_MIN


def _first_min(epochs: NDArray[np.bool_]) -> float:
    return int(epochs.argmax()) * EPOCH_MIN if epochs.any() else math.nan


def _persistent_sleep_latency_min(asleep: NDArray[np.bool_]) -> float:
    firsts, stops = runs(asleep)
    lasting = firsts[asleep[firsts] & ((stops - firsts) * EPOCH_MIN >= _PERSISTENT_SLEEP_MIN)]
    return int(lasting[0]) * EPOCH_MIN if len(lasting) else math.nan
