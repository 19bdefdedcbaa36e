"""What a report is made of. The page's template has one macro for each class here."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Literal

from wavetally.ground.report.chart import Chart

_MOST_OPEN_ROWS = 12


@dataclass(frozen=True)
class Paragraph:
    text: str


@dataclass(frozen=True)
class Bullets:
    """A list of sentences. An empty one leaves no trace."""

    items: Sequence[str]


@dataclass(frozen=True)
class Notice:
    """A sentence or two that the reader must not miss."""

    text: str
    kind: Literal["note", "warning"] = "note"


@dataclass(frozen=True)
class KeyFigure:
    """One headline value, such as `KeyFigure("Dominant rhythm", "10.2", "Hz", "at O1 and O2")`."""

    label: str
    value: str
    unit: str = ""
    detail: str = ""


@dataclass(frozen=True)
class KeyFigures:
    figures: Sequence[KeyFigure]


@dataclass(frozen=True)
class Cell:
    """A table cell. A grade of 1 to 3 shows as a shade and as that many dots, so it survives printing."""

    value: str | float | None
    grade: int | None = None


@dataclass(frozen=True)
class Table:
    """Rows under column headings. The first cell of a row is its heading.

    None and NaN show as a dash, and floats with `decimals` places: one count for all, or one a column.
    """

    columns: Sequence[str]
    rows: Sequence[Sequence[Cell | str | float | None]]
    caption: str = ""
    decimals: int | Sequence[int] = 1

    def cells(self) -> list[list[Cell]]:
        """Return the rows with every value as text."""
        places = [self.decimals] * len(self.columns) if isinstance(self.decimals, int) else self.decimals
        return [
            [
                Cell(_text(cell.value, decimals), cell.grade)
                for cell, decimals in zip(row, places, strict=True)
            ]
            for row in self._rows_of_cells()
        ]

    def numeric_columns(self) -> list[bool]:
        """Say which columns hold a number, and so are set flush right."""
        rows = self._rows_of_cells()
        return [
            any(not isinstance(row[column].value, str | None) for row in rows)
            for column in range(len(self.columns))
        ]

    def _rows_of_cells(self) -> list[list[Cell]]:
        return [[cell if isinstance(cell, Cell) else Cell(cell) for cell in row] for row in self.rows]


@dataclass(frozen=True)
class Details:
    """Blocks that stay folded under one line until the reader opens them, or prints the page."""

    summary: str
    blocks: Sequence["Block"]


Block = Paragraph | Bullets | Notice | KeyFigures | Table | Chart | Details


@dataclass(frozen=True)
class Section:
    """Blocks under a heading. A section without blocks is left out."""

    title: str
    blocks: Sequence[Block]


def folded_if_long(table: Table, row_name: str) -> Block:
    """Fold away a table that would push the figures off the screen."""
    is_short = len(table.rows) <= _MOST_OPEN_ROWS
    return table if is_short else Details(f"Table of {len(table.rows)} {row_name}", [table])


def number(value: float, decimals: int = 1) -> str:
    """Spell a key figure, with a dash for an unknown one."""
    return _text(float(value), decimals)


def _text(value: str | float | None, decimals: int) -> str:
    if isinstance(value, str):
        return value
    if value is None or math.isnan(value):
        return "\N{EN DASH}"
    return f"{value:,}" if isinstance(value, Integral) else f"{value:z,.{decimals}f}"
