"""Read a plain table: one row a sample, with or without a header and a column of times."""

import re
from dataclasses import replace
from datetime import datetime

import numpy as np

from wavetally.descriptions.labels import list_labels, names_a_biopotential
from wavetally.descriptions.signal import Signal
from wavetally.ground.errors import InputError
from wavetally.sources.readers.request import Channel, Request, select
from wavetally.sources.readers.text.cells import iso_time
from wavetally.sources.readers.text.header import Column, read_columns, stated_rate_hz, stated_unit
from wavetally.sources.readers.text.layout import Layout
from wavetally.sources.readers.text.rows import RowParser
from wavetally.sources.readers.text.samples import Samples, unix_time, unix_unit_s
from wavetally.sources.readers.text.streamed import unix_time_column
from wavetally.sources.readers.text.timing import Pace, counter_losses, counter_step, pace_of
from wavetally.sources.readers.units import seconds_per

_TIME_NAME = re.compile(r"t|millis|micros|zeit|temps|tiempo|onset|.*(time|elapsed).*", re.IGNORECASE)
_COUNTER_NAME = re.compile(r"n|no\.?|nr\.?|#|row|idx|(sample|index|count|unnamed).*", re.IGNORECASE)
_FEWEST_ROWS_OF_A_RAMP = 8
_FEWEST_ROWS_OF_A_WIDE_TABLE = 32
# A factor of 1000 apart, so that at most one unit of time gives a rate between them.
_LIKELY_RATES_HZ = (20, 20_000)
_WIDEST_UNCERTAINTY = 0.02


def read_table(layout: Layout, request: Request) -> Signal:
    """Jumps in the column of times or sample numbers become gaps."""
    name = layout.name
    if len(layout.first_rows) < min(len(layout.kinds), _FEWEST_ROWS_OF_A_WIDE_TABLE):
        raise InputError(f"{name} has more columns than rows; transpose it to one row a sample.")
    columns = read_columns(layout) or [Column()] * len(layout.kinds)
    times, counters = _time_and_counter_columns(layout, columns)
    notes: list[str] = []
    selection = select(name, _channels(layout, columns, {*times, *counters}, notes), request, notes)
    rate_hz = stated_rate_hz(layout)
    if not times:
        rate_hz = request.settle_rate(name, rate_hz, notes)
    keeper = (times or counters)[:1]
    parser = RowParser(layout, [*selection.places, *keeper], len(keeper), skips_damage=False)
    samples = Samples(selection, ["time"] * len(keeper), parser)
    notes += parser.notes()

    losses: dict[int, int] = {}
    if times:
        pace = pace_of(samples.series("time", is_time_of_day=layout.kinds[times[0]] == "clock"))
        if pace and pace.first_backward_row:
            raise InputError(
                f"{name}: time runs backwards at sample {pace.first_backward_row + 1}; sort or split it."
            )
        if pace:
            losses = pace.losses
            rate_hz = rate_hz or _rate_hz(layout, times[0], columns[times[0]], pace, request, notes)
    elif counters and (step := counter_step(layout.first_values(counters[0]))):
        losses = counter_losses(samples.series("time"), step)
    rate_hz = request.settle_rate(name, rate_hz, notes if times else [])
    signal = samples.signal(name, request, rate_hz, losses, notes)
    return replace(signal, start_time=_start_time(layout, times[0]) if times else None)


def _time_and_counter_columns(layout: Layout, columns: list[Column]) -> tuple[list[int], list[int]]:
    """Go by a column's name, or else by values that rise as no signal does."""
    times, counters = [], []
    for place, (column, kind) in enumerate(zip(columns, layout.kinds, strict=True)):
        if kind == "other" or names_a_biopotential(column.name):
            continue
        if kind == "clock" or _names_time(column) or unix_time_column(layout, [place]) is not None:
            times.append(place)
        elif _COUNTER_NAME.fullmatch(column.name):
            counters.append(place)
        elif layout.kinds.count("number") > 1 and len(layout.first_rows) >= _FEWEST_ROWS_OF_A_RAMP:
            values = layout.first_values(place)
            if counter_step(values) == 1:
                counters.append(place)
            elif _is_ramp(values):
                times.append(place)
    # Of several columns of times, the one with the most distinct values is the finest.
    return sorted(times, key=lambda place: -len(set(layout.first_values(place).tolist()))), counters


