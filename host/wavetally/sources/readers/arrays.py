"""Read samples that are already in Python: an array or a data frame."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from wavetally.descriptions.signal import Microvolts, Signal
from wavetally.ground.errors import InputError
from wavetally.sources.readers.events import markers_of, scanned
from wavetally.sources.readers.judging import judged
from wavetally.sources.readers.request import Channel, Request, select
from wavetally.sources.readers.runs import finite_runs, lay_out

_NAME = "The array"


def read_array(source: Any, request: Request) -> Signal:
    """Read one row a channel, or a data frame's columns. A sample that is NaN on any channel is a gap."""
    names = [str(name) for name in source.columns] if hasattr(source, "columns") else None
    values = _as_rows(source, is_frame=names is not None)
    notes: list[str] = []
    rate_hz = request.settle_rate(_NAME, None, notes)
    offered = [Channel(row, label) for row, label in enumerate(names or [""] * len(values))]
    selection = select(_NAME, offered, request)
    rows, scales_uv = selection.places, np.array(selection.scales_uv)[:, None]

    def stored(first: int, stop: int) -> Microvolts:
        return np.ascontiguousarray(values[rows, first:stop] * scales_uv, dtype=np.float64)

    runs = finite_runs(_NAME, selection.labels, stored, values.shape[1])
    signal = lay_out(_NAME, selection.labels, rate_hz, runs, stored)
    codes = [scanned(row, partial(_part_of, values[row]), values.shape[1]) for row in selection.marker_places]
    markers = markers_of([(one, lambda sample: sample / rate_hz) for one in codes], selection.uses)
    signal = replace(signal, markers=tuple(markers), notes=tuple(notes))
    return replace(judged(signal, selection, request), name="array")


def _part_of(values: Any, first: int, stop: int) -> Any:
    return values[first:stop]


def _as_rows(source: Any, *, is_frame: bool) -> Any:
    try:
        values = np.asarray(source.filled(np.nan) if hasattr(source, "filled") else source)
    except (TypeError, ValueError) as error:
        raise InputError("The channels of an array must be numbers, and all of one length.") from error
    if values.dtype.kind not in "iuf" or values.ndim not in (1, 2):
        raise InputError(
            "A source must be a path, an MNE Raw, or an array of real numbers with one row a channel, "
            f"not this {type(source).__name__} of shape {values.shape} and type {values.dtype}."
        )
    values = np.atleast_2d(values.T if is_frame else values)
    if values.size == 0:
        raise InputError(f"{_NAME} holds no samples.")
    if len(values) > values.shape[1]:
        raise InputError(
            f"{_NAME} has {len(values)} channels of {values.shape[1]} samples; "
            "it needs one row a channel, so transpose it."
        )
    return values
