"""The measures of summary.json and epochs.csv, each by span and channel. What is unknown is NaN."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from wavetally.methods.analysis.classes import Classes
from wavetally.methods.analysis.totals import ARTIFACTS, PERIOD_BANDS, Totals, Values, ratio
from wavetally_protocol import layout

Measures = dict[str, Values]
"""By dotted key, such as `band_time_pct.alpha`. JSON nests by the dots, and tables put `_` for them."""

BURCH_PERIODS = ("major", "intermediate", "minor")

_WHOLE_NUMBERS = ("symmetry.simple", "symmetry.composite", "symmetry.shifts", "pattern_matches")
_DECIMALS = 3
_LEAST_BEATING = 0.5
"""The share of clean time that beat intervals must cover. Stray matches in noise give no heart rate."""

_Named = Iterator[tuple[str, Values]]


def measures(totals: Totals) -> Measures:
    """Return every measure. The keys are the same at each level and for each role."""
    roles = np.array(totals.roles)
    result = dict(_quality(totals))
    for method in (_bands, _period, _symmetry, _burch_and_hjorth):
        for key, values in method(totals):
            # A clean wave that is confirmed in a wholly rejected epoch counts there, but describes nothing.
            applies = (totals.sums["clean_s"] > 0) | (key in _WHOLE_NUMBERS)
            result[key] = np.where(applies & (roles == "eeg"), values, np.nan)
    sums = totals.sums
    by_role = {
        "blinks_per_min": ("eeg", ratio(60 * sums["blinks"], sums["blink_seconds"])),
        "pattern_matches": ("eeg", sums["pattern_matches"] if totals.profile.pattern else np.nan),
        "eye_movements_per_min": ("eog", ratio(60 * sums["eye_movements"], sums["clean_s"])),
        "heart_rate_bpm": ("ecg", _heart_rate_bpm(totals)),
        "muscle_tone_uv": ("emg", result["mean_amplitude_uv"]),
    }
    unknown = np.full_like(sums["clean_s"], np.nan)
    return result | {key: np.where(roles == role, values, unknown) for key, (role, values) in by_role.items()}


def as_columns(values: Measures) -> dict[str, Values]:
    """Return the measures as the columns of a table with a row for each span and channel."""
    return {key.replace(".", "_"): column.ravel().round(_DECIMALS) for key, column in values.items()}


def as_tree(values: Measures, span: int, channel: int) -> dict[str, Any]:
    """Return one channel's measures as nested dictionaries of plain numbers, with None for NaN."""
    tree: dict[str, Any] = {}
    for key, column in values.items():
        *parents, leaf = key.split(".")
        branch = tree
        for parent in parents:
            branch = branch.setdefault(parent, {})
        value = float(column[span, channel].round(_DECIMALS))
        branch[leaf] = None if np.isnan(value) else int(value) if key in _WHOLE_NUMBERS else value
    return tree


def band_time_pct(totals: Totals, stage: int, band: str) -> Values:
    """Return the share of clean time in a band's waves at one stage. Peak and valley waves are averaged."""
    time_s = totals.sums[f"stage{stage}_{band}_samples"] / (2 * totals.rate_hz)
    in_trend = layout.BAND_STAGES.get(band) == stage
    return _time_pct(time_s, totals.sums["clean_s" if in_trend else "counted_s"])


def confirmed_time_pct(totals: Totals, band: str) -> Values:
    """Return the share of clean time in those of a band's waves that the unsmoothed signal holds."""
    return _time_pct(totals.sums[confirmed_sum(band)] / (2 * totals.rate_hz), totals.sums["confirmable_s"])


def confirmed_sum(band: str) -> str:
    """Return the name of the sum that holds a band's confirmed samples."""
    source = "confirmed" if band in layout.CONFIRMED_BANDS else f"stage{layout.BAND_STAGES[band]}"
    return f"{source}_{band}_samples"


def band_amplitude_uv(totals: Totals, stage: int, band: str) -> Values:
    """Return the mean amplitude of a band's waves at one stage, weighted by time."""
    return ratio(totals.sums[f"stage{stage}_{band}_area"], totals.sums[f"stage{stage}_{band}_samples"])


def class_time_pct(totals: Totals) -> Values:
    """Return the share of clean time in the symmetry decision's waves, with the frequency class last."""
    count = len(Classes(totals.profile.waves.frequency_edges_hz))
    samples = np.stack([totals.sums[f"class{number}_samples"] for number in range(count)], axis=-1)
    return _time_pct(samples / totals.rate_hz, totals.sums["counted_s"][..., None])


