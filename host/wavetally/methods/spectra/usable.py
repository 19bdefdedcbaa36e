"""Settles which time each channel's estimates rest on, and says what that leaves out."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wavetally.descriptions.clean_time import CleanRuns, clean_runs, sample_total
from wavetally.descriptions.labels import list_labels
from wavetally.descriptions.signal import Signal
from wavetally.ground.errors import InputError


class UsableTime(NamedTuple):
    runs: CleanRuns
    keeps_flagged: bool
    notes: tuple[str, ...]


def usable_time(signal: Signal, flags: NDArray[np.uint8] | None, shortest: int) -> UsableTime:
    """A channel counts if it has `shortest` clean samples in a row.

    If the flags leave no such channel, the signal is likelier a test signal or in the wrong unit than all
    artifact, so they are set aside, with a note.
    """
    unmarked, needed = clean_runs(signal), f"{shortest / signal.sample_rate_hz:.3g} s in a row"
    if not any(_long_enough(unmarked, shortest)):
        raise InputError(f"The marks leave no channel of {signal.name} with {needed}.")
    clean = unmarked
    notes: list[str] = []
    if flags is not None:
        clean = clean_runs(signal, flags)
        if any(_long_enough(clean, shortest)):
            notes += _flagged(signal, unmarked, clean)
        else:
            clean, flags = unmarked, None
            notes.append(
                f"The artifact rules leave no channel with {needed}, so flagged time is kept and these "
                "spectra are not clean. `wavetally analyze` shows what is flagged."
            )
    runs = _long_enough(clean, shortest)
    if empty := [label for label, its in zip(signal.labels, runs, strict=True) if not its]:
        notes.append(f"Without a clean {needed}, and so without values: {list_labels(empty)}.")
    return UsableTime(runs, flags is None, tuple(notes))


def _long_enough(clean: CleanRuns, shortest: int) -> CleanRuns:
    return [runs if any(stop - first >= shortest for first, stop in runs) else [] for runs in clean]


def _flagged(signal: Signal, unmarked: CleanRuns, clean: CleanRuns) -> Iterator[str]:
    had, kept = (np.array([sample_total(runs) for runs in one]) for one in (unmarked, clean))
    if (lost := had - kept).any():
        worst = int(lost.argmax())
        yield (
            f"Flagged in steps of 2 s, and left out: {100 * lost.sum() / had.sum():.3g}% of the time, most "
            f"on {signal.labels[worst]} ({lost[worst] / signal.sample_rate_hz:.6g} s). "
            "--keep-flagged keeps it."
        )
