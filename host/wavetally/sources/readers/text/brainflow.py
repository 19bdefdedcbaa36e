"""Read the files that BrainFlow writes. They have no header: the number of columns tells the board."""

import math
from typing import NamedTuple

import numpy as np

from wavetally.descriptions.signal import Signal
from wavetally.ground.errors import InputError
from wavetally.sources.readers.request import Channel, Request
from wavetally.sources.readers.text.header import read_columns
from wavetally.sources.readers.text.layout import Layout
from wavetally.sources.readers.text.streamed import (
    CYTON_COUNTER_MODULUS,
    StreamColumns,
    read_streamed,
    unix_time_column,
)

_RATE_TOLERANCE = 0.2


class _Board(NamedTuple):
    eeg_columns: range
    rates_hz: tuple[int, ...]
    counter_modulus: int | None = None
    counter_column: int = 0


# By the column of the timestamp, from BrainFlow's brainflow_boards.cpp. A marker column follows it.
_BOARDS = {
    6: _Board(range(1, 5), (250, 256)),  # BrainBit and Muse
    13: _Board(range(1, 5), (200,)),  # Ganglion
    17: _Board(range(8), (250,), counter_column=15),  # Unicorn
    22: _Board(range(1, 9), (250, 500, 1000), CYTON_COUNTER_MODULUS),  # Cyton
    23: _Board(range(1, 5), (200, 400, 800, 1600)),  # Ganglion with WiFi
    30: _Board(range(1, 17), (125, 250, 500, 1000), CYTON_COUNTER_MODULUS),  # Cyton with Daisy; synthetic
    33: _Board(range(1, 33), (512,)),  # FreeEEG32
}


def is_brainflow(layout: Layout) -> bool:
    """Its rows end with a Unix time and a marker that is mostly zero, or in old files with the time."""
    width, time = _width(layout), _time_column(layout)
    if time is None or any(column.name for column in read_columns(layout) or ()):
        return False
    if time == width - 2 and layout.kinds[width - 1] == "number":
        return bool(np.mean(layout.first_values(width - 1) == 0) > 0.5)
    counts = layout.first_values(_BOARDS[time].counter_column) if time in _BOARDS else None
    return counts is not None and bool(
        (counts == counts.round()).all() and (np.diff(counts) >= 0).mean() > 0.9
    )


def read_brainflow(layout: Layout, request: Request) -> Signal:
    """The rate is the one of the board's that is nearest to the rate at which the samples arrived."""
    time = _time_column(layout) or 0
    board = _BOARDS.get(time)
    if board is None and (request.channels is None or request.rate_hz is None):
        raise InputError(
            f"{layout.name} is from a BrainFlow board that its {len(layout.kinds)} columns do not identify; "
            "give its rate with --rate, and BrainFlow's numbers of its EEG channels with --channels."
        )
    board = board or _Board(range(1, time), ())

    def nominal_rate_hz(arrival_hz: float | None) -> float | None:
        if request.rate_hz is not None or arrival_hz is None:
            return None
        nearest = min(board.rates_hz, key=lambda rate_hz: abs(math.log(rate_hz / arrival_hz)))
        return nearest if abs(arrival_hz / nearest - 1) < _RATE_TOLERANCE else None

    columns = StreamColumns(
        channels=[Channel(place, f"Ch{number}", "uV") for number, place in enumerate(board.eeg_columns, 1)],
        counter=board.counter_column,
        counter_modulus=board.counter_modulus,
        time=time,
        marker=time + 1 if layout.kinds[time + 1 : time + 2] == ["number"] else None,
    )
    return read_streamed(layout, columns, request, nominal_rate_hz)


def _width(layout: Layout) -> int:
    """A separator that ends each line adds no column."""
    return len(layout.kinds) - (layout.kinds[-1] == "other")


def _time_column(layout: Layout) -> int | None:
    width = _width(layout)
    return unix_time_column(layout, range(max(2, width - 2), width))
