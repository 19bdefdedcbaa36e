"""Looks through a recording for what must not be scored.

The limits are wide, and mostly relative to a channel's own level: slow or large EEG is a finding.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from wavetally.descriptions.filtering import band_limited, only
from wavetally.descriptions.signal import Signal
from wavetally.ground.errors import InputError
from wavetally.ground.progress import Progress
from wavetally.ground.settings import Range
from wavetally.methods.interpretation import eyes
from wavetally.methods.interpretation.cells import Advance, Cells, Flags, Levels, peak, power, span
from wavetally.methods.interpretation.electrodes import POSTERIOR
from wavetally.methods.interpretation.montage import Montage, Reference, Wiring, make_montage
from wavetally.methods.interpretation.periodogram import SEGMENT_COUNT, as_on_paper

FAULTS = {
    "flat": "a flat or railed channel",
    "eyes": "blinks or eye movements",
    "swing": "large swings",
    "muscle": "bursts of muscle",
}

_MUSCLE_HZ, _RHYTHM_HZ = (30.0, 40.0), (6.0, 13.0)
_MUSCLE_BURST, _SWING = 3, 5  # times the channel's median
_NEAR_ZERO_UV = 10
_PASSES = 8


@dataclass(frozen=True)
class Screening:
    """The limits that clean signal keeps to. They are ours: the paper's segments were chosen by eye."""

    eye_uv: Annotated[float, Range(1)] = 40.0
    """A slow deflection beside both eyes, against the electrodes behind them. Slow EEG there raises it."""
    muscle_uv: Annotated[float, Range(0.1)] = 8.0
    """The rms at 30 to 40 Hz, where that is also three times the channel's median."""
    swing_uv: Annotated[float, Range(1)] = 150.0
    """A peak that is also five times the channel's median peak."""
    extreme_uv: Annotated[float, Range(1)] = 500.0
    """Any peak."""
    flat_uv: Annotated[float, Range(0)] = 0.2
    """A channel that moves by less than this in a quarter of a second is flat, or railed."""
    fewest_segments: Annotated[int, Range(1, SEGMENT_COUNT)] = 5
    """With fewer clean segments, nothing is scored."""


@dataclass(frozen=True)
class Survey:
    """What the screening found. The last axis of each array runs over the cells."""

    cells: Cells
    montage: Montage
    unusable: Mapping[str, str]
    """Why a channel was left out, by label."""
    faults: Mapping[str, Flags]
    """By the keys of `FAULTS`. A cell has at most one."""
    eye_level: Levels | None
    """As a share of the limit. None where no electrode is near the eyes."""
    rhythm_uv2: Levels
    """The power at 6 to 13 Hz, one row a posterior electrode."""
    total_uv2: Levels
    muscle_uv: Mapping[str, float]
    """The median, by electrode."""

    def starts_clean(self, cell_count: int) -> Flags:
        """Say for each cell whether so many from it on have no fault, and no gap between them."""
        runs = self.cells.run_numbers
        faults_so_far = np.insert(np.any([*self.faults.values()], axis=0).cumsum(), 0, 0)
        is_unbroken = runs[cell_count - 1 :] == runs[: len(runs) - cell_count + 1]
        return np.asarray(is_unbroken & (faults_so_far[cell_count:] == faults_so_far[:-cell_count]))


