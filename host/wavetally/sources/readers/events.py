"""Turn a channel or a column of event codes into markers."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from itertools import groupby, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wavetally.descriptions.signal import ColumnUse, Marker
from wavetally.sources.readers.request import LEFT_OUT, MARKERS

_ROWS_AT_ONCE = 1 << 16
_MOST_CHANGES = 200_000
_RESTING_SHARE = 0.8
_NO_EVENT = ("", "0", "-0", "nan", "na", "n/a", "none", "null", "false", "-", "[]")


class Codes:
    """The changes of one column, which is given in order. An event is a change to a code that is not rest."""

    def __init__(self, place: int) -> None:
        self.place = place
        self._changes: list[tuple[int, str]] = []
        self._single: list[tuple[int, str]] = []
        self._row_count = 0

    def add_numbers(self, first_row: int, values: NDArray[np.number]) -> None:
        """Take the values of some rows."""
        values = np.nan_to_num(values)
        for place in (0, *(np.flatnonzero(values[1:] != values[:-1]) + 1)[:_MOST_CHANGES].tolist()):
            self._change(first_row + place, f"{values[place]:.12g}")
        self._row_count = first_row + len(values)

    def add_cells(self, first_row: int, cells: Sequence[str]) -> None:
        """Take the text of some rows."""
        self._row_count = first_row
        for cell, same in groupby(cells):
            self._change(self._row_count, _plain(cell))
            self._row_count += len(list(same))

    def add_single(self, row: int, cell: str) -> None:
        """Take an event that stands between two rows."""
        if _plain(cell).lower() not in _NO_EVENT and len(self._single) < _MOST_CHANGES:
            self._single.append((row, _plain(cell)))

    @property
    def is_restless(self) -> bool:
        """Whether the column changes as a waveform does, too often to hold events."""
        return len(self._changes) >= min(_MOST_CHANGES, max(100, self._row_count / 4))

    def events(self) -> list[tuple[int, str]]:
        """Return the row and the text of each. A port may rest at a number other than zero."""
        if self.is_restless:
            return self._single
        rows = Counter[str]()
        for (first, text), (stop, _) in pairwise([*self._changes, (self._row_count, "")]):
            rows[text] += stop - first
        at_rest = {t for t, n in rows.items() if n > _RESTING_SHARE * self._row_count and _is_number(t)}
        return sorted([*self._single, *(one for one in self._changes if one[1] and one[1] not in at_rest)])

    def _change(self, row: int, text: str) -> None:
        text = "" if text.lower() in _NO_EVENT else text
        if len(self._changes) < _MOST_CHANGES and (not self._changes or self._changes[-1][1] != text):
            self._changes.append((row, text))


def scanned(place: int, read: Callable[[int, int], NDArray[Any]], count: int) -> Codes:
    """Go through a channel of `count` codes."""
    codes = Codes(place)
    for first in range(0, count, _ROWS_AT_ONCE):
        codes.add_numbers(first, read(first, min(first + _ROWS_AT_ONCE, count)))
    return codes


def markers_of(
    columns: Iterable[tuple[Codes, Callable[[int], float]]], uses: dict[int, ColumnUse]
) -> list[Marker]:
    """Each column comes with the time of its rows. `uses` is corrected for one that holds no events.

    If several have events, their names go before the codes.
    """
    found = []
    for codes, onset_s in columns:
        late = ColumnUse(f"Column {codes.place + 1}", MARKERS, "only later rows have it")
        name = uses.setdefault(codes.place, late).name
        if codes.is_restless:
            uses[codes.place] = ColumnUse(name, LEFT_OUT, "it changes too often to hold events")
        if events := codes.events():
            found.append((name, onset_s, events))
    markers = (
        Marker(onset_s(row), f"{name} {text}" if len(found) > 1 and _is_number(text) else text)
        for name, onset_s, events in found
        for row, text in events
    )
    return in_order(markers)


def in_order(markers: Iterable[Marker]) -> list[Marker]:
    """Sort markers by their onsets."""
    return sorted(markers, key=lambda marker: marker.onset_s)


def _is_number(text: str) -> bool:
    return text.lstrip("-").replace(".", "", 1).isdecimal()


def _plain(cell: str) -> str:
    """`1.000` and `1,0` are the code 1."""
    text = cell.strip().strip('"').strip()
    try:
        return f"{float(text.replace(',', '.')):.12g}"
    except ValueError:
        return text
