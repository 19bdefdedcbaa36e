"""The dominant rhythm of one side, segment by segment (equations 1 to 3 of the paper)."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wavetally.methods.interpretation.electrodes import POSTERIOR
from wavetally.methods.interpretation.periodogram import (
    BANDS,
    Floats,
    amplitude_uv,
    area_uv2,
    around,
    parameters,
    ratio,
)

LEAST_SHARE = 0.2
LEAST_AMPLITUDE_UV = 10.0
LEAST_SEGMENT_SHARE = 0.5
"""Ours: the rhythm exists for the record if it does in this share of the segments."""

_AREA_SLOPE, _AREA_CURVE = -0.013, 4.82e-5  # the paper prints -0.13, which its own table 3 contradicts
_LOWEST_POINT_UV2 = -_AREA_SLOPE / (2 * _AREA_CURVE)


@dataclass(frozen=True)
class Dominant:
    """One value a segment. Where the rhythm is not `present`, they describe the peak that fell short."""

    present: NDArray[np.bool_]
    electrode: tuple[str, ...]
    frequency_hz: Floats
    amplitude_uv: Floats
    organization: Floats
    share_pct: Mapping[str, Floats]
    """By electrode of this side, the rhythm's band as a share of the whole periodogram."""

    @property
    def exists(self) -> bool:
        return bool(self.present.mean() >= LEAST_SEGMENT_SHARE)

    def mean(self, values: Floats) -> float:
        """Return the record's value: the mean over the segments that have the rhythm."""
        return float(values[self.present].mean()) if self.exists else np.nan

    @property
    def found_hz(self) -> Floats:
        """The frequency, and NaN in the segments without the rhythm."""
        return np.where(self.present, self.frequency_hz, np.nan)


def find_dominant(power: Mapping[str, Floats]) -> Dominant | None:
    """Take one side's periodograms by electrode, one row a segment. None means that it has no O or P."""
    names = [electrode for electrode in power if electrode in POSTERIOR]
    if not names:
        return None
    posterior = np.stack([power[electrode] for electrode in names])
    peaks_hz = parameters(posterior, BANDS["theta"] | BANDS["alpha"]).peak_hz
    larger = area_uv2(posterior, around(peaks_hz)).argmax(axis=0)
    segments = np.arange(len(larger))
    own, peak_hz = posterior[larger, segments], peaks_hz[larger, segments]
    area = area_uv2(own, around(peak_hz))
    areas = {electrode: area_uv2(rows, around(peak_hz)) for electrode, rows in power.items()}
    present = (area >= LEAST_SHARE * own.sum(axis=1)) & (amplitude_uv(area) >= LEAST_AMPLITUDE_UV)
    for electrode in power.keys() - names:
        present &= area >= areas[electrode]
    shares = {electrode: 100 * ratio(areas[electrode], rows.sum(axis=1)) for electrode, rows in power.items()}
    electrodes = tuple(names[index] for index in larger)
    return Dominant(present, electrodes, peak_hz, amplitude_uv(area), organization(own), shares)


def organization(power: Floats) -> Floats:
    """Equation 2: from 0 for a well-formed rhythm to 3. Its parabola is held where it would turn upward."""
    alpha, total = parameters(power, BANDS["alpha"]), power.sum(axis=-1)
    held = np.minimum(alpha.area_uv2, _LOWEST_POINT_UV2)
    score = 0.49 + 0.58 * np.nan_to_num(alpha.deviation_hz) + _AREA_SLOPE * held + _AREA_CURVE * held**2
    score += ratio(3.12 * area_uv2(power, BANDS["delta"]) - 0.41 * alpha.area_uv2, total)
    return np.asarray(np.clip(score, 0, 3))
