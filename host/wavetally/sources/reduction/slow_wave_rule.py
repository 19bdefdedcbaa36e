"""Moves the height that a slow wave must pass, in a recording whose samples are gone."""

from dataclasses import replace

import numpy as np

from wavetally.descriptions.profile import Profile
from wavetally.descriptions.recording import Recording
from wavetally.ground.errors import InputError
from wavetally_protocol.layout import STEPS_PER_UV, EventKind
from wavetally_protocol.sleep_layout import SAMPLES_BY_HEIGHT, SLOW_WAVE_HEIGHTS_PCT

_TIMES = dict(
    sorted([(100, "slow_wave_samples"), *zip(SLOW_WAVE_HEIGHTS_PCT, SAMPLES_BY_HEIGHT, strict=True)])
)
"""The names of slow-wave time, by height as a percentage of the rule."""


def at_height(profile: Profile, slow_wave_uv: float) -> Profile:
    return replace(profile, sleep=replace(profile.sleep, slow_wave_uv=slow_wave_uv))


def slow_wave_times(recording: Recording) -> dict[float, str]:
    """Name the trend values that hold slow-wave time, by the microvolts that those waves pass."""
    rule_uv = recording.profile.sleep.slow_wave_uv
    return {rule_uv * share / 100: name for share, name in _TIMES.items() if name in recording.trend}


def with_slow_wave_height(recording: Recording, slow_wave_uv: float) -> Recording:
    """Read slow-wave time between the heights at which it was kept, and the count from the mean length."""
    known, rule_uv = slow_wave_times(recording), recording.profile.sleep.slow_wave_uv
    lowest_uv, highest_uv = min(known), max(known)
    if not lowest_uv <= slow_wave_uv <= highest_uv:
        kept = f"from {lowest_uv:g} to {highest_uv:g}" if len(known) > 1 else f"only for {rule_uv:g}"
        raise InputError(f"{recording.name} keeps slow-wave time {kept} uV; {slow_wave_uv:g} needs raw.")
    times = np.stack([recording.trend[name] for name in known.values()], axis=-1)
    trend = {name: values for name, values in recording.trend.items() if name not in SAMPLES_BY_HEIGHT}
    for share, name in _TIMES.items():
        if lowest_uv <= (height_uv := slow_wave_uv * share / 100) <= highest_uv:
            weights = [np.interp(np.log(height_uv), np.log([*known]), one) for one in np.eye(len(known))]
            trend[name] = np.rint(times @ weights).astype(np.int32)
    counts, samples = recording.trend["slow_waves"], recording.trend["slow_wave_samples"]
    usual = samples.sum() / counts.sum() if counts.any() else recording.analysis_rate_hz
    lengths = np.where(samples > 0, samples / np.maximum(counts, 1), usual)
    trend["slow_waves"] = np.rint(trend["slow_wave_samples"] / lengths).astype(np.int32)
    events = recording.events
    is_low = (events["kind"] == EventKind.SLOW_WAVE) & (events["amplitude"] <= slow_wave_uv * STEPS_PER_UV)
    note = (
        f"The board counted slow waves over {rule_uv:g} uV. Their time and number over {slow_wave_uv:g} uV "
        "are estimated from their time at other heights"
    )
    note += ", and the smaller ones are not listed." if len(events) and slow_wave_uv < rule_uv else "."
    return replace(
        recording,
        profile=at_height(recording.profile, slow_wave_uv),
        trend=trend,
        events=events[~is_low],
        notes=(*recording.notes, note),
    )
