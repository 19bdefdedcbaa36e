"""Tell the columns of a plain table: one row a sample, with or without a header and a column of times."""

import re

import numpy as np

from wavetally.descriptions.labels import is_biopotential, is_numbered, names_a_biopotential, names_events
from wavetally.descriptions.signal import ColumnUse
from wavetally.ground.errors import InputError
from wavetally.sources.readers.packets import numbering_of
from wavetally.sources.readers.request import LEFT_OUT, Channel
from wavetally.sources.readers.text.header import Column, read_columns, stated_rate_hz, stated_unit
from wavetally.sources.readers.text.layout import Layout
from wavetally.sources.readers.text.plan import Plan
from wavetally.sources.readers.text.stamps import shown_unit_s, unix_time_column
from wavetally.sources.readers.units import seconds_per

_TIME_NAME = re.compile(r"t|millis|micros|zeit|temps|tiempo|onset|.*(time|elapsed).*", re.IGNORECASE)
_COUNTER_NAME = re.compile(
    r"n|no\.?|nr\.?|#|row|idx|(sample|index|count|unnamed|pack(et|age)|seq|frame).*|eeg\W?counter", re.I
)
_FEWEST_ROWS_OF_A_RAMP = 8
_FEWEST_ROWS_OF_A_WIDE_TABLE = 32


def table_plan(layout: Layout) -> Plan:
    """Go by each column's name, or else by its first values."""
    if len(layout.first_rows) < min(len(layout.kinds), _FEWEST_ROWS_OF_A_WIDE_TABLE):
        raise InputError(f"{layout.name} has more columns than rows; transpose it to one row a sample.")
    columns = read_columns(layout) or [Column()] * len(layout.kinds)
    for place in layout.widths[:-1]:
        if layout.kinds[place : place + 1] == ["number"] and columns[0].name and not columns[place].name:
            columns[place] = Column("Marker")  # which muselsl adds to its rows, but not to its header
    others = {
        place: ColumnUse(column.name or f"Column {place + 1}", *use)
        for place, column in enumerate(columns)
        if (use := _other_use(layout, place, column))
    }
    times, counters = (
        [p for p, use in others.items() if use.taken_for == kind] for kind in ("time", "counter")
    )
    time = max(times, key=lambda place: _fineness(layout.first_values(place)), default=None)
    # A data frame's index counts on where a device's counter shows a loss.
    counter = max(counters, key=lambda place: _irregularity(layout.first_values(place)), default=None)
    for place in {*times, *counters} - {time, counter}:
        others[place] = others[place]._replace(reason=f"{others[place].reason}; another column is used")
    unit_s = None
    if time is not None:
        unit_s = layout.kinds[time] != "clock" and seconds_per(columns[time].unit or columns[time].name)
        unit_s = unit_s or shown_unit_s(layout, time)
    return Plan(
        channels=_channels(layout, {p: column for p, column in enumerate(columns) if p not in others}),
        others={p: use for p, use in others.items() if columns[p].name or layout.kinds[p] != "other"},
        time=time,
        time_unit_s=unit_s,
        is_named_time=time is not None and _names_time(columns[time]),
        counter=counter,
        stated_rate_hz=stated_rate_hz(layout),
    )


def _other_use(layout: Layout, place: int, column: Column) -> tuple[str, str] | None:
    """Return what a column is and why, unless it may be a channel or hold markers."""
    kind, name = layout.kinds[place], column.name
    if kind != "clock" and names_events(name):
        return None
    if kind == "other" or not (len(layout.first_values(place)) or names_a_biopotential(name)):
        return LEFT_OUT, "it does not start with numbers"
    if kind == "number" and names_a_biopotential(name) and is_biopotential(name):
        return None
    if _names_time(column):
        return "time", "its name"
    if kind == "clock" or unix_time_column(layout, [place]) is not None:
        return "time", "it holds dates or times of day"
    if _COUNTER_NAME.fullmatch(name):
        return "counter", "its name"
    if layout.kinds.count("number") > 1 and len(layout.first_rows) >= _FEWEST_ROWS_OF_A_RAMP:
        values = layout.first_values(place)
        numbering = numbering_of(values) if is_biopotential(name) else None
        # Even numbers that never wrap are more likely milliseconds.
        if (
            numbering
            and numbering.samples_per_packet == 1
            and (numbering.step == 1 or numbering.packets_per_turn)
        ):
            return "counter", "it counts"
        if _is_ramp(values):
            return "time", "it rises evenly"
    return None


def _names_time(column: Column) -> bool:
    return bool(_TIME_NAME.fullmatch(column.name) or seconds_per(column.unit or column.name))


def _is_ramp(values: np.ndarray) -> bool:
    steps = np.diff(values)
    if len(steps) < 2 or (steps < 0).any():
        return False
    usual = np.quantile(steps, 0.5, method="lower")
    return bool(usual > 0 and np.mean(np.abs(steps - usual) <= 0.51 * usual) > 0.9)


def _fineness(times: np.ndarray) -> tuple[bool, int]:
    """Milliseconds in a column of their own are finer than the seconds beside them, but start again."""
    return bool(np.diff(times).min(initial=0) >= -np.ptp(times) / 2), len(set(times.tolist()))


def _irregularity(counts: np.ndarray) -> tuple[bool, int]:
    return numbering_of(counts) is not None, int(np.count_nonzero(np.diff(counts) != 1))


def _channels(layout: Layout, columns: dict[int, Column]) -> list[Channel]:
    filled = {p: len(layout.first_values(p)) if layout.kinds[p] == "number" else 0 for p in columns}
    if not any(filled.values()):
        raise InputError(f"{layout.name} holds no EEG: it has no numbers but times.")
    unit, channels = stated_unit(layout), []
    for place, column in columns.items():
        # A column with many empty cells belongs to something slower, and would leave little but gaps.
        is_electrode = not column.name or is_numbered(column.name) or names_a_biopotential(column.name)
        is_sparse = filled[place] < max(filled.values()) * (0.5 if is_electrode else 0.9)
        unfit = "many of its cells are empty" if is_sparse else ""
        channels.append(Channel(place, column.name, column.unit or unit, unfit, is_named=bool(column.name)))
    return channels
