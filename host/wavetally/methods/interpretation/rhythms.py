"""From periodograms to the values of the paper's table 2."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from wavetally.methods.interpretation.dominant import Dominant, find_dominant
from wavetally.methods.interpretation.electrodes import POSTERIOR, SIDES, side_of
from wavetally.methods.interpretation.periodogram import BANDS, Floats, amplitude_uv, area_uv2, around, ratio

LEAST_UV = {"beta": 10.0, "alpha": 15.0, "theta": 20.0, "delta": 30.0}
"""The amplitude from which a rhythm exists (equations 4 to 6)."""


@dataclass(frozen=True)
class Rhythms:
    """Each array has one value a segment."""

    dominant: Mapping[str, Dominant]
    """By side, of those that have an occipital or parietal electrode."""
    beta_uv: Mapping[str, Floats]
    """By electrode, without the dominant rhythm's second harmonic."""
    duration_pct: Mapping[str, Mapping[str, Floats]]
    """By band, then by electrode. Alpha is what the dominant rhythm leaves."""


def measure_rhythms(power: Mapping[str, Floats]) -> Rhythms:
    """Take the periodograms by electrode, one row a segment."""
    by_side = {side: {name: rows for name, rows in power.items() if side_of(name) == side} for side in SIDES}
    dominant = {side: found for side in SIDES if (found := find_dominant(by_side[side]))}
    beta_uv = {}
    durations: dict[str, dict[str, Floats]] = {"alpha": {}, "theta": {}, "delta": {}}
    for electrode, rows in power.items():
        rhythm = dominant.get(side_of(electrode))
        dominant_hz = rhythm.found_hz if rhythm else np.full(len(rows), np.nan)
        beta_uv[electrode] = amplitude_uv(area_uv2(rows, BANDS["beta"] & ~around(2 * dominant_hz)))
        bands = {"theta": BANDS["theta"], "delta": BANDS["delta"]}
        # As in the paper's tables 3 and 4, other alpha is not scored where the dominant rhythm is sought.
        if rhythm and electrode not in POSTERIOR:
            bands["alpha"] = BANDS["alpha"] & ~around(dominant_hz)
        for band, bins in bands.items():
            area = area_uv2(rows, bins)
            exists = amplitude_uv(area) >= LEAST_UV[band]
            durations[band][electrode] = np.where(exists, 100 * ratio(area, rows.sum(axis=1)), 0)
    return Rhythms(dominant, beta_uv, durations)