def _names_time(column: Column) -> bool:
    return bool(_TIME_NAME.fullmatch(column.name) or seconds_per(column.unit or column.name))


def _is_ramp(values: np.ndarray) -> bool:
    steps = np.diff(values)
    if len(steps) < 2 or (steps < 0).any():
        return False
    usual = np.quantile(steps, 0.5, method="lower")
    return bool(usual > 0 and np.mean(np.abs(steps - usual) <= 0.51 * usual) > 0.9)


def _channels(layout: Layout, columns: list[Column], taken: set[int], notes: list[str]) -> list[Channel]:
    rest = [place for place in range(len(columns)) if place not in taken]
    if textual := [columns[p].name for p in rest if layout.kinds[p] != "number" and columns[p].name]:
        notes.append(f"Left out, as not starting with numbers: {list_labels(textual)}.")
    unit = stated_unit(layout)
    filled = {place: len(layout.first_values(place)) for place in rest if layout.kinds[place] == "number"}
    if not filled:
        raise InputError(f"{layout.name} holds no EEG: it has no numbers but times.")
    # A column that is mostly empty belongs to something slower, and would leave little but gaps.
    fewest = max(filled.values()) / 2
    return [
        Channel(p, columns[p].name, columns[p].unit or unit, count >= fewest) for p, count in filled.items()
    ]


def _rate_hz(
    layout: Layout, place: int, column: Column, pace: Pace, request: Request, notes: list[str]
) -> float | None:
    """Return the rate that the times show, or None to leave it to --rate."""
    unit_s = 1.0 if layout.kinds[place] == "clock" else seconds_per(column.unit or column.name)
    unit_s = unit_s or unix_unit_s(layout.first_values(place)[0])
    if unit_s is None:
        if request.rate_hz is not None:
            return None
        unit_s = _likely_unit_s(layout, column, pace, notes)
    rate_hz = 1 / (pace.period * unit_s)
    if request.rate_hz and abs(request.rate_hz / rate_hz - 1) < _WIDEST_UNCERTAINTY + pace.uncertainty:
        return None
    if pace.uncertainty > _WIDEST_UNCERTAINTY:
        raise InputError(
            f"{layout.name} has times too coarse to give its rate, of about {rate_hz:.0f} Hz; "
            "give it with --rate HZ."
        )
    tolerance_hz = rate_hz * max(pace.uncertainty, 1e-7)
    return next(r for r in (round(rate_hz, d) for d in range(12)) if abs(r - rate_hz) <= tolerance_hz)


def _likely_unit_s(layout: Layout, column: Column, pace: Pace, notes: list[str]) -> float:
    low, high = _LIKELY_RATES_HZ
    if low <= 1 / pace.period < high:
        return 1.0
    # Steps of one may as well count samples, and an unnamed ramp may be anything.
    if _names_time(column) and abs(pace.period - 1) > 1e-6:
        for unit_s, word in ((1e-3, "milliseconds"), (1e-6, "microseconds")):
            if low <= 1 / (pace.period * unit_s) < high:
                notes.append(f"The times have no unit and are taken as {word}; --rate overrules that.")
                return unit_s
    raise InputError(
        f"{layout.name} has times {pace.period:.4g} apart, in no stated unit; give its rate with --rate HZ."
    )


def _start_time(layout: Layout, place: int) -> datetime | None:
    if layout.kinds[place] == "clock":
        return iso_time(layout.first_rows[0][place])
    return unix_time(layout.first_values(place)[0])
