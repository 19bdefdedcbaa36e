"""Chooses the segments to score: clean, awake with the eyes closed as far as one can tell, and spread out."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from wavetally.ground.errors import InputError
from wavetally.methods.interpretation.cells import CELL_S, Flags, Levels
from wavetally.methods.interpretation.periodogram import SEGMENT_COUNT, SEGMENT_S, Floats
from wavetally.methods.interpretation.screening import FAULTS, Screening, Survey

_LENGTH = round(SEGMENT_S / CELL_S)
_BEST_PERCENTILE, _ATTENUATED = 90, 0.5
_QUIET_EYES = 0.5  # of the limit


def choose_segments(name: str, survey: Survey, limits: Screening) -> list[int]:
    """Return the first sample of each segment, in order."""
    is_clean = survey.starts_clean(_LENGTH)
    most = _packed(is_clean)
    if len(most) < limits.fewest_segments:
        raise InputError(_refusal(name, survey, len(most), limits))
    has_rhythm = is_clean & _is_unattenuated(survey, is_clean)
    is_still = True if survey.eye_level is None else _sums(survey.eye_level > _QUIET_EYES) == 0
    # Taking the best first can leave no room for ten, so give up one preference at a time.
    for preferences in ((has_rhythm & is_still, has_rhythm, is_clean), (has_rhythm, is_clean), (is_clean,)):
        chosen = _in_order_of(preferences)
        if len(chosen) == min(len(most), SEGMENT_COUNT):
            break
    return [int(survey.cells.firsts[cell]) for cell in sorted(chosen)]


def _sums(values: Flags | Levels) -> Floats:
    """Sum over the segment that starts at each cell."""
    running: Floats = np.cumsum(np.insert(values, 0, 0, axis=-1), axis=-1, dtype=float)
    return running[..., _LENGTH:] - running[..., :-_LENGTH]


def _is_unattenuated(survey: Survey, is_clean: Flags) -> Flags:
    """Open eyes and sleep shrink the posterior rhythm to a fraction of the record's own best."""
    shares: NDArray[np.float64] = _sums(survey.rhythm_uv2) / np.maximum(_sums(survey.total_uv2), 1e-9)
    share = shares.max(axis=0, initial=0)
    return np.asarray(share >= _ATTENUATED * np.percentile(share[is_clean], _BEST_PERCENTILE))


def _packed(allowed: Flags) -> list[int]:
    """Return as many starts as fit without overlap."""
    starts, packed, index = np.flatnonzero(allowed), [], 0
    while index < len(starts):
        packed.append(int(starts[index]))
        index = int(np.searchsorted(starts, starts[index] + _LENGTH))
    return packed


def _in_order_of(preferences: Sequence[Flags]) -> list[int]:
    chosen: list[int] = []
    for allowed in preferences:
        free = allowed.copy()
        for start in chosen:
            free[max(0, start - _LENGTH + 1) : start + _LENGTH] = False
        packed = _packed(free)
        count = min(len(packed), SEGMENT_COUNT - len(chosen))
        chosen += [packed[(2 * index + 1) * len(packed) // (2 * count)] for index in range(count)]
    return chosen


def _refusal(name: str, survey: Survey, count: int, limits: Screening) -> str:
    shares = {FAULTS[kind]: 100 * flags.mean() for kind, flags in survey.faults.items() if flags.any()}
    causes = ", ".join(f"{pct:.0f}% has {cause}" for cause, pct in shares.items() if pct >= 0.5)
    remedy = f" ({causes}; --screening sets the limits)" if causes else ""
    return (
        f"{name} has too little clean signal: interpretation needs {limits.fewest_segments} "
        "clean segments of "
        f"{SEGMENT_S} s, and better {SEGMENT_COUNT}, but its {len(survey.cells) * CELL_S:g} s hold "
        f"{count}{remedy}."
    )
