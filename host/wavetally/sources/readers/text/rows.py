"""Parse the rows of a table: many lines at once with numpy, and odd lines one at a time."""

from collections.abc import Iterator, Sequence
from itertools import repeat

import numpy as np
from numpy.typing import NDArray

from wavetally.ground.errors import InputError
from wavetally.sources.readers.text.cells import clock_s, is_comment
from wavetally.sources.readers.text.layout import Layout
from wavetally.sources.readers.text.lines import line_chunks

_LINES_AT_ONCE = 2048
_LONGEST_FOOTER_LINES = 20


class RowParser:
    """Yields the values of some columns. The last `required` of them may not be missing from a row.

    A bad line among good ones is an error, unless `skips_damage` is set because a counter keeps the time.
    """

    def __init__(self, layout: Layout, columns: Sequence[int], required: int, *, skips_damage: bool) -> None:
        self._layout, self._columns, self._skips_damage = layout, list(columns), skips_damage
        self._required = slice(len(columns) - required, None)
        self._clocks = [column for column in columns if layout.kinds[column] == "clock"]
        self._preamble = {line.strip() for line in layout.preamble}
        self._first_fault = ""
        self._fault_count = 0

    def __iter__(self) -> Iterator[NDArray[np.float64]]:
        row_count = 0
        for number, lines in line_chunks(self._layout.path):
            skipped = max(0, len(self._layout.preamble) + 1 - number)
            for first in range(skipped, len(lines), _LINES_AT_ONCE):
                some = lines[first : first + _LINES_AT_ONCE]
                rows = self._parse_together(some)
                rows = self._parse_each(some, number + first) if rows is None else rows
                row_count += len(rows)
                yield rows
        if not row_count:
            self._skips_damage = False
            self._refuse_fault()

    def notes(self) -> list[str]:
        """Say what was skipped."""
        if not self._fault_count:
            return []
        return [f"Lines skipped as unreadable: {self._fault_count}; the first is {self._first_fault}."]

    def _parse_together(self, lines: list[str]) -> NDArray[np.float64] | None:
        """Return None unless every line is plain."""
        dialect = self._layout.dialect
        lines = list(filter(None, lines))
        if dialect.separator is None:
            widths = set(map(len, map(str.split, lines)))
        else:
            widths = {count + 1 for count in set(map(str.count, lines, repeat(dialect.separator)))}
        if dialect.grouping_mark or not lines or not widths <= set(self._layout.widths):
            return None
        if dialect.separator != ",":
            lines = list(map(str.replace, lines, repeat(","), repeat(".")))
        try:
            rows = np.loadtxt(
                lines,
                delimiter=dialect.separator,
                usecols=self._columns,
                converters=dict.fromkeys(self._clocks, clock_s),
                comments=None,
                quotechar='"',
                ndmin=2,
            )
        except ValueError:
            return None
        if len(rows) != len(lines) or not np.isfinite(rows[:, self._required]).all():
            return None
        self._refuse_fault()
        return rows

    def _parse_each(self, lines: list[str], first_number: int) -> NDArray[np.float64]:
        rows = []
        for number, line in enumerate(lines, first_number):
            cells = self._layout.dialect.split(line.strip("\0\x1a\ufeff"))
            if not any(cells) or is_comment(line) or line.strip("\ufeff \t") in self._preamble:
                continue
            if self._is_event(cells):
                continue
            try:
                row = self._values(cells)
            except ValueError as fault:
                self._first_fault = self._first_fault or f"line {number}, which has {fault}"
                self._fault_count += 1
                if self._fault_count > _LONGEST_FOOTER_LINES:
                    self._refuse_fault()
            else:
                self._refuse_fault()
                rows.append(row)
        return np.array(rows, dtype=np.float64).reshape(-1, len(self._columns))

    def _is_event(self, cells: list[str]) -> bool:
        """A row with a time and some text, but no values, stands between two samples."""
        filled = {column for column, cell in enumerate(cells) if cell}
        kinds = self._layout.kinds
        has_text = any(column >= len(kinds) or kinds[column] == "other" for column in filled)
        return has_text and filled.intersection(self._columns) == set(self._columns[self._required]) != set()

    def _values(self, cells: list[str]) -> list[float]:
        widths = self._layout.widths
        if len(cells) < max(widths[0], max(self._columns) + 1) or any(cells[widths[-1] :]):
            raise ValueError(f"a cell count of {len(cells)} in place of {len(self._layout.kinds)}")
        values = []
        for place, column in enumerate(self._columns):
            cell = cells[column]
            try:
                value = clock_s(cell) if column in self._clocks else self._layout.dialect.number(cell)
            except ValueError:
                value = None
            if value is None or (place >= self._required.start and not np.isfinite(value)):
                raise ValueError(f"{cell[:20]!r} for a number in column {column + 1}")
            values.append(value)
        return values

    def _refuse_fault(self) -> None:
        if self._first_fault and not self._skips_damage:
            raise InputError(
                f"{self._layout.name} cannot be read past {self._first_fault}; mend or remove it."
            )
