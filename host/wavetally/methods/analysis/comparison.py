"""`compare`: intervals, markers or recordings side by side."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Unpack, get_args

import numpy as np

from wavetally.descriptions.intervals import MOST_CONDITIONS, Interval, marked_intervals, member_epochs
from wavetally.descriptions.labels import derivation, list_labels, unique_labels
from wavetally.descriptions.profile import ProfileSource
from wavetally.descriptions.recording import Recording
from wavetally.ground.errors import InputError
from wavetally.ground.progress import Progress
from wavetally.ground.result import Result
from wavetally.ground.tables import Columns
from wavetally.methods.analysis.conditions import Condition
from wavetally.methods.analysis.measures import as_columns, measures
from wavetally.methods.analysis.opening import open_in_epochs
from wavetally.methods.analysis.tables import COUNT_TABLES, count_table
from wavetally.methods.analysis.totals import pool
from wavetally.sources.options import ReadOptions, takes_read_options
from wavetally_protocol import layout

if TYPE_CHECKING:
    from wavetally.ground.report import Page

TableName = Literal["comparison", "bands", "categories", "symmetry", "periods"]


@dataclass(frozen=True)
class Comparison(Result[TableName]):
    """The same measures and categories for each condition, on the channels that all of them have."""

    _TABLES = get_args(TableName)

    labels: tuple[str, ...]
    notes: tuple[str, ...]
    _conditions: tuple[Condition, ...] = field(repr=False)
    _has_counts: bool = field(repr=False)

    @property
    def conditions(self) -> tuple[str, ...]:
        return tuple(condition.name for condition in self._conditions)

    @property
    def table_names(self) -> tuple[str, ...]:
        return self._TABLES if self._has_counts else ("comparison",)

    def _summary(self) -> dict[str, Any]:
        return {"conditions": list(self.conditions), "channels": list(self.labels), "notes": list(self.notes)}

    def _page(self) -> "Page":
        from wavetally.methods.analysis.page.comparison import comparison_page

        return comparison_page(self._conditions, self.labels, self.notes, self._has_counts)

    def _pieces(self, name: str) -> Iterator[Columns]:
        for condition in self._conditions:
            if name in COUNT_TABLES:
                table = count_table(name, condition.totals, self.labels)
            else:
                table = {"channel": np.array(self.labels)}
                table["duration_s"] = np.full(len(self.labels), round(condition.duration_s, 3))
                table |= as_columns(measures(condition.totals))
            yield {"condition": np.full(len(table["channel"]), condition.name)} | table


@takes_read_options
def compare(
    *sources: Any,
    intervals: Sequence[Interval | str] = (),
    markers: Sequence[str] | bool = False,
    names: Sequence[str] | None = None,
    profile: ProfileSource | None = None,
    progress: Progress | None = None,
    **options: Unpack[ReadOptions],
) -> Comparison:
    """Compare whole recordings, or in each the `intervals` and the stretches that `markers` begin.

    `markers` is a list of marker texts, or True for all. `names` stand in for the recordings' own.
    """
    listed = [intervals] if isinstance(intervals, Interval | str) else intervals
    given = [Interval.parse(one) if isinstance(one, str) else one for one in listed]
    is_cut = bool(given or markers)
    if not sources or (len(sources) == 1 and not is_cut):
        raise InputError("There is nothing to compare: give two recordings, --interval or --markers.")
    if names is not None and len(names) != len(sources):
        raise InputError(f"Give one name for each of the {len(sources)} recordings, not {len(names)}.")
    # The shortest epochs let an interval begin and end within a second of its times.
    epoch_s = layout.INTERVAL_S if is_cut else None
    recordings = [
        open_in_epochs(source, epoch_s, if_possible=True, profile=profile, progress=progress, **options)
        for source in sources
    ]
    _check_alike(recordings)
    picks, notes = _common_channels(recordings)
    conditions: list[Condition] = []
    for name, recording, picked in zip(names or _names(sources, recordings), recordings, picks, strict=True):
        texts = None if isinstance(markers, bool) else [markers] if isinstance(markers, str) else markers
        marked = marked_intervals(recording, texts) if markers else []
        spans = given + marked if is_cut else [Interval(name, 0)]
        prefix = f"{name}: " if is_cut and len(sources) > 1 else ""
        for condition in _conditions(recording, spans, {span.name for span in given}, notes):
            totals = condition.totals.picked(picked)
            conditions.append(condition._replace(name=prefix + condition.name, totals=totals))
        notes += [f"{name}: {note}" for note in recording.notes]
    if not conditions:
        raise InputError("Every marked stretch is too short to hold the middle of an epoch.")
    has_counts = all(recording.level != "trend" for recording in recordings)
    shared = tuple(recordings[0].labels[channel] for channel in picks[0])
    return Comparison(shared, tuple(notes), tuple(conditions), has_counts)


def _conditions(
    recording: Recording, intervals: Sequence[Interval], required: set[str], notes: list[str]
) -> Iterator[Condition]:
    members, epoch_s = member_epochs(recording, intervals), recording.profile.epoch_s
    if len(members) > MOST_CONDITIONS:
        raise InputError(
            f"{recording.name} would give {len(members)} conditions, past the limit of {MOST_CONDITIONS}; "
            "name the markers that you want."
        )
    for name in [name for name, chosen in members.items() if not chosen.any()]:
        complaint = (
            f"{name!r} holds the middle of no epoch of {recording.name}, "
            f"which has {recording.duration_s:g} s in epochs of {epoch_s} s."
        )
        if name in required:
            raise InputError(f"The interval {complaint}")
        notes.append(f"Left out: the marker {complaint}")
        del members[name]
    lengths_s = np.minimum(recording.duration_s - np.arange(recording.epoch_count) * epoch_s, epoch_s)
    totals = pool(recording, np.array(list(members.values())).reshape(-1, recording.epoch_count))
    for span, (name, chosen) in enumerate(members.items()):
        yield Condition(name, recording.name, float(lengths_s[chosen].sum()), totals.of_span(span))


def _names(sources: Sequence[Any], recordings: Sequence[Recording]) -> tuple[str, ...]:
    """Files of the same name are told apart by their folders."""
    names = [Path(recording.name).stem for recording in recordings]
    return unique_labels(
        f"{Path(source).resolve().parent.name}/{name}"
        if names.count(name) > 1 and isinstance(source, str | os.PathLike)
        else name
        for name, source in zip(names, sources, strict=True)
    )


def _check_alike(recordings: Sequence[Recording]) -> None:
    first = recordings[0]
    for other in recordings[1:]:
        for section in ("filters", "waves", "period"):
            if getattr(other.profile, section) != getattr(first.profile, section):
                raise InputError(
                    f"{first.name} and {other.name} differ in the [{section}] of their profiles, "
                    "so their counts cannot be compared; give one --profile for both."
                )


def _common_channels(recordings: Sequence[Recording]) -> tuple[list[list[int]], list[str]]:
    """Return each recording's places of the channels that all have, however they spell them, and a note."""
    places = []
    for recording in recordings:
        by_meaning: dict[object, int] = {}
        for channel, label in enumerate(recording.labels):
            meaning = derivation(label) or label.casefold(), recording.roles[channel]
            by_meaning[label if meaning in by_meaning else meaning] = channel
        places.append(by_meaning)
    shared = [meaning for meaning in places[0] if all(meaning in other for other in places)]
    if not shared:
        listed = "; ".join(f"{one.name} has {list_labels(one.labels)}" for one in recordings)
        raise InputError(f"The recordings have no channel in common: {listed}.")
    picks = [[by_meaning[meaning] for meaning in shared] for by_meaning in places]
    notes = [
        f"Left out of {one.name}, as not every recording has them: {list_labels(rest)}."
        for one, picked in zip(recordings, picks, strict=True)
        if (rest := [label for channel, label in enumerate(one.labels) if channel not in picked])
    ]
    if len({one.analysis_rate_hz for one in recordings}) > 1:
        notes.append("The sample rates differ. That alone shifts the counts of fast waves a little.")
    return picks, notes