def survey(
    signal: Signal, wiring: Wiring, reference: Reference, limits: Screening, progress: Progress | None
) -> Survey:
    """Leave out the channels that fail for most of the time, then find the faults of the others."""
    cells, advance = Cells.of(signal), _advancing(progress, signal.duration_s)
    is_flat, unusable = _check_channels(signal, wiring, limits, cells, advance)
    montage = make_montage(wiring, reference, unusable)
    electrodes = montage.applied(signal)

    eye_level = eyes.eye_level(electrodes, cells, limits.eye_uv, advance)
    peak_uv = cells.measured(as_on_paper(electrodes), peak, advance)
    swing_uv = np.clip(_SWING * _medians(peak_uv), limits.swing_uv, limits.extreme_uv)
    muscle_uv = np.sqrt(cells.measured(band_limited(electrodes, _MUSCLE_HZ), power, advance))
    faults = {
        "flat": np.any([is_flat[label] for one in montage.sums.values() for label in one], axis=0),
        "eyes": np.zeros(len(cells), bool) if eye_level is None else eye_level > 1,
        "swing": (peak_uv > swing_uv).any(axis=0),
        "muscle": (muscle_uv > np.maximum(_MUSCLE_BURST * _medians(muscle_uv), limits.muscle_uv)).any(axis=0),
    }
    usual_muscle_uv = dict(zip(electrodes.labels, _medians(muscle_uv).ravel().tolist(), strict=True))
    posterior = _posterior_powers(electrodes, cells, advance)
    return Survey(cells, montage, unusable, _widened(faults, cells), eye_level, *posterior, usual_muscle_uv)


def _check_channels(
    signal: Signal, wiring: Wiring, limits: Screening, cells: Cells, advance: Advance
) -> tuple[dict[str, Flags], dict[str, str]]:
    """Return each channel's flat cells, and the unusable channels. A new reference would hide both."""
    labels = [*wiring.labels.values(), *wiring.ear_links.values()]
    channels = only(signal, labels)
    is_flat = dict(zip(labels, cells.measured(channels, span, advance) < limits.flat_uv, strict=True))
    for label in wiring.ear_links.values():
        first = int(cells.firsts[0])
        if abs(channels.read(first, first + 1)[labels.index(label), 0]) < _NEAR_ZERO_UV:
            is_flat[label][:] = False  # an ear that reads zero is the recording's own reference
    is_extreme = cells.measured(as_on_paper(channels), peak, advance) > limits.extreme_uv
    reasons = {f"beyond {limits.extreme_uv:g} µV": list(is_extreme), "flat or railed": list(is_flat.values())}
    unusable = {
        label: f"{reason} for most of the time"
        for reason, rows in reasons.items()
        for label, flags in zip(labels, rows, strict=True)
        if flags.mean() > 0.5
    }
    if unusable.keys() >= {*wiring.labels.values()}:
        label = next(iter(wiring.labels.values()))
        raise InputError(
            f"{signal.name} has no electrode with EEG to interpret: {label} is {unusable[label]}."
        )
    return is_flat, unusable


def _posterior_powers(electrodes: Signal, cells: Cells, advance: Advance) -> tuple[Levels, Levels]:
    names = [name for name in electrodes.labels if name in POSTERIOR]
    if not names:
        nothing = np.zeros((0, len(cells)), np.float32)
        return nothing, nothing
    posterior = only(electrodes, names)
    rhythm = cells.measured(band_limited(posterior, _RHYTHM_HZ), power, advance)
    return rhythm, cells.measured(as_on_paper(posterior), power, advance)


def _widened(faults: Mapping[str, Flags], cells: Cells) -> dict[str, Flags]:
    """Add a cell to either side, where a fault is still under its limit, and give each cell one name."""
    joined = cells.firsts[1:] == cells.stops[:-1]
    taken, result = np.zeros(len(cells), bool), {}
    for name, flags in faults.items():
        wide = flags.copy()
        wide[1:] |= flags[:-1] & joined
        wide[:-1] |= flags[1:] & joined
        result[name] = wide & ~taken
        taken |= wide
    return result


def _medians(values: Levels) -> Levels:
    return np.asarray(np.median(values, axis=1, keepdims=True))


def _advancing(progress: Progress | None, duration_s: float) -> Advance:
    done_s = 0.0

    def advance(share: float) -> None:
        nonlocal done_s
        done_s += share * duration_s / _PASSES
        if progress:
            progress(min(done_s, duration_s), duration_s)

    return advance
