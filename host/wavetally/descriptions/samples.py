"""Checks the arguments of the functions that take bare samples."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wavetally.ground.errors import InputError


def checked_samples(samples: ArrayLike, fewest: int, purpose: str) -> NDArray[np.float64]:
    try:
        values = np.asarray(samples, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"{purpose} needs a sequence of numbers.") from error
    if values.ndim != 1 or len(values) < fewest or not np.isfinite(values).all():
        raise InputError(f"{purpose} needs one channel of {fewest} or more finite samples.")
    return values


def checked_rate(rate_hz: float) -> float:
    if not 0 < rate_hz < math.inf:
        raise InputError(f"The rate must be a positive number of hertz, not {rate_hz:g}.")
    return rate_hz
