"""What a comparison sets side by side: named stretches of a recording, given as times or by markers."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wavetally.descriptions.labels import list_labels
from wavetally.descriptions.marks import is_bad
from wavetally.descriptions.recording import Recording
from wavetally.descriptions.signal import Signal
from wavetally.ground.errors import InputError

_TIME = r"\d+(?::[0-5]?\d){0,2}(?:\.\d+)?"
_INTERVAL = re.compile(rf"(?:(.+)=)?\s*({_TIME})\s*[-\N{{EN DASH}}]\s*({_TIME})?\s*")


@dataclass(frozen=True)
class Interval:
    """Seconds from the first sample. Intervals of the same name are pooled."""

    name: str
    start_s: float
    stop_s: float = math.inf

    def __post_init__(self) -> None:
        if not 0 <= self.start_s < self.stop_s:
            raise InputError(
                f"The interval {self.name!r} must start at 0 s or later, and end after it starts."
            )

    @classmethod
    def parse(cls, text: str) -> "Interval":
        """Read `rest=0-60`, `1:30-2:00`, or `1:00:00-` for the rest of the recording."""
        match = _INTERVAL.fullmatch(text)
        if not match:
            raise InputError(
                f"{text!r} is not an interval; write START-STOP in seconds or H:MM:SS, as in rest=0-90 or "
                "1:30-4:00."
            )
        name, start, stop = match.groups()
        return cls((name or text).strip(), _seconds(start), _seconds(stop) if stop else math.inf)


def marked_intervals(recording: Recording | Signal, texts: Sequence[str] | None) -> list[Interval]:
    """Return an interval for each marker with one of `texts`, or for every marker.

    A marker without a duration of its own lasts until the next later one, whatever its text.
    What marks time as bad is no condition, and ends none.
    """
    markers = sorted((one for one in recording.markers if not is_bad(one.text)), key=lambda one: one.onset_s)
    known = list(dict.fromkeys(marker.text for marker in markers))
    if not markers:
        raise InputError(f"{recording.name} has no markers; give the times with --interval.")
    for text in texts or ():
        if text not in known:
            raise InputError(
                f"{recording.name} has no marker {text!r}; its markers are {list_labels(known)}."
            )
    onsets_s = np.array([*(marker.onset_s for marker in markers), math.inf])
    stops_s = [
        marker.onset_s + marker.duration_s
        if marker.duration_s
        else float(onsets_s[np.searchsorted(onsets_s, marker.onset_s, side="right")])
        for marker in markers
    ]
    order = list(texts or known)
    intervals = [
        Interval(marker.text, max(0, marker.onset_s), stop_s)
        for marker, stop_s in zip(markers, stops_s, strict=True)
        if marker.text in order and stop_s > 0
    ]
    return sorted(intervals, key=lambda interval: order.index(interval.name))


def member_epochs(recording: Recording, intervals: Sequence[Interval]) -> dict[str, NDArray[np.bool_]]:
    """Say by name which epochs have their middle in an interval."""
    onsets_s = np.arange(recording.epoch_count) * recording.profile.epoch_s
    middles_s = (onsets_s + np.minimum(onsets_s + recording.profile.epoch_s, recording.duration_s)) / 2
    members: dict[str, NDArray[np.bool_]] = {}
    for interval in intervals:
        first, stop = np.searchsorted(middles_s, [interval.start_s, interval.stop_s])
        members.setdefault(interval.name, np.zeros(recording.epoch_count, bool))[first:stop] = True
    return members


def _seconds(text: str) -> float:
    return sum(float(part) * 60.0**place for place, part in enumerate(reversed(text.split(":"))))
