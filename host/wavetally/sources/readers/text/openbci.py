"""Read the text files of the OpenBCI GUI, from its first header style to version 6."""

import re

from wavetally.descriptions.signal import Signal
from wavetally.ground.errors import InputError
from wavetally.sources.readers.request import Channel, Request
from wavetally.sources.readers.text.header import read_columns, stated_rate_hz
from wavetally.sources.readers.text.layout import Layout
from wavetally.sources.readers.text.streamed import (
    CYTON_COUNTER_MODULUS,
    StreamColumns,
    read_streamed,
    unix_time_column,
)

_TITLE = re.compile(r"%\s*(OpenBCI Raw|OBCI )|EXG Channel 0", re.IGNORECASE)
_CHANNEL_COUNT = re.compile(r"Number of channels\s*=\s*(\d{1,4})", re.IGNORECASE)
_GANGLION_CHANNELS = 4
_GANGLION_RATE_HZ = 200


def is_openbci(layout: Layout) -> bool:
    """Tell such a file by its title or its header, and by the counter that opens each row."""
    if not any(map(_TITLE.search, layout.preamble)):
        return False
    names = _names(layout)
    return "exg channel 0" in names or not any(name.startswith("sample index") for name in names)


def read_openbci(layout: Layout, request: Request) -> Signal:
    """The channels are Ch1, Ch2... as on the board and in the GUI, though newer files count from 0."""
    names, width = _names(layout), len(layout.kinds)
    rate_hz = stated_rate_hz(layout)
    if "exg channel 0" in names:
        found = [(place, re.fullmatch(r"exg channel (\d+)", name)) for place, name in enumerate(names)]
        channels = [Channel(place, f"Ch{int(m[1]) + 1}", "uV", alias=m[0]) for place, m in found if m]
    else:
        channels = [Channel(place, f"Ch{place}", "uV") for place in range(1, 1 + _count(layout, rate_hz))]
    clocks = [column for column, kind in enumerate(layout.kinds) if kind == "clock"]
    unix_column = unix_time_column(layout, range(channels[-1].place + 1, width))
    counter = names.index("sample index") if "sample index" in names else 0
    columns = StreamColumns(
        channels=channels,
        counter=counter,
        counter_modulus=CYTON_COUNTER_MODULUS if len(channels) > _GANGLION_CHANNELS else None,
        time=unix_column or next(iter(clocks), None),
        marker=names.index("marker channel") if "marker channel" in names else None,
    )
    return read_streamed(layout, columns, request, lambda _: rate_hz)


def _names(layout: Layout) -> list[str]:
    has_header = any(re.search("EXG Channel|Sample Index", line, re.IGNORECASE) for line in layout.preamble)
    columns = read_columns(layout) if has_header else None
    return [" ".join(column.name.lower().split()) for column in columns or ()]


def _count(layout: Layout, rate_hz: float | None) -> int:
    """The oldest files do not say how many channels come before the accelerometer's three."""
    numbers = next((i for i, kind in enumerate(layout.kinds) if kind != "number"), len(layout.kinds)) - 1
    if stated := _CHANNEL_COUNT.search("\n".join(layout.preamble)):
        count = int(stated[1])
    elif rate_hz == _GANGLION_RATE_HZ or numbers < 8:
        count = _GANGLION_CHANNELS
    else:
        count = 16 if numbers >= 16 else 8
    if not 0 < count <= numbers:
        raise InputError(f"{layout.name} should have {count} channels, but has no rows that hold them.")
    return count
