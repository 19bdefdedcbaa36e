"""Turn columns into CSV text, a whole column at a time."""

import math
import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

_CELLS_AT_ONCE = 1 << 19
_FORMULA_STARTS = ("=", "+", "-", "@")
_NEEDS_QUOTES = re.compile(r'[,;\t"\r\n]')


def csv_header(names: Sequence[object]) -> bytes:
    """Return the line that names the columns."""
    return _lines([[_cell(str(name))] for name in names])


def csv_rows(columns: Sequence[NDArray[Any]]) -> Iterator[bytes]:
    """Yield the rows, many at a time."""
    step = max(1, _CELLS_AT_ONCE // max(1, len(columns)))
    for first in range(0, max(map(len, columns), default=0), step):
        yield _lines([_cells(column[first : first + step]) for column in columns])


def as_typed(cell: str) -> str:
    """Take off the apostrophe that keeps a spreadsheet from running a cell."""
    return cell[1:] if cell.startswith("'") and cell[1:].lstrip().startswith(_FORMULA_STARTS) else cell


def _lines(columns: list[list[str]]) -> bytes:
    return ("\n".join(map(",".join, zip(*columns, strict=True))) + "\n").encode(errors="replace")


def _cells(column: NDArray[Any]) -> list[str]:
    """Rounded numbers and labels repeat a great deal, so each distinct value is spelled once."""
    if column.dtype.kind not in "biufU":
        return list(map(_cell, column.tolist()))
    values, places = np.unique(column, return_inverse=True)
    if column.dtype.kind == "U":
        texts = np.array(list(map(_cell, values.tolist())), object)
    else:
        # Adding zero turns -0.0 into 0.0. As Python floats, 32-bit ones would gain false digits.
        values = values + 0 if column.dtype.kind == "f" else values
        texts = np.array(list(map(str, values if values.dtype == np.float32 else values.tolist())), object)
        texts[values != values] = ""
    cells: list[str] = texts[places].tolist()
    return cells


def _cell(value: object) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    text = str(value)
    if isinstance(value, str) and text.lstrip().startswith(_FORMULA_STARTS):
        text = f"'{text}"
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
