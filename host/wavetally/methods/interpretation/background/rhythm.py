"""Finds a rhythm as a peak above the slope of a spectrum."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import find_peaks

from wavetally.methods.interpretation.background.spectrum import FREQUENCIES_HZ, WINDOW_S, decibels
from wavetally.methods.interpretation.periodogram import Bins, Floats

SEARCHED_HZ = 4.5, 14.0
LEAST_RATIO = 3
"""A rhythm has this many times the slope's power. Records with no peak to the eye reach about 2.5."""

_FITTED_FROM_HZ = 2.0
_SMOOTHING_HZ = 0.3
_REFITS = 4


class Rhythm(NamedTuple):
    frequency_hz: float
    height_db: float
    """Above the slope."""


def slope_db(density: Floats) -> Floats:
    """Fit a power law under the peaks: first outside `SEARCHED_HZ`, then to the lower half of the points."""
    level_db, octaves = _smoothed_db(density), np.log2(np.maximum(FREQUENCIES_HZ, 1 / WINDOW_S))
    is_fitted = FREQUENCIES_HZ >= _FITTED_FROM_HZ
    is_used = is_fitted & ~_is_searched(FREQUENCIES_HZ)
    for _ in range(_REFITS):
        line_db = np.polyval(np.polyfit(octaves[is_used], level_db[is_used], 1), octaves)
        excess_db = level_db - line_db
        is_used = is_fitted & (excess_db <= np.median(excess_db[is_fitted]))
    return np.asarray(line_db)


def find_rhythm(density: Floats) -> Rhythm | None:
    """Take the peak that stands highest above the slope. A bend in a falling spectrum is no peak."""
    level_db = _smoothed_db(density)
    excess_db = level_db - slope_db(density)
    peaks = find_peaks(level_db)[0]
    peaks = peaks[_is_searched(FREQUENCIES_HZ[peaks]) & (excess_db[peaks] >= 10 * np.log10(LEAST_RATIO))]
    if not len(peaks):
        return None
    top = peaks[excess_db[peaks].argmax()]
    before, at, after = level_db[top - 1 : top + 2]
    shift = (after - before) / (2 * (2 * at - before - after))  # to the top of a parabola through the three
    return Rhythm(float((top + shift) / WINDOW_S), float(excess_db[top]))


def _smoothed_db(density: Floats) -> Floats:
    return decibels(gaussian_filter1d(density, _SMOOTHING_HZ * WINDOW_S))


def _is_searched(frequencies_hz: Floats) -> Bins:
    return np.asarray((frequencies_hz >= SEARCHED_HZ[0]) & (frequencies_hz <= SEARCHED_HZ[1]))
