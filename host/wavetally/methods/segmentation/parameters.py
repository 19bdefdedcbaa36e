"""Hjorth's activity, mobility and complexity, with the derivatives of Gupta's appendix A."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wavetally.descriptions.samples import checked_rate, checked_samples

Floats = NDArray[np.float64]

FEWEST_SAMPLES = 3
"""What the formula for the slope at an end needs."""


class Hjorth(NamedTuple):
    """What does not vary has no mobility or complexity: they are NaN."""

    activity: float
    """The variance, dividing by n, in the square of the samples' unit."""
    mobility: float
    """The standard deviation of the slope over that of the samples: per sample, or in hertz given a rate."""
    complexity: float
    """The mobility of the slope over that of the samples: 1 for a sine."""


def hjorth(samples: ArrayLike, rate_hz: float | None = None) -> Hjorth:
    """Describe one channel's samples as Gupta does, with central differences and second-order ends.

    Most libraries take first differences, and get other numbers. With `rate_hz`, mobility is
    multiplied by `rate_hz / (2 pi)`, which makes it the frequency of a well-sampled sine.
    """
    values = checked_samples(samples, FEWEST_SAMPLES, "Hjorth's description")
    variances = with_derivatives(values - values[0], np.array([0, len(values)])).var(axis=1)
    return Hjorth(
        *map(float, from_variances(variances, rate_hz if rate_hz is None else checked_rate(rate_hz)))
    )


def with_derivatives(samples: Floats, edges: NDArray[np.int64]) -> Floats:
    """Stack samples, slope and curvature, each stretch between `edges` differentiated on its own."""
    rows = np.empty((3, len(samples)))
    rows[0] = samples
    firsts, lasts = edges[:-1], edges[1:] - 1
    for values, slope in pairwise(rows):
        slope[1:-1] = (values[2:] - values[:-2]) / 2
        slope[firsts] = (-3 * values[firsts] + 4 * values[firsts + 1] - values[firsts + 2]) / 2
        slope[lasts] = (values[lasts - 2] - 4 * values[lasts - 1] + 3 * values[lasts]) / 2
    return rows


def from_variances(variances: Floats, rate_hz: float | None) -> tuple[Floats, Floats, Floats]:
    """Turn the variances of samples, slope and curvature, along the first axis, into the three parameters."""
    activity, slope, curvature = variances
    with np.errstate(divide="ignore", invalid="ignore"):
        mobility = np.sqrt(slope / activity)
        complexity = np.sqrt(curvature / slope) / mobility
    return activity, mobility * (1 if rate_hz is None else rate_hz / (2 * math.pi)), complexity
