"""Three ratios of bands that follow the depth of sleep, and where they lie in one person's N2."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wavetally.methods.sleep.measures import Measures
from wavetally.methods.sleep.stages import Floats, around

_RUN_REACH_MIN, _RUN_SPINDLES, _MOST_OF_ONE_EPOCH = 2.5, 6, 2
_LIGHT_QUANTILE = 0.25
"""N3 has spindles too, and more or less of it must not move the measure."""
_HALF_TRUST_EPOCHS = 8
_ADAPTED_REACH_MIN = 45


class Ratios(NamedTuple):
    """By epoch, in octaves. Two bands join by geometric mean."""

    slowing: Floats
    """Theta over alpha and beta."""
    depth: Floats
    """Delta and sigma over beta."""
    deep: Floats
    """Delta over beta."""


_TYPICAL_N2 = (1.0, 1.15, 2.1)


def band_ratios(measures: Measures) -> Ratios:
    delta, theta, alpha, sigma, beta = measures.bands.values()
    return Ratios(theta - (alpha + beta) / 2, (delta + sigma) / 2 - beta, delta - beta)


def in_spindle_runs(spindles: Floats, may_be_asleep: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Mark epochs with a spindle amid minutes of them. That is NREM sleep, whatever the spectrum's slope."""
    counted = np.minimum(np.nan_to_num(spindles), _MOST_OF_ONE_EPOCH) * may_be_asleep
    return np.asarray((counted >= 1) & (around(counted, _RUN_REACH_MIN).sum(axis=1) >= _RUN_SPINDLES))


def adapted(ratios: Ratios, nrem: NDArray[np.bool_], adaptation: float) -> Ratios:
    """Shift each ratio so that this sleeper's N2 lies nearer the typical one.

    Age, drugs, the montage and the amplifier's filters all tilt the spectrum, in every stage alike.
    Far from any sleep no bar is lowered, or a night would put naps into the day around it.
    """
    if not (count := int(nrem.sum())):
        return ratios
    trust = adaptation * count / (count + _HALF_TRUST_EPOCHS)
    is_near = around(nrem, _ADAPTED_REACH_MIN).any(axis=1)
    shifts = (
        trust * (typical - np.quantile(values[nrem], _LIGHT_QUANTILE))
        for values, typical in zip(ratios, _TYPICAL_N2, strict=True)
    )
    return Ratios._make(
        values + np.where(is_near, shift, min(shift, 0)) for values, shift in zip(ratios, shifts, strict=True)
    )
