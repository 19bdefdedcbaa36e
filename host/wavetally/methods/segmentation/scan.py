"""The search for boundaries. Each depends on the one before, so this is a loop, compiled by numba."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wavetally.ground.compiling import compiled
from wavetally.methods.segmentation.parameters import FEWEST_SAMPLES, Floats

FLAT_UV2 = 1e-4
"""Less power than this is a flat line, whose rounding noise has no frequency."""

_ORDER = 8
_LAGS_PER_ORDER = 16  # the model's lags span half of the autocorrelation's length
_LOADING = 0.1  # white power added to each model, so that amplitude counts as well as predictability
_MOST_REFLECTION = 0.99


_compiled = compiled(fastmath={"reassoc", "contract"}, error_model="numpy")


class Scan(NamedTuple):
    """The settings in samples and as fractions."""

    window: int
    step: int
    delay: int
    lag_count: int
    lag_step: int
    amplitude_threshold: float
    frequency_threshold: float


@_compiled
def autocorrelation(window: Floats, lag_step: int, lags: Floats) -> None:
    """Fill `lags` by equation V.3.2, about the window's mean."""
    centred = window - window.mean()
    for index in range(len(lags)):
        later = centred[index * lag_step :]
        total = 0.0
        for sample in range(len(later)):
            total += centred[sample] * later[sample]
        lags[index] = total / len(later)


@_compiled
def differences(reference: Floats, test: Floats) -> tuple[float, float]:
    """Return ADIFF and FDIFF of two autocorrelations (figure 5.2)."""
    weaker, stronger = min(reference[0], test[0]), max(reference[0], test[0])
    amplitude = np.sqrt(max(stronger, FLAT_UV2) / max(weaker, FLAT_UV2)) - 1
    if weaker < FLAT_UV2:
        return amplitude, 0.0
    between = common = 0.0
    for lag in range(len(reference)):
        one, other = max(reference[lag] / reference[0], 0.0), max(test[lag] / test[0], 0.0)
        weight = 0.5 if lag == 0 or lag == len(reference) - 1 else 1.0  # the trapezoidal rule
        between += weight * abs(one - other)
        common += weight * min(one, other)
    return amplitude, between / common


@_compiled
def _misfit(sums: Floats, first: int, stop: int, spacing: int, work: Floats) -> float:
    """Return n log(error) of the best linear prediction of a stretch, by Levinson's recursion."""
    lags, taps, earlier = work[0], work[1], work[2]
    order = min(_ORDER, (stop - first) // (2 * spacing))
    for lag in range(order + 1):
        end = stop - lag * spacing
        lags[lag] = (sums[lag, end] - sums[lag, first]) / (end - first)
    error = lags[0] * (1 + _LOADING) + FLAT_UV2
    for stage in range(1, order + 1):
        unexplained = lags[stage]
        for tap in range(1, stage):
            unexplained -= taps[tap] * lags[stage - tap]
            earlier[tap] = taps[tap]
        taps[stage] = reflection = min(max(unexplained / error, -_MOST_REFLECTION), _MOST_REFLECTION)
        for tap in range(1, stage):
            taps[tap] -= reflection * earlier[stage - tap]
        error *= 1 - reflection**2
    return float((stop - first) * np.log(max(error, _LOADING * lags[0])))


@_compiled
def likeliest_change(stretch: Floats, earliest: int, latest: int, spacing: int) -> int:
    """Return the split at which two autoregressive models, one a side, fit `stretch` best."""
    centred = stretch - stretch.mean()
    sums = np.zeros((_ORDER + 1, len(centred) + 1))
    for lag in range(_ORDER + 1):
        total = 0.0
        for sample in range(len(centred) - lag * spacing):
            total += centred[sample] * centred[sample + lag * spacing]
            sums[lag, sample + 1] = total
    work = np.empty((3, _ORDER + 1))
    best, least = latest, np.inf
    for split in range(earliest, latest + 1, spacing):
        misfit = _misfit(sums, 0, split, spacing, work) + _misfit(sums, split, len(centred), spacing, work)
        if misfit < least:
            best, least = split, misfit
    return best


@_compiled
def find_boundaries(
    samples: Floats, stop: int, start: int, position: int, reference: Floats, scan: Scan
) -> tuple[NDArray[np.int64], int, int]:
    """Move the test window on from `position` while it begins before `stop`. All indices are into `samples`.

    `start` is where the open segment began. `position` is at its reference window if that is still to be
    read into `reference`. Returns the boundaries, and `start` and `position` for the next call.
    `samples` must reach two windows to either side of that stretch, or to the ends of the signal.
    """
    window, count = scan.window, len(samples)
    shortest = max(window // 2, FEWEST_SAMPLES)
    spacing = max(1, round(scan.lag_count * scan.lag_step / _LAGS_PER_ORDER))
    boundaries = np.empty(count // shortest + 1, np.int64)
    test = np.empty_like(reference)
    found = 0
    while position < stop and position + window <= count:
        is_reference = position == start + scan.delay
        autocorrelation(
            samples[position : position + window], scan.lag_step, reference if is_reference else test
        )
        if not is_reference:
            amplitude, frequency = differences(reference, test)
            earliest = max(start + shortest, position - window // 2)
            latest = min(position + window, count - shortest)
            changed = amplitude / scan.amplitude_threshold + frequency / scan.frequency_threshold >= 1
            if changed and earliest <= latest:
                first = max(start, position - window)
                stretch = samples[first : latest + shortest]
                start = first + likeliest_change(stretch, earliest - first, latest - first, spacing)
                boundaries[found] = start
                found += 1
                position = start + scan.delay
                continue
        position += scan.step
    return boundaries[:found], start, position
