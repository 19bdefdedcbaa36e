"""What a comparison sets side by side: named stretches of a recording, given as times or by markers."""

import math
import re
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wavetally.descriptions.labels import list_labels
from wavetally.descriptions.marks import is_bad
from wavetally.descriptions.recording import Recording
from wavetally.descriptions.signal import Marker, Signal
from wavetally.ground.errors import InputError

MOST_CONDITIONS = 24

_TRIGGER = re.compile(r"trigger ([1-9][0-9]{0,8})")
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


def condition_names(recording: Recording | Signal) -> list[str]:
    """Return the texts of the markers that can begin a condition, in order of time."""
    return list(dict.fromkeys(marker.text for marker in _condition_markers(recording)))


def marked_intervals(recording: Recording | Signal, texts: Sequence[str] | None) -> list[Interval]:
    """Return an interval for each marker with one of `texts`, or for every marker.

    A marker without a duration of its own lasts until the next later one, whatever its text.
    But a trigger ends only another's stretch, so that stimuli do not cut short the task that they belong to.
    """
    markers, known = _condition_markers(recording), condition_names(recording)
    if not markers:
        raise InputError(f"{recording.name} has no markers; give the times with --interval.")
    for text in texts or ():
        if text not in known:
            raise InputError(
                f"{recording.name} has no marker {text!r}; its markers are {list_labels(known)}."
            )
    onsets_s = [marker.onset_s for marker in markers]
    typed_onsets_s = [marker.onset_s for marker in markers if trigger_code(marker.text) is None]

    def stop_s(marker: Marker) -> float:
        if marker.duration_s:
            return marker.onset_s + marker.duration_s
        ends_s = typed_onsets_s if trigger_code(marker.text) is None else onsets_s
        later = bisect_right(ends_s, marker.onset_s)
        return ends_s[later] if later < len(ends_s) else math.inf

    order = list(texts or known)
    intervals = [
        Interval(marker.text, max(0, marker.onset_s), stop_s(marker))
        for marker in markers
        if marker.text in order and stop_s(marker) > 0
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


def trigger_code(text: str) -> int | None:
    """Return N for the marker `trigger N`."""
    return int(found[1]) if (found := _TRIGGER.fullmatch(text)) else None


def _condition_markers(recording: Recording | Signal) -> list[Marker]:
    """What marks time as bad, or tells of one channel as an exported artifact or spindle does, is none."""
    markers = (one for one in recording.markers if not is_bad(one.text) and "@@" not in one.text)
    return sorted(markers, key=lambda one: one.onset_s)


def _seconds(text: str) -> float:
    return sum(float(part) * 60.0**place for place, part in enumerate(reversed(text.split(":"))))
