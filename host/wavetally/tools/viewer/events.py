"""What the page can draw over the traces and step through, by kind."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wavetally.descriptions.patterns import Pattern
from wavetally.descriptions.recording import EVENT, Recording
from wavetally.ground.errors import InputError
from wavetally.ground.report import palette
from wavetally.methods.analysis.totals import ARTIFACTS, eeg_channels
from wavetally.sources.reduction.rejection import touches_a_mark
from wavetally.sources.reduction.waves import find_matches
from wavetally.tools.viewer.arrays import runs_of
from wavetally_protocol import layout
from wavetally_protocol.layout import EventKind, Flag

ARTIFACT = "artifact"
_WINDOW = "raw window"
_COLOURS = {"spindle": palette.GREEN, "slow_wave": palette.BLUE, "blink": palette.SKY}

_Rows = NDArray[np.void]


class _Kind(NamedTuple):
    colour: str
    find: Callable[[], _Rows]
    """Returns rows of `EVENT`. A channel of -1 is every channel."""
    is_by_epoch: bool = False
    """The level trend has only counts. A row is then an epoch, with its count for an amplitude."""
    needs_search: bool = False


class Events:
    """A pattern that the board did not look for is searched when it is first asked for."""

    def __init__(self, recording: Recording, patterns: Sequence[Pattern]) -> None:
        self._recording = recording
        self._kinds = _kinds(recording, patterns)
        self.names = list(self._kinds)
        self._found: dict[str, _Rows] = {}
        self._unmarked: dict[str, tuple[_Rows, NDArray[np.int64]]] = {}

    def leave_out_marked(self, marked: Recording) -> None:
        self._recording, self._unmarked = marked, {}

    def legend(self, channels: Sequence[int], wanted: Sequence[str]) -> list[dict[str, Any]]:
        """A count is None where it needs a search that nobody has wanted."""
        return [
            {
                "name": name,
                "colour": kind.colour,
                "count": None
                if kind.needs_search and name not in (*wanted, *self._found)
                else int(self.density(name, channels, 1)[0]),
            }
            for name, kind in self._kinds.items()
        ]

    def between(self, name: str, channels: Sequence[int], start_s: float, stop_s: float) -> list[Any]:
        """Return those that reach into a stretch."""
        rows, reach = self._rows(name)
        start, stop = (round(seconds * self._recording.analysis_rate_hz) for seconds in (start_s, stop_s))
        rows = rows[np.searchsorted(reach, start, "right") : np.searchsorted(rows["onset"], stop)]
        rows = _on(rows[rows["onset"] + rows["duration"] > start], channels)
        return [self._described(name, row) for row in rows]

    def nearest(self, name: str, channels: Sequence[int], from_s: float, step: int) -> dict[str, Any] | None:
        """Return the first that begins from `from_s` on, or with `step` negative the last before that."""
        rows = _on(self._rows(name)[0], channels)
        moment = round(from_s * self._recording.analysis_rate_hz)
        at = int(np.searchsorted(rows["onset"], moment)) - (step < 0)
        if not 0 <= at < len(rows):
            return None
        return self._described(name, rows[at]) | {"number": at + 1, "of": len(rows)}

    def density(self, name: str, channels: Sequence[int], columns: int) -> NDArray[Any]:
        """Return how many begin in each of up to `columns` equal parts of the recording."""
        recording, rows = self._recording, _on(self._rows(name)[0], channels)
        counts, length = None, recording.duration_s * recording.analysis_rate_hz
        if self._kinds[name].is_by_epoch:
            counts, columns = rows["amplitude"], min(columns, recording.epoch_count)
            length = recording.epoch_count * recording.profile.epoch_s * recording.analysis_rate_hz
        return np.histogram(rows["onset"].clip(0, length), columns, (0, length), weights=counts)[0]

    def _rows(self, name: str) -> tuple[_Rows, NDArray[np.int64]]:
        """Return those outside marked time, by onset, and how far each and those before it reach."""
        if name not in self._kinds:
            raise InputError(f"There are no events called {name!r:.60}.")
        if name not in self._found:
            rows = self._kinds[name].find()
            self._found[name] = rows[np.argsort(rows["onset"], kind="stable")]
        if name not in self._unmarked:
            rows = self._found[name]
            if name not in (ARTIFACT, _WINDOW):
                rows = rows[~touches_a_mark(self._recording, rows)]
            self._unmarked[name] = rows, np.maximum.accumulate(rows["onset"] + rows["duration"])
        return self._unmarked[name]

    def _described(self, name: str, row: np.void) -> dict[str, Any]:
        rate_hz, size = self._recording.analysis_rate_hz, int(row["amplitude"])
        return {
            "kind": name,
            "channel": int(row["channel"]) if row["channel"] >= 0 else None,
            "onset_s": int(row["onset"]) / rate_hz,
            "duration_s": int(row["duration"]) / rate_hz,
        } | (
            {"count": size} if self._kinds[name].is_by_epoch else {"amplitude_uv": size / layout.STEPS_PER_UV}
        )


def kind_name(pattern: Pattern) -> str:
    """The quotes keep it apart from the other kinds, whatever a user calls it."""
    return f"“{pattern.name}”"


def _on(rows: _Rows, channels: Sequence[int]) -> _Rows:
    return rows[np.isin(rows["channel"], [-1, *channels])]


def _kinds(recording: Recording, patterns: Sequence[Pattern]) -> dict[str, _Kind]:
    def own(colour: str, kind: EventKind, counted_as: str) -> _Kind:
        if recording.level == "trend":
            return _Kind(colour, partial(_epochs_with, recording, counted_as), is_by_epoch=True)
        return _Kind(colour, lambda: recording.events[recording.events["kind"] == kind])

    kinds, has_eeg = {}, bool(eeg_channels(recording))
    for kind in EventKind:
        if has_eeg and f"{(name := kind.name.lower())}s" in recording.trend:  # an older format may lack it
            kinds[name.replace("_", " ")] = own(_COLOURS[name], kind, f"{name}s")
    kinds[ARTIFACT] = _Kind(palette.ORANGE, partial(_artifacts, recording))
    if recording.signal and recording.level != "raw":
        kinds[_WINDOW] = _Kind(palette.MUTED, partial(_windows, recording))
    if pattern := recording.profile.pattern:
        kinds[kind_name(pattern)] = own(palette.VERMILION, EventKind.PATTERN, "pattern_matches")
    for pattern in patterns if has_eeg and recording.level in ("waves", "raw") else ():
        search = partial(find_matches, recording, pattern)
        kinds.setdefault(kind_name(pattern), _Kind(palette.VERMILION, search, needs_search=True))
    return kinds


def _epochs_with(recording: Recording, counted_as: str) -> _Rows:
    epochs, channels = np.nonzero(counts := recording.trend[counted_as])
    length = recording.profile.epoch_s * recording.analysis_rate_hz
    rows = _stretches(channels, epochs * length, (epochs + 1) * length - 1)
    rows["amplitude"] = counts[epochs, channels]
    return rows


def _artifacts(recording: Recording) -> _Rows:
    channels, firsts, stops, _ = runs_of(np.isin(recording.flags, [*{*ARTIFACTS} - {Flag.MARKED}])).T
    interval = layout.INTERVAL_S * recording.analysis_rate_hz
    return _stretches(channels, firsts * interval, stops * interval)


def _windows(recording: Recording) -> _Rows:
    assert recording.signal
    runs = np.reshape(recording.signal.runs(), (-1, 2)) // layout.thinning(recording.sample_rate_hz)
    return _stretches(-1, *runs.T)


def _stretches(channels: Any, firsts: NDArray[Any], stops: NDArray[Any]) -> _Rows:
    rows = np.zeros(len(firsts), EVENT)
    rows["channel"], rows["onset"], rows["duration"] = channels, firsts, stops - firsts
    return rows
