"""What OpenBCI's and BrainFlow's files share: a sample counter, arrival times and a marker column."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from wavetally.descriptions.signal import Signal
from wavetally.sources.readers.request import Channel, Request, select
from wavetally.sources.readers.text.layout import Layout
from wavetally.sources.readers.text.rows import RowParser
from wavetally.sources.readers.text.samples import Samples, unix_time, unix_unit_s
from wavetally.sources.readers.text.timing import (
    Series,
    add_whole_turns,
    counter_losses,
    counter_step,
    pace_of,
)

CYTON_COUNTER_MODULUS = 256


@dataclass(frozen=True)
class StreamColumns:
    """Which column holds what."""

    channels: Sequence[Channel]
    counter: int
    counter_modulus: int | None
    time: int | None
    marker: int | None


def read_streamed(
    layout: Layout, columns: StreamColumns, request: Request, rate_of: Callable[[float | None], float | None]
) -> Signal:
    """`rate_of` gives the nominal rate, from the rate at which the samples arrived if that is known."""
    notes: list[str] = []
    selection = select(layout.name, columns.channels, request, notes)
    named = {"counter": columns.counter, "time": columns.time, "marker": columns.marker}
    extras = {name: column for name, column in named.items() if column is not None}
    step = counter_step(layout.first_values(columns.counter))
    parser = RowParser(layout, [*selection.places, *extras.values()], len(extras), skips_damage=bool(step))
    samples = Samples(selection, list(extras), parser)
    notes += parser.notes()

    times, unit_s, first_time = _arrival_times(layout, columns, samples)
    pace = pace_of(times) if times else None
    rate_hz = request.settle_rate(layout.name, rate_of(1 / (pace.period * unit_s) if pace else None), notes)
    if step:
        losses = counter_losses(samples.series("counter"), step, columns.counter_modulus)
        if times and pace and columns.counter_modulus:
            losses = add_whole_turns(losses, times, 1 / (rate_hz * unit_s), columns.counter_modulus // step)
        elif pace:
            losses |= pace.losses
    else:
        losses = pace.losses if pace else {}
        notes.append("The sample counter does not count evenly, so short losses cannot be seen.")
    return replace(
        samples.signal(layout.name, request, rate_hz, losses, notes), start_time=unix_time(first_time)
    )


def _arrival_times(
    layout: Layout, columns: StreamColumns, samples: Samples
) -> tuple[Series | None, float, float]:
    """Return the times, the seconds in their unit, and the first of them."""
    if columns.time is None or not samples.row_count:
        return None, 1.0, 0.0
    is_clock = layout.kinds[columns.time] == "clock"
    times = samples.series("time", is_time_of_day=is_clock)
    first = float(times.read(0, 1)[0])
    return (times, 1.0, 0.0) if is_clock else (times, unix_unit_s(first) or 1.0, first)


def unix_time_column(layout: Layout, candidates: Sequence[int]) -> int | None:
    """Return the first of some columns that holds Unix times."""
    for column in candidates:
        if layout.kinds[column] == "number":
            values = layout.first_values(column)
            if len(values) and unix_unit_s(values[0]) and values.max() - values.min() < 1e-3 * values[0]:
                return column
    return None
