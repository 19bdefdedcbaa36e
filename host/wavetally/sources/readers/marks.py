"""Reads marks files, and ties their rows and a file's own BAD annotations to channels."""

import math
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from wavetally.descriptions.labels import derivation, pick_channels
from wavetally.descriptions.marks import UNUSABLE_CHANNEL, is_bad
from wavetally.descriptions.signal import Mark, Marker
from wavetally.ground.errors import InputError

MARKS_SUFFIX = ".marks.csv"

_SAME_ONSET_S = 0.001


def read_marks(path: str | os.PathLike[str]) -> list[Mark]:
    """Read a table of onset_s, duration_s, channel and text.

    A row whose text is empty or starts with BAD marks time to leave out; any other is a marker.
    An empty channel means every channel. A bad row without a duration lasts to the end, so one without
    times marks a whole channel.
    """
    from wavetally.sources.readers.text.small_table import read_named_rows

    marks = []
    for row in read_named_rows(path, ["onset_s", "duration_s"], ["channel", "text"]):
        channel, text = row.text("channel"), row.text("text") or "BAD"
        onset_s = row.number("onset_s", 0.0 if channel and is_bad(text) else None)
        duration_s = row.number("duration_s", math.inf if is_bad(text) else 0.0)
        if duration_s < 0:
            raise InputError(f"{row.place}: the duration is negative.")
        marks.append(Mark(onset_s, duration_s, channel, text))
    return marks


def marks_file(source: Any, marks: str | os.PathLike[str]) -> Path | None:
    """Return the file that `marks` stands for. A folder may have none for this source."""
    if not os.path.isdir(marks):
        return Path(marks)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"{marks} is a folder, and the source has no file name to look for; name the file.")
    folder, own = Path(marks).resolve(), marks_beside(source).resolve()
    found = own if folder in own.parents else folder / own.name
    return found if found.is_file() else None


def marks_beside(path: str | os.PathLike[str]) -> Path:
    """Return where a recording's marks are kept."""
    return Path(path).parent / (Path(path).stem + MARKS_SUFFIX)


def own_marks(markers: Iterable[Marker]) -> Iterator[Mark]:
    """Yield the annotations that mark a stretch as bad. MNE writes one on a channel as `text@@label`."""
    for marker in markers:
        text, _, channel = marker.text.partition("@@")
        text = "BAD_channel" if channel and text == UNUSABLE_CHANNEL else text
        if is_bad(text) and marker.duration_s > 0:
            yield Mark(marker.onset_s, marker.duration_s, channel, text)


def merged_markers(own: Sequence[Marker], rows: Iterable[Mark]) -> tuple[Marker, ...]:
    """Add the user's markers. One at the onset of a marker that the recording has renames that."""
    kept, added = list(own), []
    for row in rows:
        there = [m for m in kept if abs(m.onset_s - row.onset_s) <= _SAME_ONSET_S and not is_bad(m.text)]
        if there:
            kept.remove(old := min(there, key=lambda marker: marker.text != row.text))
            added.append(replace(old, text=row.text, duration_s=row.duration_s or old.duration_s))
        else:
            added.append(Marker(row.onset_s, row.text, row.duration_s))
    return tuple(sorted(kept + added, key=lambda marker: marker.onset_s)) if added else tuple(own)


def channels_meant(name: str, labels: Sequence[str]) -> list[str]:
    """Return the channels that a mark on `name` concerns.

    An electrode means every pair that it is in. A pair that was not recorded as such means both of its
    electrodes, as nothing tells which of them was at fault.
    """
    if name in labels:
        return [name]
    wanted, pairs = derivation(name), {label: derivation(label) for label in labels}
    if wanted and wanted.reference is None:
        found = [label for label, pair in pairs.items() if pair and wanted.electrode in pair]
        if found:
            return found
    try:
        return [labels[pick_channels(labels, [name])[0]]]
    except InputError:
        first, hyphen, second = name.rpartition("-")
        if hyphen:
            with suppress(InputError):
                return channels_meant(first, labels) + (
                    [] if second == "avg" else channels_meant(second, labels)
                )
        raise
