"""Periodograms of five seconds, and their parameters (section 3.1 of the paper)."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wavetally.descriptions.filtering import band_limited, with_time_constant
from wavetally.descriptions.signal import Signal

Floats = NDArray[np.float64]
Bins = NDArray[np.bool_]
"""Which of `FREQUENCIES_HZ` belong to a band, along the last axis."""

SEGMENT_S, SEGMENT_COUNT = 5, 10
TIME_CONSTANT_S = 0.3
HIGHEST_HZ = 27
LOW_PASS_HZ = 30.0
"""Ours. The periodogram has no taper, so strong mains would leak into the beta band."""

FREQUENCIES_HZ = np.arange(1, HIGHEST_HZ * SEGMENT_S + 1) / SEGMENT_S
BANDS: dict[str, Bins] = {
    "delta": FREQUENCIES_HZ < 4,
    "theta": (FREQUENCIES_HZ >= 4) & (FREQUENCIES_HZ < 8),
    "alpha": (FREQUENCIES_HZ >= 8) & (FREQUENCIES_HZ <= 13),
    "beta": FREQUENCIES_HZ > 13,
}


class Parameters(NamedTuple):
    """What the paper condenses a band of a periodogram into. An empty band has NaN frequencies."""

    area_uv2: Floats
    mean_hz: Floats
    peak_hz: Floats
    deviation_hz: Floats


def as_on_paper(signal: Signal) -> Signal:
    """Filter as the paper's electroencephalograph did, and take out mains."""
    return with_time_constant(band_limited(signal, (0, LOW_PASS_HZ)), TIME_CONSTANT_S)


def coefficients(segments_uv: Floats) -> NDArray[np.complex128]:
    """Return the Fourier coefficients at `FREQUENCIES_HZ`."""
    return np.fft.rfft(segments_uv, norm="forward")[..., 1 : len(FREQUENCIES_HZ) + 1]


def periodograms(segments_uv: Floats) -> Floats:
    """Return squared Fourier coefficients of one side, not doubled: a sine of peak A has the area A^2 / 4."""
    return np.asarray(np.abs(coefficients(segments_uv)) ** 2)


def around(centre_hz: Floats) -> Bins:
    """Return the bins within 1 Hz of each centre. NaN has none."""
    return np.asarray(np.abs(FREQUENCIES_HZ - centre_hz[..., None]) < 1 + 0.5 / SEGMENT_S)


def area_uv2(power: Floats, bins: Bins) -> Floats:
    return np.asarray((power * bins).sum(axis=-1))


def amplitude_uv(area: Floats) -> Floats:
    """Return the paper's stand-in for the amplitude that a reader would state (its appendix)."""
    return 8 * np.sqrt(area)


def ratio(part: Floats, whole: Floats) -> Floats:
    """Divide, with NaN where there is nothing to divide by."""
    return part / np.where(whole > 0, whole, np.nan)


def parameters(power: Floats, bins: Bins) -> Parameters:
    area = area_uv2(power, bins)
    mean_hz = ratio(area_uv2(power * FREQUENCIES_HZ, bins), area)
    variance = ratio(area_uv2(power * (FREQUENCIES_HZ - mean_hz[..., None]) ** 2, bins), area)
    peak_hz = np.where(area > 0, FREQUENCIES_HZ[(power * bins).argmax(axis=-1)], np.nan)
    return Parameters(area, mean_hz, peak_hz, np.sqrt(variance))
