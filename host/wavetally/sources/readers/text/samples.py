"""Gather parsed rows, and turn them into a Signal."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
from numpy.typing import NDArray

from wavetally.descriptions.signal import Marker, Signal
from wavetally.ground.spool import Spool
from wavetally.sources.readers.amplitude import check_amplitude
from wavetally.sources.readers.request import Request, Selection
from wavetally.sources.readers.runs import (
    check_has_values,
    incomplete_stretches,
    lay_out,
    runs_from_losses,
    sample_of,
    without,
)
from wavetally.sources.readers.text.timing import Series

_UNIX_TIMES_S = (1e9, 4e9)  # the years 2001 to 2096


def unix_unit_s(value: float) -> float | None:
    """Return the unit in which `value` is a recent Unix time: a second, or a thousandth or less of one."""
    return next(
        (unit for unit in (1, 1e-3, 1e-6, 1e-9) if _UNIX_TIMES_S[0] < value * unit < _UNIX_TIMES_S[1]), None
    )


def unix_time(value: float) -> datetime | None:
    """Return the moment that a Unix time stands for, or None if `value` is not one."""
    unit_s = unix_unit_s(value)
    return datetime.fromtimestamp(value * unit_s, UTC) if unit_s else None


class Samples:
    """Rows that hold the selected channels and then the columns named in `extras`."""

    def __init__(
        self, selection: Selection, extras: Sequence[str], rows: Iterable[NDArray[np.float64]]
    ) -> None:
        self._selection = selection
        count = len(selection.channels)
        self._microvolts = Spool(count)
        self._extras = {name: Spool(1) for name in extras}
        self._incomplete: list[tuple[int, int]] = []
        self._has_values = np.zeros(count, bool)
        for chunk in rows:
            self._has_values |= np.isfinite(chunk[:, :count]).any(axis=0)
            self._incomplete += incomplete_stretches(chunk[:, :count].T, self.row_count)
            self._microvolts.append(chunk[:, :count] * selection.scales_uv)
            for column, spool in enumerate(self._extras.values(), count):
                spool.append(chunk[:, column])

    @property
    def row_count(self) -> int:
        return self._microvolts.row_count

    def series(self, name: str, *, is_time_of_day: bool = False) -> Series:
        """Return one of the extra columns."""
        spool = self._extras[name]
        return Series(
            lambda first, stop: spool.read(first, stop)[:, 0].copy(), self.row_count, is_time_of_day
        )

    def signal(
        self, name: str, request: Request, rate_hz: float, losses: Mapping[int, int], notes: list[str]
    ) -> Signal:
        """`losses` counts the samples missing before a row. An extra column named "marker" gives markers."""
        check_has_values(name, self._selection.labels, self._has_values)
        runs = runs_from_losses(self.row_count, sorted(losses.items()))
        holes = [(sample_of(runs, first), sample_of(runs, stop - 1) + 1) for first, stop in self._incomplete]
        if holes:
            count = sum(stop - first for first, stop in self._incomplete)
            notes.append(f"Rows that lack a value, and so are gaps on every channel: {count}.")
        markers = [Marker(sample_of(runs, row) / rate_hz, f"{code:g}") for row, code in self._marker_codes()]
        signal = lay_out(name, self._selection.labels, rate_hz, without(runs, holes), self._read)
        signal = replace(signal, markers=tuple(markers), notes=tuple(notes))
        return check_amplitude(signal, self._selection, request)

    def _read(self, first: int, stop: int) -> NDArray[np.float64]:
        return self._microvolts.read(first, stop).T.copy()

    def _marker_codes(self) -> list[tuple[int, float]]:
        """A marker is a change to any code but zero."""
        if "marker" not in self._extras or not self.row_count:
            return []
        codes = self.series("marker")
        changes = [0, *codes.rows_where(lambda steps: steps != 0)]
        return [(row, code) for row in changes if (code := float(codes.read(row, row + 1)[0]))]
