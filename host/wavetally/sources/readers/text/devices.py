"""Tell the columns of the files that devices' own programs write: OpenBCI's, BrainFlow's and Enobio's."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from wavetally.descriptions.signal import ColumnUse
from wavetally.ground.errors import InputError
from wavetally.sources.readers.packets import CYTON, GANGLION, MUSE, Numbering, numbering_of
from wavetally.sources.readers.request import LEFT_OUT, Channel, Request
from wavetally.sources.readers.text.header import read_columns, stated_rate_hz
from wavetally.sources.readers.text.layout import Layout
from wavetally.sources.readers.text.lines import first_lines
from wavetally.sources.readers.text.plan import Plan
from wavetally.sources.readers.text.stamps import shown_unit_s, unix_time_column


class _Board(NamedTuple):
    name: str
    eeg_columns: range
    rates_hz: tuple[int, ...]
    numberings: Sequence[Numbering] = ()
    counter_column: int = 0


# By the column of the timestamp, from BrainFlow's brainflow_boards.cpp. A marker column follows it.
_BRAINFLOW_BOARDS = {
    5: _Board("Muse 2016 or Enophone", range(1, 5), (250, 256), MUSE),
    6: _Board("Muse or BrainBit", range(1, 5), (250, 256), MUSE),
    13: _Board("Ganglion", range(1, 5), (200,), GANGLION),
    17: _Board("Unicorn", range(8), (250,), counter_column=15),
    22: _Board("Cyton", range(1, 9), (250, 500, 1000), CYTON),
    23: _Board("Ganglion with WiFi", range(1, 5), (200, 400, 800, 1600)),
    30: _Board("Cyton with Daisy", range(1, 17), (125, 250, 500, 1000), CYTON),
    33: _Board("FreeEEG32", range(1, 33), (512,)),
    129: _Board("FreeEEG128", range(1, 129), (256,)),
}

_GUI_TITLE = re.compile(r"%\s*(OpenBCI Raw|OBCI )|EXG Channel 0", re.IGNORECASE)
_GUI_CHANNEL_COUNT = re.compile(r"Number of channels\s*=\s*(\d{1,4})", re.IGNORECASE)
_GANGLION_CHANNELS = 4
_GANGLION_RATE_HZ = 200

# After the EEG come three axes of motion or none, one more input or none, a trigger and the time.
_ENOBIO_CHANNELS = {count + more + 2: count for count in (8, 20, 32) for more in (0, 1, 3, 4)}


def device_plan(layout: Layout, request: Request) -> Plan | None:
    """Return None for a plain table."""
    return _openbci_gui(layout) or _enobio(layout) or _brainflow(layout, request)


def _plan(
    layout: Layout,
    device: str,
    channels: Sequence[Channel],
    time: int | None,
    counter: int | None,
    marker: int | None,
    names: Sequence[str] = (),
) -> Plan:
    kinds, reason = {counter: "counter", time: "time"}, f"its place in a file from {device}"
    others = {
        place: ColumnUse(name or f"Column {place + 1}", kinds.get(place, LEFT_OUT), reason)
        for place, name in enumerate([*names, *[""] * _width(layout)][: _width(layout)])
    }
    return Plan(
        channels=[*channels, *([] if marker is None else [Channel(marker, "Marker", holds_events=True)])],
        others=others,
        time=time,
        time_unit_s=None if time is None else shown_unit_s(layout, time),
        counter=counter,
        device=device,
    )


def _width(layout: Layout) -> int:
    """A separator that ends each line adds no column."""
    return len(layout.kinds) - (layout.kinds[-1] == "other")


def _openbci_gui(layout: Layout) -> Plan | None:
    """From the first header style to version 6. Channels count from 1, as on the board."""
    if not any(map(_GUI_TITLE.search, layout.preamble)):
        return None
    has_header = any(re.search("EXG Channel|Sample Index", line, re.IGNORECASE) for line in layout.preamble)
    spelt = [" ".join(column.name.split()) for column in (has_header and read_columns(layout)) or ()]
    names, rate_hz = [name.lower() for name in spelt], stated_rate_hz(layout)
    if "exg channel 0" in names:
        found = [(place, re.fullmatch(r"exg channel (\d+)", name)) for place, name in enumerate(names)]
        channels = [Channel(place, f"Ch{int(m[1]) + 1}", "uV", alias=m[0]) for place, m in found if m]
    elif any(name.startswith("sample index") for name in names):
        return None
    else:
        channels = [Channel(place, f"Ch{place}", "uV") for place in range(1, 1 + _gui_count(layout, rate_hz))]
    clocks = (column for column, kind in enumerate(layout.kinds) if kind == "clock")
    plan = _plan(
        layout,
        "the OpenBCI GUI",
        channels,
        time=unix_time_column(layout, range(channels[-1].place + 1, len(layout.kinds))) or next(clocks, None),
        counter=names.index("sample index") if "sample index" in names else 0,
        marker=names.index("marker channel") if "marker channel" in names else None,
        names=spelt,
    )
    return replace(
        plan, stated_rate_hz=rate_hz, numberings=CYTON if len(channels) > _GANGLION_CHANNELS else GANGLION
    )


def _gui_count(layout: Layout, rate_hz: float | None) -> int:
    """The oldest files do not say how many channels come before the accelerometer's three."""
    numbers = next((i for i, kind in enumerate(layout.kinds) if kind != "number"), len(layout.kinds)) - 1
    if stated := _GUI_CHANNEL_COUNT.search("\n".join(layout.preamble)):
        count = int(stated[1])
    elif rate_hz == _GANGLION_RATE_HZ or numbers < 8:
        count = _GANGLION_CHANNELS
    else:
        count = 16 if numbers >= 16 else 8
    if not 0 < count <= numbers:
        raise InputError(f"{layout.name} should have {count} channels, but has no rows that hold them.")
    return count