def _time_pct(time_s: Values, of_s: Values) -> Values:
    # A wave counts in the epoch in which it ends, so an epoch can hold a little more than its own length.
    return np.minimum(100 * ratio(time_s, of_s), 100)


def _heart_rate_bpm(totals: Totals) -> Values:
    beating_s, clean_s = totals.sums["beat_interval_samples"] / totals.rate_hz, totals.sums["clean_s"]
    is_beating = (clean_s > 0) & (beating_s >= _LEAST_BEATING * clean_s)
    return np.where(is_beating, ratio(60 * totals.sums["beat_intervals"], beating_s), np.nan)


def _quality(totals: Totals) -> _Named:
    sums = totals.sums
    flagged_s = {flag.name.lower(): sums[f"{flag.name.lower()}_s"] for flag in ARTIFACTS}
    artifact_s = np.sum(list(flagged_s.values()), axis=0)
    judged_s = sums["clean_s"] + artifact_s
    yield "clean_s", sums["clean_s"] - sums["lost_counts_s"]
    yield "missing_s", totals.missing_s
    yield "artifact_pct", 100 * ratio(artifact_s, judged_s)
    for name, seconds in flagged_s.items():
        yield f"flagged_pct.{name}", 100 * ratio(seconds, judged_s)
    clean_samples = sums["clean_s"] * totals.rate_hz
    yield "mean_amplitude_uv", ratio(sums["magnitude"] / layout.STEPS_PER_UV, clean_samples)


def _bands(totals: Totals) -> _Named:
    for band in layout.BAND_STAGES:
        yield f"confirmed_time_pct.{band}", confirmed_time_pct(totals, band)
    for name, measure in (("band_time_pct", band_time_pct), ("band_amplitude_uv", band_amplitude_uv)):
        for band, stage in layout.BAND_STAGES.items():
            yield f"{name}.{band}", measure(totals, stage, band)


def _period(totals: Totals) -> _Named:
    waves = {band: totals.sums[f"period_{band}_waves"] for band in PERIOD_BANDS}
    for band in PERIOD_BANDS:
        yield f"period.share_pct.{band}", 100 * ratio(waves[band], np.sum(list(waves.values()), axis=0))
    for band in PERIOD_BANDS:
        yield f"period.mean_hz.{band}", 1000 * ratio(waves[band], totals.sums[f"period_{band}_ms"])


def _symmetry(totals: Totals) -> _Named:
    sums, settings = totals.sums, totals.profile.waves
    waves = sums["simple_waves"] + sums["composite_waves"]
    was_counted = sums["counted_s"] + waves > 0
    for key, name in (("simple", "simple_waves"), ("composite", "composite_waves"), ("shifts", "shifts")):
        yield f"symmetry.{key}", np.where(was_counted, sums[name], np.nan)
    # Weighting each wave's frequency by its duration leaves the number of waves over their time.
    yield (
        "symmetry.mean_hz",
        totals.rate_hz * ratio(waves, sums["simple_samples"] + sums["composite_samples"]),
    )
    classes, (low_hz, high_hz) = Classes(settings.frequency_edges_hz), settings.symmetry_band_hz
    inside = (classes.lows >= low_hz) & (classes.highs <= high_hz)
    in_band_pct = np.minimum(class_time_pct(totals)[..., inside].sum(axis=-1), 100)
    yield "symmetry.band_time_pct", np.where(inside.any(), in_band_pct, np.nan)
    yield "symmetry.high_amplitude_pct", 100 * ratio(sums["high_amplitude_waves"], waves)


def _burch_and_hjorth(totals: Totals) -> _Named:
    sums = totals.sums
    for order, name in enumerate(BURCH_PERIODS):
        yield f"burch.{name}_per_s", ratio(sums[f"crossings{order}"], sums["counted_s"])
    samples = sums["counted_s"] * totals.rate_hz
    yield "hjorth.activity_uv2", ratio(sums["squares0"] / layout.STEPS_PER_UV**2, samples)
    first, second = (np.sqrt(ratio(sums[f"squares{n + 1}"], sums[f"squares{n}"])) for n in (0, 1))
    # The first difference of a sine is 2 sin(pi f / rate) times as large. Undoing that gives back f.
    yield "hjorth.mobility_hz", np.arcsin(np.minimum(first / 2, 1)) * totals.rate_hz / np.pi
    yield "hjorth.complexity", ratio(second, first)
