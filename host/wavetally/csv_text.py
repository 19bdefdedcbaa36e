"""Turn columns into CSV text, a whole column at a time."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

_ROWS_AT_ONCE = 1 << 15
_FORMULA_STARTS = ("=", "+", "-", "@")


def csv_header(names: Sequence[object]) -> bytes:
    """Return the line that names the columns."""
    return b",".join(_cell(str(name)) for name in names) + b"\n"


def csv_rows(columns: Sequence[NDArray[Any]]) -> Iterator[bytes]:
    """Yield the rows, many at a time."""
    for first in range(0, max(map(len, columns), default=0), _ROWS_AT_ONCE):
        cells = [map(_cell, column[first : first + _ROWS_AT_ONCE].tolist()) for column in columns]
        yield b"".join(b",".join(row) + b"\n" for row in zip(*cells, strict=True))


def _cell(value: object) -> bytes:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return b""
    text = str(value)
    if isinstance(value, str) and text.lstrip().startswith(_FORMULA_STARTS):
        text = f"'{text}"
    if any(special in text for special in ',;\t"\r\n'):
        text = '"' + text.replace('"', '""') + '"'
    return text.encode(errors="replace")
