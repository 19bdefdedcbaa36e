"""`find`: the times at which a pattern of waves occurs."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Unpack

import numpy as np
from numpy.typing import NDArray

from wavetally.descriptions.patterns import Pattern, PatternSource, load_pattern
from wavetally.descriptions.profile import ProfileSource, load_profile
from wavetally.descriptions.recording import Recording
from wavetally.ground.errors import InputError
from wavetally.ground.progress import Progress
from wavetally.ground.result import Result
from wavetally.ground.tables import Columns, cohort_rows, joined, rows_where, tidy
from wavetally.methods.analysis.events import event_table, gravest_artifacts, own_events
from wavetally.methods.analysis.totals import ARTIFACTS, eeg_channels, ratio
from wavetally.sources.inputs import is_counted, open_recording
from wavetally.sources.options import ReadOptions, takes_read_options
from wavetally_protocol.layout import Flag

if TYPE_CHECKING:
    from wavetally.ground.report import Page

_Events = NDArray[np.void]


@dataclass(frozen=True)
class Matches(Result[Literal["events"]]):
    """The events of one search."""

    _TABLES = ("events",)
    _PAGE_FILE = "events.html"

    recording: Recording = field(repr=False)
    notes: tuple[str, ...]
    _events: dict[Pattern, _Events] = field(repr=False)
    missing_s: float = 0.0
    """The time that could not be searched."""

    @property
    def counts(self) -> dict[str, int]:
        """The number of events, by pattern name."""
        return {pattern.name: len(events) for pattern, events in self._events.items()}

    def write(self, folder: str | os.PathLike[str], *, report: bool = True) -> list[str]:
        """Write events.csv and events.html, and return their names in that order."""
        return sorted(super().write(folder, report=report))

    def _pieces(self, name: str) -> Iterable[Columns]:
        table = joined(event_table(self.recording, one.name, events) for one, events in self._events.items())
        return [rows_where(table, np.argsort(table["onset_s"], kind="stable"))]

    def _summary(self) -> dict[str, Any]:
        return {
            "name": self.recording.name,
            "counts": self.counts,
            "missing_s": self.missing_s,
            "notes": list(self.notes),
        }

    def _page(self) -> "Page":
        from wavetally.methods.analysis.page.pattern import search_page

        return search_page(self.recording, self._events, self.notes, self.missing_s)


@takes_read_options
def find(
    source: Any,
    pattern: PatternSource | Sequence[PatternSource] | None = None,
    *,
    profile: ProfileSource | None = None,
    clean_only: bool = False,
    progress: Progress | None = None,
    **options: Unpack[ReadOptions],
) -> Matches:
    """Search the EEG channels for a pattern, or several: shipped names, TOML files or `Pattern`s.

    Without one, return the matches that the board reported. A large discharge trips the artifact rules, so
    events in flagged time are kept and marked, unless `clean_only`.
    """
    sources = [pattern] if isinstance(pattern, Pattern | str | os.PathLike) else pattern or []
    patterns = list(dict.fromkeys(map(load_pattern, sources)))
    if len({one.name for one in patterns}) < len(patterns):
        raise InputError("Two of the patterns have the same name; set `name` in one of their files.")
    if patterns and not is_counted(source):  # the pass that counts a file can search it too
        profile = replace(load_profile(profile), pattern=patterns[0])
    recording = open_recording(source, **options, profile=profile, progress=progress)
    if not eeg_channels(recording):
        raise InputError(f"{recording.name} has no EEG channel to search.")
    found = {one: _events(recording, one, progress) for one in patterns or [_own_pattern(recording)]}
    if clean_only:
        found = {one: events[gravest_artifacts(recording, events) == ""] for one, events in found.items()}
    notes = recording.notes
    if recording.level == "waves" and any(_is_approximate(recording, one) for one in found):
        notes += ("The smoothing stages were rebuilt from extrema, so the matches are approximate.",)
    missing_s = max(_missing_s(recording, one) for one in found)
    if missing_s:
        notes += (f"The events lack those of {missing_s:,.1f} s that are missing.",)
    if recording.profile.pattern in found and (unlisted := _unlisted_matches(recording)):
        notes += (f"Of the matches that the board counted, at least {unlisted:,} were lost on the way.",)
    return Matches(recording, notes, found, missing_s)


def write_matches(path: Path, folder: Path, *, report: bool, **options: Any) -> list[dict[str, Any]]:
    """Search one file of a folder. Its rows of the cohort table are one for each pattern and EEG channel."""
    matches = find(path, **options)
    matches.write(folder, report=report)
    recording, eeg = matches.recording, eeg_channels(matches.recording)
    unsearched = [Flag.MISSING, *(ARTIFACTS if options.get("clean_only") else [Flag.MARKED])]
    searched_s = sum(recording.flagged_s(flag).sum(axis=0)[eeg] for flag in Flag if flag not in unsearched)
    tables = []
    for pattern, events in matches._events.items():
        flagged = events[gravest_artifacts(recording, events) != ""]
        counts, in_flagged = ((some["channel"][:, None] == eeg).sum(axis=0) for some in (events, flagged))
        values = {
            "events": counts,
            "events_in_flagged_time": in_flagged,
            "searched_s": np.asarray(searched_s),
        }
        values["events_per_min"] = ratio(60 * counts, values["searched_s"])
        names = {"pattern": [pattern.name] * len(eeg), "channel": [recording.labels[c] for c in eeg]}
        tables.append(tidy([names], values))
    return cohort_rows(joined(tables), matches.notes)


def _missing_s(recording: Recording, pattern: Pattern) -> float:
    """The board's own matches do not need the samples to have arrived."""
    if pattern == recording.profile.pattern:
        return float(recording.flagged_s(Flag.MISSING).sum(axis=0).max())
    return recording.gaps_s


def _unlisted_matches(recording: Recording) -> int:
    if not (recording.acquisition and recording.acquisition.damaged_frames):
        return 0
    counted = sum(int(tallies.sum("pattern_matches").sum()) for tallies in recording.tallies())
    return max(0, counted - len(own_events(recording)))


def _own_pattern(recording: Recording) -> Pattern:
    if recording.profile.pattern is None:
        raise InputError(f"{recording.name} has no pattern of its own; name one with --pattern.")
    return recording.profile.pattern


def _is_approximate(recording: Recording, pattern: Pattern) -> bool:
    return pattern != recording.profile.pattern and any(wave.stage for wave in pattern.waves)


def _events(recording: Recording, pattern: Pattern, progress: Progress | None) -> _Events:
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
    from wavetally.sources.reduction.waves import find_matches

    return find_matches(recording, pattern, progress)
