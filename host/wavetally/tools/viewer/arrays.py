"""Numbers as the page takes them."""

import base64
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray


def packed(values: ArrayLike) -> str:
    """Return 32-bit floats in base 64, row by row. Unlike JSON's numbers, they can be NaN."""
    return base64.b64encode(np.ascontiguousarray(values, "<f4").tobytes()).decode()


def column_starts(count: int, columns: int) -> NDArray[np.intp]:
    """Return the first of `count` steps in each of up to `columns` columns of nearly equal length."""
    columns = min(count, columns)
    return np.arange(columns) * count // columns


def runs_of(codes: NDArray[Any]) -> NDArray[np.intp]:
    """Return the row, the first step, the end and the code of each stretch of one code other than 0."""
    rows, steps = np.nonzero(np.diff(np.pad(codes, ((0, 0), (1, 1)))))
    begins = np.flatnonzero(rows[:-1] == rows[1:])
    rows, firsts, stops = rows[begins], steps[begins], steps[begins + 1]
    runs = np.column_stack([rows, firsts, stops, codes[rows, firsts]])
    return runs[runs[:, 3] != 0]
