"""Work out from a table's first lines how it is written: separator, titles, header and kinds of column."""

import math
import re
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from wavetally.ground.errors import InputError
from wavetally.sources.readers.text.cells import (
    Dialect,
    clock_s,
    could_be_decimal,
    doubtful_comma,
    is_clock,
    is_comment,
    shown_grouping_mark,
)
from wavetally.sources.readers.text.notation import Notation, find_notation

Kind = Literal["number", "clock", "other"]

_SEPARATORS = ("\t", ";", "|", ",", None)
_SAMPLE_LINES = 40
_MOST_FIRST_CELLS = 20_000


@dataclass(frozen=True)
class Layout:
    """What the first lines show."""

    path: Path
    dialect: Dialect
    preamble: list[str]
    """The lines above the first row of values: titles, comments, the header and blank lines."""
    kinds: list[Kind]
    first_rows: list[list[str]]
    widths: range
    """The numbers of cells that a sound row may have."""
    notation: Notation | None = None
    _first_values: dict[int, NDArray[np.float64]] = field(default_factory=dict, init=False)

    @property
    def name(self) -> str:
        return self.path.name

    def first_values(self, column: int) -> NDArray[np.float64]:
        """Return the values of a column in the first rows, leaving out those that are missing."""
        if column not in self._first_values:
            self._first_values[column] = self._parsed(column)
        return self._first_values[column]

    def _parsed(self, column: int) -> NDArray[np.float64]:
        cells = [row[column] for row in self.first_rows if column < len(row)]
        if self.kinds[column] == "clock":
            return np.array([clock_s(cell) for cell in cells if is_clock(cell)])
        values = np.array([self.dialect.number(cell) for cell in cells], dtype=np.float64)
        return values[np.isfinite(values)]


def find_layout(path: Path, lines: list[str]) -> Layout:
    """Judge by the later lines, which lie past any title."""
    filled, sample = _filled(lines)
    if notation := find_notation(sample):
        lines = list(map(notation.plain, lines))
        filled, sample = _filled(lines)
    separator = max(_SEPARATORS, key=lambda separator: _share_of_values(separator, sample))
    if separator == "," and _is_one_column_with_decimal_commas(path.name, lines, filled):
        separator = ";"
    dialect = Dialect(separator)
    rows = [dialect.split(line) for line in sample]
    width = max((n for n, count in Counter(map(len, rows)).items() if 4 * count > len(rows)), default=0)
    kinds = [_kind(dialect, [row[i] for row in rows if i < len(row)]) for i in range(width)]
    if "number" not in kinds:
        raise InputError(f"{path.name} holds no EEG: it has no column of numbers.")
    start = next((i for i, line in enumerate(lines) if _is_row(dialect, kinds, line)), None)
    if start is None:
        raise InputError(f"{path.name} holds no EEG: it has no rows of numbers.")
    body = [line for line in lines[start:] if _may_be_row(line)]
    rows = [dialect.split(line) for line in body[: max(_SAMPLE_LINES, _MOST_FIRST_CELLS // width)]]
    if _numbers_the_columns(rows):
        start, rows = start + 1, rows[1:]
    numbers = [cell for row in rows for cell, kind in zip(row, kinds, strict=False) if kind == "number"]
    mark = shown_grouping_mark(numbers)
    if mark is None:
        raise InputError(f"{path.name}: {doubtful_comma(next(cell for cell in numbers if ',' in cell))}")
    usual = [n for n, count in Counter(map(len, rows)).items() if count > 2] + [width]
    return Layout(
        path=path,
        dialect=Dialect(separator, mark),
        preamble=lines[:start],
        kinds=kinds,
        first_rows=rows,
        widths=range(min(usual), max(usual) + 1),
        notation=notation,
    )


def _filled(lines: list[str]) -> tuple[list[str], list[str]]:
    """Return the lines that may be rows, and a sample of the later ones."""
    filled = [line for line in lines if re.search(r"\d", line) and not is_comment(line)]
    return filled, filled[len(filled) // 2 :][:_SAMPLE_LINES]


def _is_value(dialect: Dialect, cell: str) -> bool:
    return dialect.number(cell) is not None or is_clock(cell)


def _share_of_values(separator: str | None, sample: list[str]) -> float:
    if separator is not None and 2 * sum(separator in line for line in sample) <= len(sample):
        return -1.0
    dialect = Dialect(separator)
    cells = [cell for line in sample for cell in dialect.split(line)[:64] if cell]
    values = sum(_is_value(dialect, cell) for cell in cells)
    # Splitting at blanks or commas also cuts up dates and decimals, so a rarer separator that fits wins.
    return values / max(1, len(cells)) + (values >= len(sample) and separator in ("\t", ";", "|"))


def _is_one_column_with_decimal_commas(name: str, lines: list[str], filled: list[str]) -> bool:
    """`12,5` may be one number or two."""
    body = [line.strip() for line in filled if could_be_decimal(line.strip())]
    pairs = [line.split(",") for line in body if "," in line]
    if not pairs or sum(bool(re.fullmatch(r"[-+\d., ]+", line)) for line in filled) > len(body):
        return False
    if len(pairs) < len(body) - 1 or any(a == "-0" or re.match(r"0\d", b) for a, b in pairs):
        return True
    above = [line for line in lines[: [line.strip() for line in lines].index(body[0])] if line.strip()]
    if above and not is_comment(above[-1]):
        return len(Dialect(",").split(above[-1])) == 1
    raise InputError(
        f"{name}: {body[0]!r} could be one number with a decimal comma, or two; "
        "add a first line that names the columns."
    )


def _kind(dialect: Dialect, cells: list[str]) -> Kind:
    numbers = [dialect.number(cell) for cell in cells]
    if sum(n is not None and not math.isnan(n) for n in numbers) > numbers.count(None):
        return "number"
    return "clock" if 2 * sum(map(is_clock, cells)) > len(cells) else "other"


def _may_be_row(line: str) -> bool:
    return not is_comment(line) and re.search(r"\d|nan", line, re.IGNORECASE) is not None


def _is_row(dialect: Dialect, kinds: list[Kind], line: str) -> bool:
    """A row has values in most of the columns that should have them, or else values and blanks alone."""
    if not _may_be_row(line):
        return False
    cells = [cell for cell, kind in zip(dialect.split(line), kinds, strict=False) if kind != "other"]
    values = sum(_is_value(dialect, cell) for cell in cells if cell)
    if len(cells) == len(kinds) - kinds.count("other") and values == sum(map(bool, cells)):
        return values > 0
    return 2 * values > len(kinds) - kinds.count("other")


def _numbers_the_columns(rows: list[list[str]]) -> bool:
    """A data frame without names is saved under the header 0, 1, 2..."""
    names = [cell for cell in rows[0] if cell]
    if not any(names == [str(first + i) for i in range(len(names))] for first in (0, 1)):
        return False
    others_have_decimals = all(not row[-1].lstrip("-").isdecimal() for row in rows[1:])
    return len(rows) > 1 and len(rows[0]) > 1 and (len(names) > 2 or not rows[0][0] or others_have_decimals)
