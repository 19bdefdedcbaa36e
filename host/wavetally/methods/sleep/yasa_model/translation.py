"""Estimate, from an epoch's trend values, the features that YASA would compute from its samples."""

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from wavetally.methods.sleep.measures import EpochSums
from wavetally.methods.sleep.stages import Floats
from wavetally_protocol import layout
from wavetally_protocol.layout import Flag
from wavetally_protocol.sleep_layout import BANDS, LEVEL_STEPS_PER_OCTAVE

FEATURES = (
    *("skew", "perm", "higuchi", "petrosian", "kurt", "std", "iqr", "nzc", "hmob", "hcomp", "abspow"),
    *("sdelta", "fdelta", "theta", "alpha", "sigma", "beta", "dt", "ds", "db", "at"),
)
"""By the names that the model knows them by."""

SHIPPED = Path(__file__).with_name("translation.json")

_FIRST_LOGARITHM = FEATURES.index("kurt")
_OFFSETS = np.array([3.0 * (name == "kurt") for name in FEATURES[_FIRST_LOGARITHM:]])
"""An excess kurtosis may be negative."""

_RIDGE = 1e-3
_LEAST_CLEAN_S, _LEAST_SIGNAL_S = 2, 10


def trend_inputs(sums: EpochSums, channel: int) -> Floats:
    """Return a row for each epoch, none of it tied to the sample rate. What was not measured is NaN."""

    def total(name: str) -> Floats:
        return sums[name][:, channel]

    rate_hz = sums.recording.analysis_rate_hz
    signal_s, clean_s = total("level_seconds"), sums.seconds[Flag.CLEAN][:, channel]
    signal_s = np.where(signal_s >= _LEAST_SIGNAL_S, signal_s, np.nan)
    clean_s = np.where((clean_s >= _LEAST_CLEAN_S) & (signal_s > 0), clean_s, np.nan)
    clean_samples = clean_s * rate_hz
    lee_bands = [f"stage{stage}_{band}" for band, stage in layout.BAND_STAGES.items()]
    amplitudes = [
        total("magnitude") / clean_samples,
        total("squares0") / clean_samples,
        total("squares1") / clean_samples * rate_hz**2,
        total("crossings1") / clean_s,
        *(
            total(f"{band}_area") / np.maximum(total(f"{band}_samples"), 1) + 0 * clean_s
            for band in lee_bands
        ),
    ]
    times = [*lee_bands, *(f"confirmed_{band}" for band in layout.CONFIRMED_BANDS)]
    return np.column_stack(
        [
            *(total(f"{band}_level") / LEVEL_STEPS_PER_OCTAVE / signal_s for band in (*BANDS, "gamma")),
            *(sums.seconds[flag][:, channel] / signal_s for flag in (Flag.MUSCLE, Flag.EXTREME)),
            total("alpha_seconds") / signal_s,
            np.sqrt(total("spindles") / clean_s),
            *(np.log2(values + 1) for values in amplitudes),
            *(total(f"{name}_samples") / (2 * clean_samples) for name in times),
        ]
    )


@dataclass(frozen=True)
class Translation:
    """A ridge regression, kept as moments so that it can be solved for whichever inputs an epoch has.

    An epoch with no clean time lacks some, and so does format 1. Columns are the inputs, then `FEATURES`.
    """

    means: Floats
    covariances: Floats
    """A row for each input."""

    @classmethod
    def fit(cls, inputs: Floats, features: Floats) -> "Translation":
        """Take the rows in which everything is known."""
        with np.errstate(divide="ignore", invalid="ignore"):
            logarithms = np.log(features[:, _FIRST_LOGARITHM:] + _OFFSETS)
        table = np.hstack([inputs, features[:, :_FIRST_LOGARITHM], logarithms])
        table = table[np.isfinite(table).all(axis=1)]
        return cls(table.mean(axis=0), np.cov(table.T)[: inputs.shape[1]])

    def features(self, inputs: Floats) -> Floats:
        """Return `FEATURES` for each row of `trend_inputs`; NaN where no input is known."""
        count = inputs.shape[1]
        found = np.full((len(inputs), len(FEATURES)), np.nan)
        patterns, members = np.unique(np.isfinite(inputs), axis=0, return_inverse=True)
        for number, is_known in enumerate(patterns):
            if is_known.any():
                known, rows = np.flatnonzero(is_known), members.ravel() == number
                among = self.covariances[np.ix_(known, known)]
                among += _RIDGE * np.diag(among.diagonal())
                weights = np.linalg.solve(among, self.covariances[known, count:])
                found[rows] = (inputs[rows][:, known] - self.means[known]) @ weights + self.means[count:]
        found[:, _FIRST_LOGARITHM:] = np.exp(found[:, _FIRST_LOGARITHM:]) - _OFFSETS
        return found


@cache
def shipped_translation() -> Translation:
    stored = json.loads(SHIPPED.read_text("utf-8"))
    return Translation(np.array(stored["means"]), np.array(stored["covariances"]))
