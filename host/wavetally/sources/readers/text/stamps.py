"""Tell Unix times, and guess the unit of other times."""

from collections.abc import Iterable
from datetime import UTC, datetime

import numpy as np

from wavetally.sources.readers.text.cells import iso_time
from wavetally.sources.readers.text.layout import Layout

_UNIX_TIMES_S = (1e9, 4e9)  # the years 2001 to 2096
_UNITS_S = (1, 1e-3, 1e-6, 1e-9)
# A factor of 1000 apart, so that at most one unit of time gives a rate between them.
_LIKELY_RATES_HZ = (20, 20_000)


def unix_unit_s(value: float) -> float | None:
    """Return the unit in which `value` is a recent Unix time: a second, or a thousandth or less of one."""
    return next((unit for unit in _UNITS_S if _UNIX_TIMES_S[0] < value * unit < _UNIX_TIMES_S[1]), None)


def unix_time_column(layout: Layout, candidates: Iterable[int]) -> int | None:
    """Return the first of some columns that holds Unix times."""
    for column in candidates:
        if layout.kinds[column] == "number":
            values = layout.first_values(column)
            if len(values) and unix_unit_s(values[0]) and values.max() - values.min() < 1e-3 * values[0]:
                return column
    return None


def shown_unit_s(layout: Layout, column: int) -> float | None:
    """Return the unit of a column of clock times or Unix times, and None for any other."""
    return 1.0 if layout.kinds[column] == "clock" else unix_unit_s(layout.first_values(column)[0])


def likely_unit_s(step: float) -> float | None:
    """Return the unit in which rows that are `step` apart come at a rate that EEG has."""
    low, high = _LIKELY_RATES_HZ
    return next((unit for unit in _UNITS_S if step > 0 and low <= 1 / (step * unit) < high), None)


def rough_unit_s(layout: Layout, column: int) -> float:
    """Guess a unit from the first rows, before bursts and gaps are known."""
    steps = np.sort(np.diff(layout.first_values(column)))
    if not len(steps):
        return 1.0
    return likely_unit_s(float(steps[len(steps) // 2])) or likely_unit_s(float(steps.mean())) or 1.0


def start_time(layout: Layout, column: int) -> datetime | None:
    """Return the time of the first row, if it has a date that cannot be mistaken."""
    if layout.kinds[column] == "clock":
        return iso_time(layout.first_rows[0][column])
    value = float(layout.first_values(column)[0])
    unit_s = unix_unit_s(value)
    return datetime.fromtimestamp(value * unit_s, UTC) if unit_s else None
