"""Gather parsed rows, and turn them into a Signal."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from wavetally.descriptions.signal import Signal
from wavetally.ground.spool import Spool
from wavetally.sources.readers.events import Codes, markers_of
from wavetally.sources.readers.pace import Series
from wavetally.sources.readers.request import Selection
from wavetally.sources.readers.runs import (
    check_has_values,
    incomplete_stretches,
    lay_out,
    runs_from_losses,
    sample_of,
    without_stored,
)

_LEAST_OFFSET_UV = 500


class Samples:
    """Rows that hold the selected channels and then the columns named in `extras`."""

    def __init__(self, selection: Selection, extras: Sequence[str]) -> None:
        self._selection = selection
        self._microvolts = Spool(len(selection.channels))
        self._extras = {name: Spool(1) for name in extras}
        self._incomplete: list[tuple[int, int]] = []
        self._false_rows: list[int] = []
        self._has_values = np.zeros(len(selection.channels), bool)

    def extend(self, chunks: Iterable[NDArray[np.float64]]) -> None:
        """Add rows. All are added before any is read."""
        count = len(self._selection.channels)
        for chunk in chunks:
            self._incomplete += incomplete_stretches(chunk[:, :count].T, self.row_count)
            if not self._has_values.all():
                self._has_values |= np.isfinite(chunk[:, :count]).any(axis=0)
            self._microvolts.append(chunk[:, :count] * self._selection.scales_uv)
            for column, spool in enumerate(self._extras.values(), count):
                spool.append(chunk[:, column])

    @property
    def row_count(self) -> int:
        return self._microvolts.row_count

    def series(self, name: str) -> Series:
        """Return one of the extra columns."""
        spool = self._extras[name]
        return Series(lambda first, stop: spool.read(first, stop)[:, 0], self.row_count)

    def drop_if_empty(self, row: int) -> bool:
        """A Cyton opens its stream with a row of zeros, before it has converted anything."""
        rows = np.abs(self._microvolts.read(row, row + 2))
        if len(rows) == 2 and not rows[0].any() and rows[1].max() > _LEAST_OFFSET_UV:
            self._false_rows.append(row)
            return True
        return False

    def signal(
        self,
        name: str,
        rate_hz: float,
        losses: Mapping[int, int],
        notes: list[str],
        codes: Iterable[Codes] = (),
    ) -> Signal:
        """`losses` counts the samples missing before a row."""
        check_has_values(name, self._selection.labels, self._has_values)
        runs = runs_from_losses(self.row_count, losses.items(), self._false_rows)
        if self._incomplete:
            count = sum(stop - first for first, stop in self._incomplete)
            notes.append(f"Rows that lack a value, and so are gaps on every channel: {count}.")
        if self._false_rows:
            notes.append(f"Rows of zeros that open a stream, and are no samples: {len(self._false_rows)}.")
        markers = markers_of(
            [(one, lambda row: sample_of(runs, row) / rate_hz) for one in codes], self._selection.uses
        )
        signal = lay_out(
            name, self._selection.labels, rate_hz, without_stored(runs, self._incomplete), self._read
        )
        return replace(signal, markers=tuple(markers), notes=tuple(notes))

    def _read(self, first: int, stop: int) -> NDArray[np.float64]:
        return self._microvolts.read(first, stop).T.copy()
