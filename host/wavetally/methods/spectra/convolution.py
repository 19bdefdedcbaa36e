"""The spectrum of a product of two signals, from the spectra of its factors (Gupta's section V.4)."""

from typing import NamedTuple

import numpy as np
import scipy  # which loads a part on first use: `analyze` imports this, and needs none
from numpy.typing import ArrayLike

from wavetally.descriptions.samples import checked_rate, checked_samples
from wavetally.ground.errors import InputError
from wavetally.methods.spectra.windows import Complexes, Floats


class ConvolvedSpectrum(NamedTuple):
    """The product is the sum of `amplitude * cos(2 pi frequency_hz t + phase_rad)`."""

    frequency_hz: Floats
    amplitude: Floats
    phase_rad: Floats


def convolved_spectrum(one: ArrayLike, other: ArrayLike, rate_hz: float) -> ConvolvedSpectrum:
    """Convolve the spectra of two signals of one length, with no taper.

    The result reaches the sample rate: it has the sum frequencies that multiplying the samples would alias.
    """
    first, second = (checked_samples(samples, 2, "A convolved spectrum") for samples in (one, other))
    if len(first) != len(second):
        raise InputError(f"The two signals must be equally long, not {len(first)} and {len(second)} samples.")
    both_sides = scipy.signal.fftconvolve(_two_sided(first), _two_sided(second))
    lines = both_sides[len(both_sides) // 2 :]
    steps = np.arange(len(lines))
    amplitude = np.abs(lines) * np.where(steps, 2, 1)
    return ConvolvedSpectrum(steps * checked_rate(rate_hz) / len(first), amplitude, np.angle(lines))


def _two_sided(samples: Floats) -> Complexes:
    lines = scipy.fft.rfft(samples, norm="forward")
    if len(samples) % 2 == 0:
        lines[-1] /= 2  # the line at half the rate belongs to both sides
    return np.concatenate([lines[:0:-1].conj(), lines])
