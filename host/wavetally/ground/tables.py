"""Tables as plain columns, which need no pandas. A long table comes in pieces."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Columns = dict[str, NDArray[Any]]


def tidy(axes: Sequence[Mapping[str, ArrayLike]], values: Mapping[str, NDArray[Any]]) -> Columns:
    """Flatten arrays into rows. Each of `axes` gives the columns that describe one of their axes."""
    places = np.indices(next(iter(values.values())).shape).reshape(len(axes), -1)
    described = {
        name: np.asarray(column)[place]
        for axis, place in zip(axes, places, strict=True)
        for name, column in axis.items()
    }
    return described | {name: array.ravel().round(3) for name, array in values.items()}


def joined(pieces: Iterable[Columns]) -> Columns:
    """Put pieces of a table one under another."""
    listed = list(pieces)
    return {name: np.concatenate([piece[name] for piece in listed]) for name in listed[0]}


def rows_where(table: Columns, wanted: NDArray[Any]) -> Columns:
    """Return the rows that a mask or a list of indices picks."""
    return {name: column[wanted] for name, column in table.items()}


def summed_channels(values: NDArray[Any], channels: Sequence[Sequence[int]]) -> NDArray[Any]:
    """Give an array whose second axis is the channel new ones, each the sum of some of its own."""
    return np.stack([values[:, list(some)].sum(axis=1) for some in channels], axis=1)


def cohort_rows(table: Any, notes: Sequence[str]) -> list[dict[str, Any]]:
    """Turn columns or a data frame into one file's rows of a cohort table. Each says what was left out."""
    rows = zip(*(table[name] for name in table), strict=True)
    return [dict(zip(table, row, strict=True)) | {"notes": " ".join(notes)} for row in rows]
