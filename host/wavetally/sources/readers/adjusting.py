"""Applies to an opened signal or recording what the user knows better: its start, its marks and a montage."""

import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from functools import cache
from typing import Any, TypeVar

import numpy as np

from wavetally.descriptions.labels import renamed, role
from wavetally.descriptions.marks import MarksSource, bad_channels, is_bad, marks_text
from wavetally.descriptions.montage import Montage, MontageSource, as_recorded, make_montage
from wavetally.descriptions.recording import Recording
from wavetally.descriptions.signal import Mark, Signal
from wavetally.ground.errors import InputError
from wavetally.sources.options import ReadOptions
from wavetally.sources.readers.marks import (
    channels_meant,
    marks_beside,
    marks_file,
    merged_markers,
    own_marks,
    read_marks,
)
from wavetally_protocol.layout import Flag

_Opened = TypeVar("_Opened", Signal, Recording)

LEFT_OUT = "Marked as bad, and left out of the results: "


def adjusted(
    opened: _Opened, source: Any, options: ReadOptions, open_whole: Callable[[], _Opened]
) -> _Opened:
    """`open_whole` opens the source again, with all its channels under their own names.

    A recording comes back with its old counts, for `open_recording` to bring into line.
    """
    if (start_time := options.get("start_time")) is not None:
        opened = _started_at(opened, _as_time(start_time))
    rows, notes = _rows(source, options.get("marks"), opened.duration_s)
    # What was opened before has had its annotations read.
    own = [] if isinstance(source, Signal | Recording) else [*own_marks(opened.markers)]
    if not (rows or notes or own or opened.marks or options.get("montage") is not None):
        return opened
    return _with_marks_and_montage(opened, own, rows, notes, options, open_whole)


def _with_marks_and_montage(
    opened: Any,
    own: Sequence[Mark],
    rows: Sequence[Mark],
    notes: list[str],
    options: ReadOptions,
    open_whole: Callable[[], Signal | Recording],
) -> Any:
    """Marks on recorded channels come before the montage, so that a bad one stays out of an average."""
    spec, derived_labels = options.get("montage"), set[str]()
    if spec is not None:
        opened = _without_montage(opened)
        derived_labels = {*_montage(opened, spec).labels} - {*opened.labels}
    bad = _clipped([row for row in (*own, *rows) if is_bad(row.text)], opened.duration_s)
    on_derived = [mark for mark in bad if mark.channel in derived_labels]
    on_recorded = [mark for mark in bad if mark.channel not in derived_labels]
    placed = _placed(on_recorded, opened.labels, options, open_whole, {mark.channel for mark in own})
    markers = merged_markers(opened.markers, [row for row in rows if not is_bad(row.text)])
    opened = _changed(opened, marks=(*opened.marks, *placed), markers=markers)
    if spec is not None:
        opened = _under(opened, _montage(opened, spec))
    marks = tuple(dict.fromkeys((*opened.marks, *on_derived)))
    notes = [note for note in (*opened.notes, *notes) if not note.startswith(LEFT_OUT)]
    if text := marks_text(marks, opened.labels, opened.duration_s):
        notes.append(f"{LEFT_OUT}{text}.")
    return _changed(opened, marks=marks, notes=tuple(dict.fromkeys(notes)))


def _changed(opened: _Opened, **changes: Any) -> _Opened:
    """A recording's signal has the same markers, marks, notes and start."""
    if isinstance(opened, Recording) and opened.signal:
        return replace(opened, signal=replace(opened.signal, **changes), **changes)
    return replace(opened, **changes)


def _as_time(value: datetime | str) -> datetime:
    if isinstance(value, datetime):
        return value
    try:
        if ":" in value or "T" in value:  # a bare date would pass for midnight
            return datetime.fromisoformat(value.strip())
    except ValueError:
        pass
    raise InputError(f"The start time {value!r} is not a date and time such as 2026-03-14T22:30:00.")


def _started_at(opened: _Opened, start_time: datetime) -> _Opened:
    if not 1900 <= start_time.year < 9000:
        raise InputError(
            f"The start time {start_time.isoformat()} is not in a year that EEG was recorded in."
        )
    if isinstance(opened, Recording) and opened.acquisition:
        opened = replace(opened, acquisition=opened.acquisition.started_at(start_time))
    return _changed(opened, start_time=start_time)


