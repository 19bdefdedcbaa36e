"""Parse the rows of a table: many lines at once with numpy, and odd lines one at a time."""

from collections.abc import Iterator, Sequence
from itertools import repeat

import numpy as np
from numpy.typing import NDArray

from wavetally.ground.errors import InputError
from wavetally.sources.readers.events import Codes
from wavetally.sources.readers.text.cells import clock_s, is_comment
from wavetally.sources.readers.text.layout import Layout
from wavetally.sources.readers.text.lines import line_chunks

_LINES_AT_ONCE = 2048
_LONGEST_FOOTER_LINES = 20
_LINES_OF_A_NEW_COLUMN = 8


class RowParser:
    """Yields the values of some columns. The last `required` of them may not be missing from a row.

    The `marker_columns` are gathered in `codes`, as are any that only later rows have.
    A bad line among good ones is an error, unless `skips_damage` is set because a counter keeps the time.
    """

    def __init__(
        self,
        layout: Layout,
        columns: Sequence[int],
        required: int,
        marker_columns: Sequence[int],
        *,
        skips_damage: bool,
    ) -> None:
        self._layout, self._columns, self._skips_damage = layout, list(columns), skips_damage
        self._required = slice(len(columns) - required, None)
        self._clocks = [column for column in columns if layout.kinds[column] == "clock"]
        self._preamble = {line.strip() for line in layout.preamble}
        self._widths = layout.widths
        self._first_fault = ""
        self._fault_count = self._row_count = 0
        self.codes = {column: Codes(column) for column in marker_columns}

    def __iter__(self) -> Iterator[NDArray[np.float64]]:
        for number, lines in line_chunks(self._layout.path):
            if self._layout.notation:
                lines = list(map(self._layout.notation.plain, lines))
            skipped = max(0, len(self._layout.preamble) + 1 - number)
            for first in range(skipped, len(lines), _LINES_AT_ONCE):
                some = lines[first : first + _LINES_AT_ONCE]
                self._allow_late_columns(some[-_LINES_OF_A_NEW_COLUMN:])
                rows = self._parse_together(some)
                rows = self._parse_each(some, number + first) if rows is None else rows
                self._row_count += len(rows)
                yield rows
        if not self._row_count:
            self._skips_damage = False
            self._refuse_fault()

    def notes(self) -> list[str]:
        """Say what was skipped."""
        if not self._fault_count:
            return []
        return [f"Lines skipped as unreadable: {self._fault_count}; the first is {self._first_fault}."]

    def _allow_late_columns(self, lines: list[str]) -> None:
        """muselsl adds a column of markers, with no name, from the first marker on."""
        rows = [self._layout.dialect.split(line) for line in lines]
        width = self._widths[-1] + 1
        if len(rows) == _LINES_OF_A_NEW_COLUMN and all(len(row) == width and row[-1] for row in rows):
            self._widths = range(self._widths[0], width + 1)
            self.codes[width - 1] = Codes(width - 1)

    def _parse_together(self, lines: list[str]) -> NDArray[np.float64] | None:
        """Return None unless every line is plain."""
        dialect = self._layout.dialect
        lines = list(filter(None, lines))
        if dialect.separator is None:
            widths = set(map(len, map(str.split, lines)))
        else:
            widths = {count + 1 for count in set(map(str.count, lines, repeat(dialect.separator)))}
        if dialect.grouping_mark or not lines or not widths <= set(self._widths):
            return None
        written = lines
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
        for column, codes in self.codes.items():
            codes.add_cells(self._row_count, self._cells_of(column, written, widths))
        return rows

    def _cells_of(self, column: int, lines: list[str], widths: set[int]) -> list[str]:
        dialect, width = self._layout.dialect, max(widths)
        if column >= width:
            return [""] * len(lines)
        if len(widths) > 1 or '"' in "".join(lines):
            return [_cell(dialect.split(line), column) for line in lines]
        return [line.rsplit(dialect.separator, width - column)[column - width] for line in lines]

    def _parse_each(self, lines: list[str], first_number: int) -> NDArray[np.float64]:
        rows: list[list[float]] = []
        written = []
        for number, line in enumerate(lines, first_number):
            cells = self._layout.dialect.split(line.strip("\0\x1a\ufeff"))
            if not any(cells) or is_comment(line) or line.strip("\ufeff \t") in self._preamble:
                continue
            if self._is_event(cells):
                for column, codes in self.codes.items():
                    codes.add_single(self._row_count + len(rows), _cell(cells, column))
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
                written.append(cells)
        for column, codes in self.codes.items():
            codes.add_cells(self._row_count, [_cell(cells, column) for cells in written])
        return np.array(rows, dtype=np.float64).reshape(-1, len(self._columns))

    def _is_event(self, cells: list[str]) -> bool:
        """A row with a time and some text, but no values, stands between two samples."""
        filled = {column for column, cell in enumerate(cells) if cell}
        kinds = self._layout.kinds
        has_text = any(column >= len(kinds) or kinds[column] == "other" for column in filled)
        has_text = has_text or not filled.isdisjoint(self.codes)
        required = set(self._columns[self._required])
        return has_text and set() < filled.intersection(self._columns) <= required

    def _values(self, cells: list[str]) -> list[float]:
        widths = self._widths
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


def _cell(cells: list[str], column: int) -> str:
    return cells[column] if column < len(cells) else ""
