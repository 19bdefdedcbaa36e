"""Catch a wrong unit on the way in, by the size of the signal."""

from dataclasses import replace

import numpy as np

from wavetally.descriptions.labels import list_labels
from wavetally.descriptions.signal import Signal
from wavetally.ground.errors import InputError
from wavetally.sources.readers.request import Request, Selection

_PROBES = 8
_PROBE_SAMPLES = 1024
# The swing of EEG is 10 to 500 uV, and that of an amplifier with shorted inputs about 0.5 uV.
_VOLTS_BELOW = 0.004
_MILLIVOLTS_BELOW = 0.4
_DOUBTFUL_ABOVE_UV = 5e3
_IMPOSSIBLE_ABOVE_UV = 12e6


def check_amplitude(signal: Signal, selection: Selection, request: Request) -> Signal:
    """Refuse values that cannot be in the unit they were read in, and note a unit that was assumed."""
    if request.unit is not None:
        return signal
    unstated = [channel.label for channel in selection.channels if not channel.unit]
    swing_uv = _typical_swing(signal)
    least = _MILLIVOLTS_BELOW if unstated else _VOLTS_BELOW
    if 0 < swing_uv < least:
        guess, word = ("V", "volts") if swing_uv < _VOLTS_BELOW else ("mV", "millivolts")
        raise InputError(
            f"{signal.name} swings by only {swing_uv:.2g} uV, so its values look like {word}; "
            f"say which with --unit {guess} or --unit uV."
        )
    if swing_uv > _IMPOSSIBLE_ABOVE_UV:
        raise InputError(
            f"{signal.name} swings by {swing_uv / 1e6:.3g} V, which no EEG amplifier records; "
            "give its true unit with --unit."
        )
    notes = []
    if unstated:
        which = "" if len(unstated) == len(signal.labels) else f" for {list_labels(unstated)}"
        notes.append(f"No unit is stated{which}, so microvolts are assumed; --unit gives another.")
    if swing_uv > _DOUBTFUL_ABOVE_UV and (unstated or max(selection.scales_uv) > 1):
        notes.append(f"The signal swings by {swing_uv / 1e3:.4g} mV, far more than EEG does; check its unit.")
    return replace(signal, notes=(*signal.notes, *notes))


def _typical_swing(signal: Signal) -> float:
    """The median range of short stretches throughout the signal, leaving out flat ones."""
    runs = signal.runs()
    swings = []
    for probe in range(_PROBES):
        start, stop = runs[probe * len(runs) // _PROBES]
        first = start + max(0, stop - start - _PROBE_SAMPLES) * probe // (_PROBES - 1)
        samples = signal.read(first, min(first + _PROBE_SAMPLES, stop))
        # Resampling leaves rounding noise on a flat channel.
        swing = np.ptp(samples, axis=1)
        swings += swing[swing > 1e-12 * np.abs(samples[:, 0])].tolist()
    return float(sorted(swings)[len(swings) // 2]) if swings else 0.0