def _rows(source: Any, marks: MarksSource | None, duration_s: float) -> tuple[Sequence[Mark], list[str]]:
    """Return the user's rows, and notes on those that cannot count."""
    if marks is None:
        beside = marks_beside(source) if isinstance(source, str | os.PathLike) else None
        unused = beside and os.path.isfile(beside) and f"{beside.name} is not used; give it with --marks."
        return [], [unused] if unused else []
    if isinstance(marks, str | os.PathLike):
        if (path := marks_file(source, marks)) is None:
            return [], [f"{marks} has no {marks_beside(source).name}, so no marks are read."]
        marks = read_marks(path)
    inside = [row for row in marks if row.onset_s < duration_s and row.onset_s + row.duration_s >= 0]
    outside = f"Marks outside the recording's {duration_s:.10g} s are not used: {len(marks) - len(inside)}."
    return inside, [outside] * (len(inside) < len(marks))


def _clipped(marks: Sequence[Mark], duration_s: float) -> list[Mark]:
    inside = []
    for mark in marks:
        onset_s, end_s = max(mark.onset_s, 0), mark.onset_s + mark.duration_s
        if onset_s == mark.onset_s and end_s <= duration_s:
            inside.append(mark)
        elif onset_s < min(end_s, duration_s):
            inside.append(replace(mark, onset_s=onset_s, duration_s=min(end_s, duration_s) - onset_s))
    return inside


def _placed(
    marks: Sequence[Mark],
    labels: Sequence[str],
    options: ReadOptions,
    open_whole: Callable[[], Signal | Recording],
    own_names: set[str],
) -> Iterator[Mark]:
    """Name each mark's channels as `labels` do. A mark may be on one that was not picked, or was renamed."""

    @cache
    def new_labels() -> dict[str, str]:
        """Every channel's label, by the source's name for it."""
        given = options.get("labels")
        old = labels if options.get("channels") is None and given is None else open_whole().labels
        return dict(zip(old, old if given is None else renamed("The source", len(old), given), strict=True))

    @cache
    def meant(name: str) -> list[str]:
        if (
            name and name in own_names
        ):  # the file's own spelling is exact, and may be of a channel that is not EEG
            return [new_labels().get(name, name)]
        if name in ("", *labels):
            return [name]
        try:
            return channels_meant(name, [*dict.fromkeys((*new_labels().values(), *labels))])
        except InputError as error:
            if name not in new_labels():
                raise InputError(f"A mark cannot be placed. {error}") from None
            return [new_labels()[name]]

    for mark in marks:
        yield from (replace(mark, channel=label) for label in meant(mark.channel) if label in ("", *labels))


def _montage(opened: Signal | Recording, spec: MontageSource) -> Montage:
    roles = opened.roles if isinstance(opened, Recording) else None
    return make_montage(
        spec, opened.labels, roles, bad_channels(opened.marks, opened.labels, opened.duration_s)
    )


def _without_montage(opened: Signal | Recording) -> Signal | Recording:
    """A new montage starts from the samples as recorded."""
    if isinstance(opened, Recording) and (opened.level != "raw" or opened.signal is None):
        raise InputError(
            f"{opened.name} was recorded at the level {opened.level}; --montage needs raw, "
            "or must be given to `record` or `arm`."
        )
    signal = opened if isinstance(opened, Signal) else opened.signal
    assert signal
    montage, recorded = as_recorded(signal)
    if recorded is signal:
        return opened
    recorded = replace(recorded, markers=signal.markers, start_time=signal.start_time, notes=signal.notes)
    if isinstance(opened, Signal):
        return recorded
    flags = np.zeros((len(recorded.labels), opened.flags.shape[1]), np.uint8)
    roles = [role(label) for label in recorded.labels]
    for place in range(len(flags)):
        # An electrode was off where every channel that it is in says so.
        if users := [row for row, one in enumerate(montage.channels) if place in one.inputs]:
            flags[place, (opened.flags[users] == Flag.LEAD_OFF).all(axis=0)] = Flag.LEAD_OFF
            roles[place] = opened.roles[users[0]]
    return replace(
        opened, signal=recorded, labels=recorded.labels, roles=tuple(roles), flags=flags, marks=recorded.marks
    )


def _under(opened: Signal | Recording, montage: Montage) -> Signal | Recording:
    if isinstance(opened, Signal):
        return montage.applied(opened)
    assert opened.signal
    signal = montage.applied(opened.signal)
    return replace(
        opened,
        signal=signal,
        labels=signal.labels,
        roles=tuple(opened.roles[channel.recorded] for channel in montage.channels),
        flags=montage.gravest(opened.flags * (opened.flags == Flag.LEAD_OFF)),
        marks=signal.marks,
    )
