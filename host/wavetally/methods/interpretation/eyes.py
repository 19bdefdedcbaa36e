"""Tells the eyes from the brain by their field.

The eyes move together. A blink drives both frontal poles the same way, and falls off steeply behind them;
a sideways look drives F7 and F8 apart. Slow waves at one electrode, or over the whole head, do neither.
"""

from collections.abc import Sequence

import numpy as np

from wavetally.descriptions.filtering import band_limited, combined, only, with_time_constant
from wavetally.descriptions.signal import Microvolts, Signal
from wavetally.methods.interpretation.cells import Advance, Cells, Indices, Levels, peak
from wavetally.methods.interpretation.periodogram import TIME_CONSTANT_S

_HIGHEST_HZ = 5.0
_ABOVE_BACKGROUND = 3
# From the eyes backwards.
_CHAINS = ("Fp1", "F3", "F7", "C3", "T3", "P3", "T5", "O1"), ("Fp2", "F4", "F8", "C4", "T4", "P4", "T6", "O2")
_NEAR_THE_EYES = 3

_Lead = dict[str, float]


def eye_level(electrodes: Signal, cells: Cells, limit_uv: float, advance: Advance) -> Levels | None:
    """Return each cell's deflection over the limit, or None if no electrode is near the eyes."""
    leads = _leads(electrodes.labels)
    if not leads:
        return None
    behind = [name for chain in _CHAINS for name in chain[_NEAR_THE_EYES:] if name in electrodes.labels]
    if behind:  # large slow EEG on both sides would now and then agree by chance
        background_uv = np.median(cells.measured(_slow(only(electrodes, behind)), peak, advance))
        limit_uv = max(limit_uv, _ABOVE_BACKGROUND * float(background_uv))
    traces = _slow(combined(electrodes, {str(number): lead for number, lead in enumerate(leads)}))
    return np.asarray(cells.measured(traces, _deflection, advance) / limit_uv)


def _slow(signal: Signal) -> Signal:
    return with_time_constant(band_limited(signal, (0, _HIGHEST_HZ)), TIME_CONSTANT_S)


def _leads(electrodes: Sequence[str]) -> list[_Lead]:
    """Return leads in pairs that the eyes move alike."""
    vertical = [lead for chain in _CHAINS if (lead := _front_to_back(chain, electrodes))]
    leads = [vertical[0], vertical[-1]] if vertical else []
    if {"F7", "F8"} <= {*electrodes}:
        middle = next((pair for pair in (("F3", "F4"), ("C3", "C4")) if {*pair} <= {*electrodes}), ())
        leads += [{"F7": 1} | dict.fromkeys(middle, -0.5), {"F8": -1} | dict.fromkeys(middle, 0.5)]
    return leads


def _deflection(leads: Microvolts, firsts: Indices) -> Microvolts:
    """Return for each cell the most that both leads of a pair have moved the same way."""
    one, other = leads[::2], leads[1::2]
    shared = np.where(one * other > 0, np.minimum(np.abs(one), np.abs(other)), 0)
    return peak(shared.max(axis=0), firsts)


def _front_to_back(chain: Sequence[str], electrodes: Sequence[str]) -> _Lead:
    front = next((name for name in chain[:_NEAR_THE_EYES] if name in electrodes), None)
    behind = [name for name in chain[_NEAR_THE_EYES:] if name in electrodes]
    return {front: 1} | dict.fromkeys(behind[:1], -1) if front else {}
