"""Time that a user, or the file itself, has marked as bad."""

import os
import re
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from wavetally.descriptions.labels import list_labels
from wavetally.descriptions.signal import Mark

MarksSource = str | os.PathLike[str] | Sequence[Mark]
"""A marks file, a folder that holds NAME.marks.csv for each recording, or the rows themselves."""

UNUSABLE_CHANNEL = "Unusable channel"
"""In EDF+, a channel that is bad throughout. Under a BAD text, MNE would drop every channel's time."""

_BAD = re.compile(r"\s*(BAD|[Bb]ad(?![a-z]))")


def is_bad(text: str) -> bool:
    """Follow MNE, for which `BAD_movement` and `bad blink` mark time to leave out. `Badminton` does not."""
    return _BAD.match(text) is not None


def marked_runs(marks: Iterable[Mark], label: str, rate_hz: float, count: int) -> list[tuple[int, int]]:
    """Return the first step and the end of each stretch that a channel's marks touch.

    The time axis has `count` steps at `rate_hz`. With `label` empty, only the marks on every channel count.
    """
    runs: list[tuple[int, int]] = []
    for mark in sorted((mark for mark in marks if mark.channel in ("", label)), key=lambda m: m.onset_s):
        first = int(np.clip(np.floor(round(mark.onset_s * rate_hz, 6)), 0, count))
        stop = int(min(max(np.ceil(round((mark.onset_s + mark.duration_s) * rate_hz, 6)), first + 1), count))
        if runs and first <= runs[-1][1]:
            runs[-1] = runs[-1][0], max(stop, runs[-1][1])
        elif first < stop:
            runs.append((first, stop))
    return runs


def marked_steps(marks: Sequence[Mark], labels: Sequence[str], step_s: int, count: int) -> NDArray[np.bool_]:
    """Say by channel which of `count` intervals or epochs of `step_s` a mark touches."""
    touched = np.zeros((len(labels), count), bool)
    for row, label in zip(touched, labels, strict=True):
        for first, stop in marked_runs(marks, label, 1 / step_s, count):
            row[first:stop] = True
    return touched


def bad_channels(marks: Sequence[Mark], labels: Sequence[str], duration_s: float) -> list[str]:
    """Return the channels whose own marks leave not one whole second."""
    count, own = int(np.ceil(duration_s)), [mark for mark in marks if mark.channel]
    return [label for label in labels if marked_runs(own, label, 1, count) == [(0, count)]]


def marks_text(marks: Sequence[Mark], labels: Sequence[str], duration_s: float) -> str:
    """Say what is marked, as in "70 s of every channel; all of Fp1; 4 s more of O1, O2"."""

    def marked_s(label: str) -> float:
        runs = marked_runs(marks, label, 1000, round(1000 * duration_s))
        return sum(stop - first for first, stop in runs) / 1000

    shared_s, whole = marked_s(""), bad_channels(marks, labels, duration_s)
    by_length: dict[str, list[str]] = {}
    for label in labels:
        if label not in whole and (own_s := marked_s(label) - shared_s) > 0:
            by_length.setdefault(f"{own_s:.6g} s{' more' * (shared_s > 0)}", []).append(label)
    parts = [f"{shared_s:.6g} s of every channel"] * (shared_s > 0)
    parts += [f"all of {list_labels(whole)}"] * bool(whole)
    return "; ".join(parts + [f"{length} of {list_labels(its)}" for length, its in by_length.items()])
