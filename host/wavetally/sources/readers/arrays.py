"""Read samples that are already in Python: an array, a data frame or a Signal."""

from dataclasses import replace
from typing import Any

import numpy as np

from wavetally.descriptions.labels import pick_channels, unique_labels
from wavetally.descriptions.montage import picked
from wavetally.descriptions.signal import Microvolts, Signal
from wavetally.ground.errors import InputError
from wavetally.sources.readers.amplitude import check_amplitude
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
    selection = select(_NAME, offered, request, notes)
    rows, scales_uv = selection.places, np.array(selection.scales_uv)[:, None]

    def stored(first: int, stop: int) -> Microvolts:
        return np.ascontiguousarray(values[rows, first:stop] * scales_uv, dtype=np.float64)

    runs = finite_runs(_NAME, selection.labels, stored, values.shape[1])
    signal = lay_out(_NAME, selection.labels, rate_hz, runs, stored)
    return replace(check_amplitude(replace(signal, notes=tuple(notes)), selection, request), name="array")


def reselect(signal: Signal, request: Request) -> Signal:
    """Pick and rename the channels of a signal that is already in microvolts."""
    notes = list(signal.notes)
    request.settle_rate(signal.name, signal.sample_rate_hz, notes)
    if request.unit is not None:
        notes.append(f"{signal.name} carries its own scale, so --unit is not used.")
    if request.labels is not None and len(request.labels) != len(signal.labels):
        raise InputError(
            f"{signal.name} has {len(signal.labels)} channels, but {len(request.labels)} labels are given."
        )
    labels = signal.labels if request.labels is None else unique_labels(request.labels)
    rows = [*range(len(labels))] if request.channels is None else pick_channels(labels, request.channels)
    names = {"": ""} | {signal.labels[row]: labels[row] for row in rows}
    marks = tuple(
        replace(mark, channel=names[mark.channel]) for mark in signal.marks if mark.channel in names
    )
    signal = signal if request.channels is None else picked(signal, rows)
    return replace(signal, labels=tuple(labels[row] for row in rows), marks=marks, notes=tuple(notes))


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
