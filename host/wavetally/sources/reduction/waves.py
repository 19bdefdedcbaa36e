"""Single waves and pattern matches, from raw samples or from the extrema of a `waves` recording."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from wavetally.descriptions.patterns import Pattern
from wavetally.descriptions.profile import Artifacts, Profile
from wavetally.descriptions.recording import Recording
from wavetally.ground.progress import Progress
from wavetally.sources.reduction.engine import Chunk, reduce_feed
from wavetally.sources.reduction.feed import feed_of_recording
from wavetally.sources.reduction.loop import FIRST_DECISION_SOURCE, FIRST_EVENT_SOURCE, Rows
from wavetally.sources.reduction.reduce import by_onset, events_of
from wavetally.sources.reduction.rejection import touches_a_mark
from wavetally_protocol.layout import EventKind

WAVE = np.dtype(
    [
        ("stage", "u1"),
        ("onset", "i8"),
        ("duration", "i4"),
        ("rise", "i4"),
        ("first_height", "i4"),
        ("second_height", "i4"),
        ("is_peak", "?"),
        ("clean", "?"),
    ]
)
"""Stage 0 is before smoothing. Times are in analysed samples, heights in conditioned steps."""

DECISION = np.dtype([("kind", "u1"), ("onset", "i8"), ("duration", "i4"), ("heights", "i4"), ("clean", "?")])
"""`kind` indexes `DECISION_KINDS`. `heights` is the rise plus the fall: twice the amplitude."""
DECISION_KINDS = ("simple", "composite", "shift")

NO_RULES = Artifacts(muscle_spikes=10_000, extreme_uv=4096, flat_uv=0)
"""For a signal that keeps the flags that it has, and is not judged again."""


def waves_are_exact(recording: Recording) -> bool:
    """False where the smoothed stages come from extrema alone, and so are approximate."""
    return recording.level == "raw"


def single_waves(recording: Recording, channel: int) -> Iterator[NDArray[np.void]]:
    """Yield an EEG channel's waves as rows of `WAVE`, in bounded pieces; each stage is in time order."""
    return map(waves_of_log, _logs(recording, channel))


def waves_of_every_channel(
    recording: Recording, progress: Progress | None = None
) -> Iterator[tuple[int, NDArray[np.void]]]:
    """Yield each EEG channel's number with the next piece of its `single_waves`, reading the samples once."""
    roles = {channel: role for channel, role in enumerate(recording.roles) if role == "eeg"}
    for chunk in _chunks(recording, recording.profile, roles, logs_waves=True) if roles else ():
        yield from zip(roles, map(waves_of_log, chunk.logs), strict=True)
        if progress:
            progress(chunk.end_s, recording.duration_s)


def decided_waves(recording: Recording, channel: int) -> Iterator[NDArray[np.void]]:
    """Yield an EEG channel's simple and composite waves and shifts as rows of `DECISION`, in time order."""
    for log in _logs(recording, channel):
        rows = log[(log[:, 0] >= FIRST_DECISION_SOURCE) & (log[:, 0] < FIRST_EVENT_SOURCE)]
        yield _table(DECISION, rows[:, 0] - FIRST_DECISION_SOURCE, *rows[:, 1:5].T)


def find_matches(
    recording: Recording, pattern: Pattern, progress: Progress | None = None
) -> NDArray[np.void]:
    """Run the board's matcher over every EEG channel. Returns rows of `recording.EVENT`."""
    found = []
    for chunk in _chunks(
        recording, replace(recording.profile, pattern=pattern), dict(enumerate(recording.roles))
    ):
        events = events_of(chunk)
        found.append(events[events["kind"] == EventKind.PATTERN])
        if progress:
            progress(chunk.end_s, recording.duration_s)
    matches = by_onset(found)
    return matches[~touches_a_mark(recording, matches)]


def _logs(recording: Recording, channel: int) -> Iterator[Rows]:
    chunks = _chunks(recording, recording.profile, {channel: recording.roles[channel]}, logs_waves=True)
    return (chunk.logs[0] for chunk in chunks)


def _chunks(
    recording: Recording, profile: Profile, roles: Mapping[int, str], *, logs_waves: bool = False
) -> Iterator[Chunk]:
    if not waves_are_exact(recording):
        profile = replace(profile, artifacts=NO_RULES)
    return reduce_feed(feed_of_recording(recording), profile, roles, logs_waves=logs_waves)


def waves_of_log(log: Rows) -> NDArray[np.void]:
    """Return the waves in a channel's log as rows of `WAVE`."""
    rows = log[log[:, 0] < FIRST_DECISION_SOURCE]
    return _table(WAVE, *rows[:, :4].T, *np.abs(rows[:, 4:6]).T, rows[:, 4] > 0, rows[:, 6])


def _table(dtype: np.dtype[np.void], *columns: NDArray[np.generic]) -> NDArray[np.void]:
    table = np.empty(len(columns[0]), dtype)
    for name, column in zip(dtype.names or (), columns, strict=True):
        table[name] = column
    return table
