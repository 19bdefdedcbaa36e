"""The stages of sleep, and the arrays that hold a night of them."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wavetally.ground.errors import InputError

EPOCH_S = 30
EPOCH_MIN = EPOCH_S / 60

STAGES = ("W", "N1", "N2", "N3", "R")
W, N1, N2, N3, R = range(len(STAGES))
UNSCORED = -1
NAMES = (*STAGES, "?")
"""By code; UNSCORED indexes the last."""

Codes = NDArray[np.intp]
"""One stage code for each epoch."""
Floats = NDArray[np.float64]


def to_codes(stages: Iterable[str]) -> Codes:
    """Turn the names W, N1, N2, N3, R and ? into codes."""
    codes = dict(zip(NAMES, (W, N1, N2, N3, R, UNSCORED), strict=True))
    try:
        return np.array([codes[stage] for stage in stages], dtype=np.intp)
    except KeyError as error:
        raise InputError(f"{error.args[0]!r:.40} is not one of the stages {', '.join(NAMES)}.") from error


def to_names(codes: Codes) -> tuple[str, ...]:
    return tuple(NAMES[code] for code in codes.tolist())


def runs(values: NDArray[np.generic]) -> tuple[Codes, Codes]:
    """Return the first index and the end of each stretch of equal values."""
    changes = np.flatnonzero(values[1:] != values[:-1]) + 1
    edges = np.concatenate([[0], changes, [len(values)]]) if len(values) else changes
    return edges[:-1], edges[1:]


def around(values: NDArray[Any], reach_min: float) -> NDArray[Any]:
    """Return a row for each epoch, of the values from `reach_min` before it to as long after."""
    reach = round(reach_min / EPOCH_MIN)
    return np.lib.stride_tricks.sliding_window_view(np.pad(values, reach), 2 * reach + 1)


def ratio(part: float, whole: float) -> float:
    """A quotient that is NaN where there is nothing to divide by."""
    return float(part / whole) if whole else float("nan")


def median(values: Floats) -> float:
    """The median of what is known, or NaN."""
    known = values[np.isfinite(values)]
    return float(np.median(known)) if len(known) else float("nan")
