"""Where in a recording R and N1 can be expected. On one EEG channel, both look like quiet wake."""

import numpy as np
from numpy.typing import NDArray

from wavetally.methods.sleep.stages import EPOCH_MIN, Floats, around

MEMORY_MIN = 180

_SETTLED_REACH_MIN = 1
_GETTING_UP_MIN = (5, 15)
_LONGEST_OPENING_REM_MIN = 60
_MOST_OPENING_WAKE = 0.2
_PLAINLY = 0.9

Epochs = NDArray[np.bool_]


def settled(nrem: Epochs) -> Epochs:
    """Keep the NREM sleep that fills most of the minutes around it. A day awake has odd epochs like it."""
    return np.asarray(around(nrem, _SETTLED_REACH_MIN).mean(axis=1) > 0.5)


def rem_expected(nrem: Epochs, awake: Floats, nrem_before_min: float) -> Floats:
    """From 0 to 1 as NREM sleep builds up, and back to 0 once the sleeper is up.

    `awake` is how far each epoch shows a sign of wake, from 0 to 1.
    """
    if not nrem_before_min:
        return np.ones(len(nrem))
    return np.minimum(_recent_nrem_min(nrem, awake) / nrem_before_min, 1) * _still_in_bed(nrem, awake)


def _recent_nrem_min(nrem: Epochs, awake: Floats) -> Floats:
    """A recording that reaches NREM sleep with hardly any wake may have begun amid a night."""
    first = int(nrem.argmax())
    opens_asleep = (
        nrem[first]
        and first * EPOCH_MIN <= _LONGEST_OPENING_REM_MIN
        and awake[: first + 1].mean() <= _MOST_OPENING_WAKE
    )
    memory = round(MEMORY_MIN / EPOCH_MIN)
    totals_min = np.cumsum(np.concatenate([np.full(memory, opens_asleep), nrem])) * EPOCH_MIN
    return np.asarray(totals_min[memory:] - totals_min[:-memory])


def _still_in_bed(nrem: Epochs, awake: Floats) -> Floats:
    totals_min = np.cumsum(awake > _PLAINLY) * EPOCH_MIN
    since_min = totals_min - np.maximum.accumulate(totals_min * nrem)
    return np.asarray(np.interp(since_min, _GETTING_UP_MIN, (1, 0)))