def _brainflow(layout: Layout, request: Request) -> Plan | None:
    """Its rows have no names, and end with a Unix time and a marker that is mostly zero, or with the time."""
    width = _width(layout)
    time = unix_time_column(layout, range(max(2, width - 2), width))
    if time is None or any(column.name for column in read_columns(layout) or ()):
        return None
    shift = int(_has_row_numbers(layout, time))
    board = _BRAINFLOW_BOARDS.get(time - shift)
    has_marker = time == width - 2 and layout.kinds[width - 1] == "number"
    if has_marker:
        if np.mean(layout.first_values(width - 1) == 0) <= 0.5:
            return None
    elif board is None or not _is_counter(layout, shift + board.counter_column):
        return None
    if board is None and (request.channels is None or request.rate_hz is None):
        raise InputError(
            f"{layout.name} is from a BrainFlow board that its {len(layout.kinds)} columns do not identify; "
            "give its rate with --rate, and BrainFlow's numbers of its EEG channels with --channels."
        )
    board = board or _Board("board", range(1, time - shift), ())
    channels = [
        Channel(shift + place, f"Ch{number}", "uV") for number, place in enumerate(board.eeg_columns, 1)
    ]
    marker = time + 1 if has_marker else None
    plan = _plan(layout, f"BrainFlow's {board.name}", channels, time, shift + board.counter_column, marker)
    return replace(plan, numberings=board.numberings, device_rates_hz=board.rates_hz)


def _has_row_numbers(layout: Layout, time: int) -> bool:
    """pandas saves its index before the board's own counter."""
    board = _BRAINFLOW_BOARDS.get(time - 1)
    is_index = (np.diff(layout.first_values(0)) == 1).all()
    return bool(is_index) and _is_counter(layout, 1 + (board.counter_column if board else 0))


def _is_counter(layout: Layout, column: int) -> bool:
    return numbering_of(layout.first_values(column)) is not None


def _enobio(layout: Layout) -> Plan | None:
    """NIC writes nanovolts to an .easy file, and the channels' names to an .info file beside it."""
    width = _width(layout)
    if layout.path.suffix.lower() != ".easy" or unix_time_column(layout, [width - 1]) is None:
        return None
    info = _text_if_any(layout.path.with_suffix(".info"))
    stated = re.search(r"Number of EEG channels:\s*(\d{1,3})", info)
    count = int(stated[1]) if stated else _ENOBIO_CHANNELS.get(width, width - 2)
    if not 0 < count <= width - 2:
        raise InputError(f"{layout.name} should have {count} channels, but has no rows that hold them.")
    names = dict(reversed(re.findall(r"(?m)^\s*Channel (\d+):[ \t]*(\S+)", info)))
    channels = [Channel(place, names.get(str(place + 1), f"Ch{place + 1}"), "nV") for place in range(count)]
    rate = re.search(r"EEG sampling rate:\s*(\d{1,5})", info)
    plan = _plan(layout, "Enobio's NIC", channels, time=width - 1, counter=None, marker=width - 2)
    return replace(plan, stated_rate_hz=float(rate[1]) if rate else None)


def _text_if_any(path: Path) -> str:
    return "\n".join(first_lines(path)) if path.is_file() and path.stat().st_size else ""
