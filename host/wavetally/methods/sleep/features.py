"""What a trained scorer may weigh. Each feature is about 1 in size, and 0 where it was not measured."""

from collections.abc import Callable

import numpy as np

from wavetally.methods.sleep.measures import Measures
from wavetally.methods.sleep.rules import Signs
from wavetally.methods.sleep.stages import Floats, median
from wavetally_protocol.sleep_layout import BANDS

_NEARBY = np.array([1.0, 2, 3, 4, 5, 4, 3, 2, 1])
"""Weights of the epochs within two minutes."""


def _band(name: str) -> Callable[[Measures, Signs], Floats]:
    return lambda measures, _: 2 * measures.bands[name]


def _band_change(name: str) -> Callable[[Measures, Signs], Floats]:
    """A band's own amplitude against the recording's median, which takes out the sleeper and the gain."""
    return lambda measures, _: 2 * _centred(measures.bands[name] + measures.strength)


_OF_ONE_EPOCH: dict[str, Callable[[Measures, Signs], Floats]] = {
    **{band: _band(band) for band in BANDS},
    **{f"{band}_change": _band_change(band) for band in BANDS},
    "alpha_share": lambda measures, _: 3 * measures.alpha_share,
    "slow_wave_share": lambda measures, _: 3 * np.sqrt(measures.slow_wave_share),
    "muscle_share": lambda measures, _: 3 * np.sqrt(measures.muscle_share),
    "spindles": lambda measures, _: np.sqrt(measures.spindles),
    "eye_movements": lambda measures, _: np.sqrt(measures.eye_movements),
    "chin_tone": lambda measures, _: _centred(measures.chin_tone),
    "nrem": lambda _, signs: signs.nrem,
    "rem_plausible": lambda _, signs: signs.rem_plausible,
}

FEATURE_NAMES = ("constant", *_OF_ONE_EPOCH, *(f"{name}_nearby" for name in _OF_ONE_EPOCH))


def features(measures: Measures, signs: Signs) -> Floats:
    """Return a row for each epoch, in the order of `FEATURE_NAMES`."""
    own = [np.where(measures.usable, feature(measures, signs), np.nan) for feature in _OF_ONE_EPOCH.values()]
    table: Floats = np.column_stack([np.ones(len(measures.usable)), *own, *map(_nearby, own)])
    return np.nan_to_num(table)


def _centred(values: Floats) -> Floats:
    return values - median(values)


def _nearby(values: Floats) -> Floats:
    reach = len(_NEARBY) // 2
    total, weight = (
        np.convolve(np.pad(part, reach), _NEARBY, "valid")
        for part in (np.nan_to_num(values), np.isfinite(values))
    )
    return total / np.maximum(weight, 1)
