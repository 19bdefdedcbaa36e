"""Read the rows of any table by its plan, and place them in time."""

from dataclasses import replace

from wavetally.descriptions.signal import Signal
from wavetally.ground.errors import InputError
from wavetally.sources.readers import timing
from wavetally.sources.readers.judging import judged
from wavetally.sources.readers.pace import Pace, pace_of
from wavetally.sources.readers.packets import Numbering, numbering_of
from wavetally.sources.readers.request import Request, select
from wavetally.sources.readers.samples import Samples
from wavetally.sources.readers.text.layout import Layout
from wavetally.sources.readers.text.plan import Plan
from wavetally.sources.readers.text.rows import RowParser
from wavetally.sources.readers.text.stamps import likely_unit_s, rough_unit_s, shown_unit_s, start_time

_ROWS_TO_TELL_A_COUNTER = 1 << 20
_UNIT_WORDS = {1e-3: "milliseconds", 1e-6: "microseconds", 1e-9: "nanoseconds"}


def read_rows(layout: Layout, plan: Plan, request: Request) -> Signal:
    """A stated rate stands. Otherwise --rate does, whatever the times show."""
    name, notes = layout.name, list[str]()
    selection = select(name, plan.channels, request)
    if plan.time is None:
        request.settle_rate(name, plan.stated_rate_hz, [])  # before the long work
    is_counted = plan.counter is not None and numbering_of(layout.first_values(plan.counter)) is not None
    named = {"time": plan.time, "counter": plan.counter if is_counted else None}
    extras = {kind: column for kind, column in named.items() if column is not None}
    parser = RowParser(
        layout,
        [*selection.places, *extras.values()],
        len(extras),
        selection.marker_places,
        skips_damage=is_counted and bool(plan.device),
    )
    samples = Samples(selection, list(extras))
    samples.extend(parser)
    notes += parser.notes()
    if plan.device and plan.counter is not None and not is_counted:
        notes.append("The sample counter does not count evenly, so short losses cannot be seen.")

    pace = _pace(layout, plan, samples, request, notes)
    # A plain table's own even times are the last word; its counter may count anything.
    counter = _Counter(plan, samples) if is_counted and (plan.device or not (pace and pace.is_even)) else None
    if pace and counter:
        pace = timing.with_counted(pace, counter.losses, samples.row_count)
    rate_hz = request.settle_rate(name, plan.stated_rate_hz or _inferred_hz(name, plan, pace, request), notes)
    losses = counter.losses if counter else {}
    if pace:
        notes += timing.pace_notes(pace, rate_hz)
        if counter and counter.numbering and (plan.device or counter.losses or counter.turn):
            losses = timing.joint_losses(pace, rate_hz, losses, counter.turn, counter.at_zero)
        else:
            losses = timing.stamped_losses(pace, rate_hz)

    signal = samples.signal(name, rate_hz, losses, notes, parser.codes.values())
    selection = selection._replace(uses={**plan.others, **selection.uses}, is_by_device=bool(plan.device))
    if plan.time is not None:
        signal = replace(signal, start_time=start_time(layout, plan.time))
    return judged(signal, selection, request)


class _Counter:
    """What a column of packet numbers shows."""

    def __init__(self, plan: Plan, samples: Samples) -> None:
        series = samples.series("counter")
        head = series.read(0, min(series.row_count, _ROWS_TO_TELL_A_COUNTER))
        self.numbering: Numbering | None = numbering_of(head, plan.numberings)
        self.turn = self.numbering.samples_per_turn if self.numbering else None
        self.losses = timing.counter_losses(series, self.numbering) if self.numbering else {}
        self.at_zero = {row for row in self.losses if series.read(row, row + 1)[0] == 0}
        if plan.device:
            for row in sorted({0, *self.at_zero}):
                if samples.drop_if_empty(row) and row:
                    self.losses[row] = 0


def _pace(layout: Layout, plan: Plan, samples: Samples, request: Request, notes: list[str]) -> Pace | None:
    if plan.time is None:
        return None
    known_hz = plan.stated_rate_hz or request.rate_hz
    expected_s = 1 / known_hz if known_hz else None
    times = replace(
        samples.series("time"),
        is_time_of_day=layout.kinds[plan.time] == "clock",
        unit_s=plan.time_unit_s or rough_unit_s(layout, plan.time),
    )
    pace = pace_of(layout.name, times, expected_s)
    if pace and plan.time_unit_s is None:
        unit_s = _unit_s(layout.name, plan, pace.period_s / times.unit_s, expected_s, notes)
        if unit_s != times.unit_s:
            pace = pace_of(layout.name, replace(times, unit_s=unit_s), expected_s)
    if pace and request.rate_hz is None and shown_unit_s(layout, plan.time) is None:
        # Times that start again belong to trials or to joined files, and not to a clock that was set.
        for row in pace.setbacks_s:
            before, after = times.read(row - 1, row + 1) - times.read(0, 1)
            if after < before / 2:
                raise InputError(
                    f"{layout.name}: time runs backwards at sample {row + 1}; sort or split it, "
                    "or give --rate HZ to keep the file's order."
                )
    return pace


def _unit_s(name: str, plan: Plan, period: float, expected_s: float | None, notes: list[str]) -> float:
    """Return the unit of times that state none."""
    unit_s = likely_unit_s(period)
    if expected_s:
        is_near = unit_s is not None and 0.8 < period * unit_s / expected_s < 1.25
        return unit_s if unit_s and is_near else expected_s / period
    # Steps of one may as well count samples, and an unnamed ramp may be anything.
    if unit_s is None or (unit_s != 1 and (not plan.is_named_time or abs(period - 1) < 1e-6)):
        raise InputError(
            f"{name} has times {period:.4g} apart, in no stated unit; give its rate with --rate HZ."
        )
    if unit_s != 1:
        notes.append(f"The times have no unit and are taken as {_UNIT_WORDS[unit_s]}; --rate overrules that.")
    return unit_s


def _inferred_hz(name: str, plan: Plan, pace: Pace | None, request: Request) -> float | None:
    if pace is None or request.rate_hz is not None:
        return None
    if plan.device_rates_hz:
        return timing.nominal_rate_hz(pace, plan.device_rates_hz)
    return timing.measured_rate_hz(name, pace)
