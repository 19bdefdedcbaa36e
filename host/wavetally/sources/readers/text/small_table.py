"""Read a table small enough to hold, such as a hypnogram or a list of marks, as signals' tables are read."""

import math
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby, pairwise, zip_longest
from pathlib import Path
from types import MappingProxyType
from typing import NamedTuple

from wavetally.ground.csv_text import as_typed
from wavetally.ground.errors import InputError
from wavetally.sources.readers.text.cells import (
    Dialect,
    doubtful_comma,
    grouping_mark,
    is_comment,
    shown_grouping_mark,
)
from wavetally.sources.readers.text.lines import check_is_text, line_chunks

_LARGEST_BYTES = 1 << 25
_SEPARATORS = ("\t", ";", ",", "|")
_JUDGED_LINES = 2000
_QUOTED = re.compile(r'"[^"]*"')
_OPENS_A_QUOTE = re.compile(r'(^|[\t;,|]) *"')
_BLANK = re.compile(r'[\s,;|"\0\x1a\ufeff]*')


class Row(NamedTuple):
    """One line's cells. A column is asked for by its number from 0, or by a name that the table has."""

    place: str
    """The file and line, to open a message with."""
    cells: list[str]
    is_comment: bool = False
    dialect: Dialect = Dialect(",")
    doubts_commas: bool = False
    columns: Mapping[str, int] = MappingProxyType({})

    def text(self, column: int | str) -> str:
        """Return a cell, or nothing where the row or the table lacks it."""
        index = self.columns.get(column, len(self.cells)) if isinstance(column, str) else column
        return as_typed(self.cells[index]) if index < len(self.cells) else ""

    def number(self, column: int | str, default: float | None = None) -> float:
        """Return a finite number. `default` stands in for a missing one."""
        text = self.text(column)
        number = self.dialect.number(text)
        if default is not None and number is not None and math.isnan(number):
            return default
        if number is None or not math.isfinite(number):
            raise InputError(f"{self.place}: {text!r:.40} is not a number.")
        if self.doubts_commas and grouping_mark(text) == ",":
            raise InputError(f"{self.place}: {doubtful_comma(text)}")
        return number


def read_named_rows(
    path: str | os.PathLike[str], required: Sequence[str], optional: Sequence[str] = ()
) -> list[Row]:
    """Return the rows below a header that has the `required` names, in any order and among any others.

    Case, blanks and brackets in the header do not matter: `Onset (s)` and `onset` are both `onset_s`.
    """
    rows = read_rows(path)
    found = [_columns(row, [*required, *optional]) for row in rows[:_JUDGED_LINES]]
    start = next((index for index, columns in enumerate(found) if {*required} <= {*columns}), None)
    if start is None:
        missing = [name for name in required if name not in max(found, key=len, default={})]
        raise InputError(
            f"{Path(path).name} has no column {missing[0]!r}; "
            f"its first line should name the columns {', '.join([*required, *optional])}."
        )
    header = rows[start].cells
    body = [row for row in rows[start + 1 :] if not row.is_comment and row.cells != header]
    for row in body:
        if any(row.cells[len(header) :]):
            raise InputError(
                f"{row.place} has {len(row.cells)} cells under {len(header)} names; "
                "put quotes around a cell that holds the separator."
            )
    return [row._replace(columns=found[start]) for row in body]


def read_rows(path: str | os.PathLike[str]) -> list[Row]:
    """Return every line that is not blank, with titles, headers and comments among them."""
    name = Path(path).name
    lines = list(_whole_lines(name, _lines(Path(path))))
    dialect = Dialect(_separator([line for _, line in lines[:_JUDGED_LINES] if not is_comment(line)]))
    cells = [dialect.split(line) for _, line in lines]
    mark = _grouping_mark(dialect, cells)
    dialect = Dialect(dialect.separator, mark or "")
    return [
        Row(f"{name} line {number}", row, is_comment(line), dialect, mark is None)
        for (number, line), row in zip(lines, cells, strict=True)
    ]


def check_size(path: Path) -> None:
    """Refuse a file that is too large to hold."""
    if path.stat().st_size > _LARGEST_BYTES:
        raise InputError(f"{path.name} is too large for such a table: over {_LARGEST_BYTES >> 20} MiB.")


def _lines(path: Path) -> list[str]:
    try:
        if not path.is_file():
            raise InputError(f"{path} {'is not a file' if path.exists() else 'does not exist'}.")
        check_size(path)
        check_is_text(path, "a text file")
        return [line for _, lines in line_chunks(path) for line in lines]
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror or error}.") from error


def _whole_lines(name: str, lines: list[str]) -> Iterator[tuple[int, str]]:
    """Number the lines, and join those that a quoted cell runs over."""
    numbered = enumerate(lines, 1)
    for number, line in numbered:
        pieces = [line.strip("\0\x1a\ufeff")]
        is_open = line.count('"') % 2 and _OPENS_A_QUOTE.search(line) and not is_comment(line)
        while is_open:
            if (following := next(numbered, None)) is None:
                raise InputError(f"{name} line {number} opens a quote that is never closed.")
            pieces.append(following[1])
            is_open = following[1].count('"') % 2 == 0
        if not _BLANK.fullmatch(line):
            yield number, "\n".join(pieces)


def _separator(lines: list[str]) -> str | None:
    """The mark that most lines in a row have. A header tells it from one that every row has in a cell."""
    lines = [_QUOTED.sub("x", line).strip(" ") for line in lines]
    later = lines[len(lines) // 2 :]

    def streak(mark: str) -> int:
        runs = groupby(lines, lambda line: mark in line)
        return max((len(list(run)) for has_mark, run in runs if has_mark), default=0)

    marks = [mark for mark in _SEPARATORS if 2 * sum(mark in line for line in later) >= len(later) > 0]
    separator = max(marks, key=streak, default=None)
    has_only_decimal_commas = not any(re.search(r"(?<!\d),|,(?!\d)|,\d+,", line) for line in lines)
    if separator == "," and has_only_decimal_commas and all(" " in line for line in later):
        return None
    return separator


def _grouping_mark(dialect: Dialect, rows: list[list[str]]) -> str | None:
    """Where the cells leave `1,020` or `1.020` open, a column that rises only one way settles it."""
    columns = [
        [cell for cell in column if cell[-1:].isdigit() and dialect.number(cell) is not None]
        for column in zip_longest(*(row[:64] for row in rows), fillvalue="")
    ]
    for column in columns:
        marked = [cell for cell in column if "," in cell or "." in cell]
        if marked and all(map(grouping_mark, marked)):
            mark = grouping_mark(marked[0])
            as_decimals, as_thousands = (_rises(Dialect(None, m), column) for m in ("", mark))
            # A few marks out of order could rise by chance, and a point is nearly always a decimal point.
            if as_decimals != as_thousands and (mark == "," or len(column) > 4):
                return mark if as_thousands else ""
    return shown_grouping_mark([cell for column in columns for cell in column])


def _rises(dialect: Dialect, cells: list[str]) -> bool:
    return all(a <= b for a, b in pairwise(dialect.number(cell) or 0.0 for cell in cells))


def _columns(header: Row, names: Sequence[str]) -> dict[str, int]:
    headings = ["_".join(re.findall(r"[^\W_]+", cell.casefold())) for cell in header.cells]
    return {
        name: headings.index(spelling)
        for name in names
        for spelling in (name.removesuffix("_s"), name)
        if spelling in headings
    }
