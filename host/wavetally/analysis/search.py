"""`find`: the times at which a pattern of waves occurs."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from wavetally.analysis.clock import clock_times
from wavetally.analysis.tables import Columns, data_frame, joined, rows_where
from wavetally.analysis.totals import ARTIFACTS, eeg_channels
from wavetally.errors import InputError
from wavetally.inputs import open_recording
from wavetally.output import result_folder, write_csv
from wavetally.patterns import Pattern, PatternSource, load_pattern
from wavetally.profile import ProfileSource
from wavetally.progress import Progress
from wavetally.recording import Recording
from wavetally_protocol import layout
from wavetally_protocol.layout import EventKind

if TYPE_CHECKING:
    import pandas as pd

EVENTS_FILE = "events.csv"


@dataclass(frozen=True)
class Matches:
    """The events of one search, in order of onset."""

    recording: Recording = field(repr=False)
    counts: dict[str, int]
    """The number of events, by pattern name."""
    notes: tuple[str, ...]
    _columns: Columns = field(repr=False)

    def table(self) -> "pd.DataFrame":
        """Return what `write` saves as events.csv."""
        return data_frame([self._columns])

    def write(self, folder: str | os.PathLike[str]) -> None:
        with result_folder(folder) as staging:
            write_csv(staging / EVENTS_FILE, self._columns)


def find(
    source: Any,
    pattern: PatternSource | Sequence[PatternSource] | None = None,
    *,
    channels: Sequence[str] | None = None,
    rate_hz: float | None = None,
    unit: str | None = None,
    labels: Sequence[str] | None = None,
    profile: ProfileSource | None = None,
    clean_only: bool = False,
    progress: Progress | None = None,
) -> Matches:
    """Search the EEG channels for a pattern, or several: shipped names, TOML files or `Pattern`s.

    Without one, return the matches that the board reported. A large discharge trips the artifact rules, so
    events in flagged time are kept and marked, unless `clean_only`.
    """
    sources = [pattern] if isinstance(pattern, Pattern | str | os.PathLike) else pattern or []
    patterns = list(dict.fromkeys(map(load_pattern, sources)))
    if len({one.name for one in patterns}) < len(patterns):
        raise InputError("Two of the patterns have the same name; set `name` in one of their files.")
    options: dict[str, Any] = {
        "channels": channels,
        "rate_hz": rate_hz,
        "unit": unit,
        "labels": labels,
        "profile": profile,
    }
    recording = open_recording(source, **options, progress=progress)
    if not eeg_channels(recording):
        raise InputError(f"{recording.name} has no EEG channel to search.")
    patterns = patterns or [_own_pattern(recording)]
    table = joined(event_table(recording, one.name, _events(recording, one, progress)) for one in patterns)
    table = rows_where(table, np.argsort(table["onset_s"], kind="stable"))
    if clean_only:
        table = rows_where(table, table["artifact"] == "")
    notes = recording.notes
    if recording.level == "waves" and any(_is_approximate(recording, one) for one in patterns):
        notes += ("The smoothing stages were rebuilt from extrema, so the matches are approximate.",)
    counts = {one.name: int((table["kind"] == one.name).sum()) for one in patterns}
    return Matches(recording, counts, notes, table)


def own_events(recording: Recording) -> NDArray[np.void]:
    """Return the matches of the pattern in the recording's own profile."""
    return recording.events[recording.events["kind"] == EventKind.PATTERN]


def event_table(recording: Recording, kind: str, events: NDArray[np.void]) -> Columns:
    """Return rows of `EVENT` in real units, each with the gravest artifact flag that it touches."""
    rate_hz = recording.analysis_rate_hz
    interval, last = layout.INTERVAL_S * rate_hz, recording.flags.shape[1] - 1
    firsts = np.minimum(events["onset"] // interval, last)
    lasts = np.minimum((events["onset"] + events["duration"]) // interval, last)
    artifacts = np.full(len(events), "", object)
    for flag in ARTIFACTS:
        before = np.pad((recording.flags == flag).cumsum(axis=1, dtype=np.int32), ((0, 0), (1, 0)))
        artifacts[before[events["channel"], lasts + 1] > before[events["channel"], firsts]] = (
            flag.name.lower()
        )
    return {
        "onset_s": (events["onset"] / rate_hz).round(4),
        "duration_s": (events["duration"] / rate_hz).round(4),
        "channel": np.array(recording.labels)[events["channel"]],
        "kind": np.full(len(events), kind),
        "amplitude_uv": events["amplitude"] / layout.STEPS_PER_UV,
        "artifact": artifacts.astype(str),
        "clock_time": clock_times(recording, events["onset"] / rate_hz),
    }


def _own_pattern(recording: Recording) -> Pattern:
    if recording.profile.pattern is None:
        raise InputError(f"{recording.name} has no pattern of its own; name one with --pattern.")
    return recording.profile.pattern


def _is_approximate(recording: Recording, pattern: Pattern) -> bool:
    return pattern != recording.profile.pattern and any(wave.stage for wave in pattern.waves)


def _events(recording: Recording, pattern: Pattern, progress: Progress | None) -> NDArray[np.void]:
    if recording.level == "trend":
        raise InputError(
            f"{recording.name} was recorded at the level trend, which keeps no single events; "
            "`wavetally analyze` lists the board's matches by epoch."
        )
    if pattern == recording.profile.pattern:
        return own_events(recording)
    if recording.level == "counts":
        own = recording.profile.pattern
        hint = (
            f"leave --pattern out for the board's matches of {own.name}" if own else "that needs waves or raw"
        )
        raise InputError(
            f"{recording.name} has counts only, so it cannot be searched for {pattern.name}; {hint}."
        )
    from wavetally.reduction.waves import find_matches

    return find_matches(recording, pattern, progress)
