"""Each electrode's mean spectrum over the clean time, on the average reference."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from wavetally.descriptions.signal import Signal
from wavetally.methods.interpretation.cells import CELL_S
from wavetally.methods.interpretation.periodogram import Floats
from wavetally.methods.interpretation.screening import Survey

WINDOW_S = 4
FREQUENCIES_HZ = np.arange(25 * WINDOW_S + 1) / WINDOW_S

_STEP_S = 1
_MOST_WINDOWS = 600  # more change nothing, and a day has 86,400

Band = tuple[float, float]


class Spectra(NamedTuple):
    """Densities are in uV^2/Hz at `FREQUENCIES_HZ`, by electrode."""

    densities: Mapping[str, Floats]
    clean_s: float


def mean_spectra(signal: Signal, survey: Survey) -> Spectra:
    """Average Hann windows that touch no fault. Without one such window there are no densities."""
    cell_count, length = round(WINDOW_S / CELL_S), round(WINDOW_S * signal.sample_rate_hz)
    starts = np.flatnonzero(survey.starts_clean(cell_count))
    starts = starts[:: max(round(_STEP_S / CELL_S), -(-len(starts) // _MOST_WINDOWS))]
    if not len(starts):
        return Spectra({}, 0.0)
    electrodes, taper = survey.montage.applied(signal), np.hanning(length)
    power = np.zeros((len(electrodes.labels), len(FREQUENCIES_HZ)))
    for first, stop in zip(
        survey.cells.firsts[starts], survey.cells.stops[starts + cell_count - 1], strict=True
    ):
        # At a rate that is no whole number a window can be a sample short, where the taper is zero anyway.
        samples = electrodes.read(int(first), int(min(first + length, stop)))
        samples = (samples - samples.mean(axis=1, keepdims=True)) * taper[: samples.shape[1]]
        power += np.abs(np.fft.rfft(samples, length)[:, : len(FREQUENCIES_HZ)]) ** 2
    densities = 2 * power / (len(starts) * signal.sample_rate_hz * (taper @ taper))
    covered_cells = np.minimum(np.diff(starts), cell_count).sum() + cell_count
    return Spectra(dict(zip(electrodes.labels, densities, strict=True)), float(covered_cells * CELL_S))


def within(band_hz: Band) -> Floats:
    """Return the weights that average over a band, which holds its lower edge."""
    bins = (band_hz[0] <= FREQUENCIES_HZ) & (band_hz[1] > FREQUENCIES_HZ)
    return np.asarray(bins / bins.sum())


def decibels(power: Floats) -> Floats:
    return np.asarray(10 * np.log10(np.maximum(power, np.finfo(float).tiny)))
