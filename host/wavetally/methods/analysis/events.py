"""Markers and a pattern's events as tables. The events come as rows of `recording.EVENT`."""

import numpy as np
from numpy.typing import NDArray

from wavetally.descriptions.recording import Recording
from wavetally.ground.tables import Columns
from wavetally.methods.analysis.clock import clock_times
from wavetally.methods.analysis.totals import ARTIFACTS
from wavetally_protocol import layout


def own_events(recording: Recording) -> NDArray[np.void]:
    """Return the matches of the pattern in the recording's own profile."""
    return recording.events[recording.events["kind"] == layout.EventKind.PATTERN]


def gravest_artifacts(recording: Recording, events: NDArray[np.void]) -> NDArray[np.str_]:
    """Name the gravest artifact flag that each event touches. A clean event has an empty name."""
    interval, last = layout.INTERVAL_S * recording.analysis_rate_hz, recording.flags.shape[1] - 1
    firsts = np.minimum(events["onset"] // interval, last)
    lasts = np.minimum((events["onset"] + events["duration"]) // interval, last)
    names = np.full(len(events), "", object)
    for flag in ARTIFACTS:
        before = np.pad((recording.flags == flag).cumsum(axis=1, dtype=np.int32), ((0, 0), (1, 0)))
        names[before[events["channel"], lasts + 1] > before[events["channel"], firsts]] = flag.name.lower()
    return names.astype(str)


def event_table(recording: Recording, kind: str, events: NDArray[np.void]) -> Columns:
    """Return the rows of events.csv."""
    rate_hz = recording.analysis_rate_hz
    return {
        "onset_s": (events["onset"] / rate_hz).round(4),
        "duration_s": (events["duration"] / rate_hz).round(4),
        "channel": np.array(recording.labels)[events["channel"]],
        "kind": np.full(len(events), kind),
        "amplitude_uv": events["amplitude"] / layout.STEPS_PER_UV,
        "artifact": gravest_artifacts(recording, events),
        "clock_time": clock_times(recording, events["onset"] / rate_hz),
    }


def marker_table(recording: Recording) -> Columns:
    """Return the rows of markers.csv. Its times are fine enough to give back the sample."""
    markers = recording.markers
    onsets_s = np.array([marker.onset_s for marker in markers], float)
    return {
        "onset_s": onsets_s.round(6),
        "duration_s": np.array([marker.duration_s for marker in markers], float).round(6),
        "text": np.array([marker.text for marker in markers], str),
        "clock_time": clock_times(recording, onsets_s),
    }
