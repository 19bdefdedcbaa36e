"""The baseline for host speed: bycycle, the usual wave-by-wave analysis in Python."""

import time
import warnings

import numpy as np
from numpy.typing import NDArray

from wavetally_hil.bench.figure import UnavailableError

NAME = "bycycle compute_shape_features"

_ALPHA_HZ = (8, 13)
_WARM_UP_S = 10


def bycycle_samples_per_s(microvolts: NDArray[np.float64], sample_rate_hz: float) -> float:
    """Return the channel-samples that bycycle describes in a CPU second. One row is a channel."""
    with warnings.catch_warnings(action="ignore"):
        try:
            from bycycle.features import compute_shape_features
        except ImportError as error:
            raise UnavailableError("bycycle is not installed: install wavetally[bench]") from error
        rows = np.atleast_2d(microvolts)
        rows = rows - rows.mean(axis=1, keepdims=True)
        compute_shape_features(rows[0, : round(_WARM_UP_S * sample_rate_hz)], sample_rate_hz, _ALPHA_HZ)
        start_s = time.process_time()
        for row in rows:
            compute_shape_features(row, sample_rate_hz, _ALPHA_HZ)
        return rows.size / (time.process_time() - start_s)
