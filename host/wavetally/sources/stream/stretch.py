"""Chooses the stretch of a log that opens: the days asked for, or all that was worn and fits in memory."""

from dataclasses import replace
from datetime import timedelta
from typing import NamedTuple

from wavetally.descriptions.acquisition import Part
from wavetally.ground.errors import InputError
from wavetally.ground.limits import MAX_DURATION_DAYS, most_log_days
from wavetally.sources.stream import timeline
from wavetally.sources.stream.part import PartRecords

_DAY_S = 86_400
# Plugging a board in powers it up, and it records until `pull` ends that. Such a part is at most this
# long, and far shorter than the time that the board lay idle before it.
_LONGEST_PLUGGED_IN_S = 3600
_IDLE_TIMES_AS_LONG = 10


class Stretch(NamedTuple):
    """The parts that open, on a time axis that starts with the first of them."""

    parts: list[PartRecords]
    placed: tuple[Part, ...]
    notes: list[str]

    @property
    def sample_count(self) -> int:
        return self.placed[-1].first_sample + self.placed[-1].sample_count


def choose_stretch(parts: list[PartRecords], days: tuple[int, int] | None) -> Stretch:
    """`days` are the first and the last, of 24 hours each, counted from 1 at the start of the log."""
    whole = Stretch(parts, timeline.place(parts), [])
    if days is not None:
        return _of_days(whole, *days)
    if _ends_with_plugging_in(whole):
        part, (first_day, last_day) = whole.placed[-1], _days_of(whole, whole.placed[-1])
        note = (
            f"Left out the {part.sample_count / parts[0].header.rate_hz:,.0f} s from plugging the board in "
            f"on {part.start_time:%Y-%m-%d at %H:%M} until it was pulled; "
            f"--days {first_day}-{last_day} has them."
        )
        whole = Stretch(parts[:-1], whole.placed[:-1], [note])
    last_day = _days_of(whole, whole.placed[-1])[1]
    if last_day <= MAX_DURATION_DAYS:
        return whole
    first_day = min(part.first_sample + part.described[0] for part in whole.parts) // _day_samples(whole) + 1
    return _of_days(
        whole, first_day, min(last_day, first_day + most_log_days(len(parts[0].header.labels)) - 1)
    )


def _of_days(whole: Stretch, first_day: int, last_day: int) -> Stretch:
    name, header = whole.parts[0].source.name, whole.parts[0].header
    day_count, most = _days_of(whole, whole.placed[-1])[1], most_log_days(len(header.labels))
    if not 1 <= first_day <= min(last_day, day_count):
        raise InputError(f"{name} has days 1 to {day_count}, so --days {first_day}-{last_day} names none.")
    last_day = min(last_day, day_count)
    if last_day - first_day >= most:
        raise InputError(
            f"{name} opens {most} days at a time, as in --days {first_day}-{first_day + most - 1}."
        )
    step = header.step_samples
    first, stop = (-(-day * _day_samples(whole) // step) * step for day in (first_day - 1, last_day))
    stretch = _cut(whole, first, stop)
    if not stretch.parts:
        raise InputError(f"{name} holds nothing from day {first_day} to day {last_day}.")
    if (first_day, last_day) != (1, day_count):
        following = f"; --days {last_day + 1}-{min(day_count, last_day + most)} opens the next"
        note = f"These are days {first_day} to {last_day} of a log of {day_count}"
        stretch.notes.append(f"{note}{following * (last_day < day_count)}.")
    return stretch


def _cut(whole: Stretch, first: int, stop: int) -> Stretch:
    """Empty time at the end is left off, so that it takes no memory."""
    parts: list[PartRecords] = []
    placed: list[Part] = []
    origin = 0
    for part, uncut in zip(whole.parts, whole.placed, strict=True):
        if not part.keep(first - part.first_sample, stop - part.first_sample):
            continue
        origin = origin if parts else part.first_sample + part.first_kept
        lead = timedelta(seconds=uncut.clock.seconds(part.first_kept))
        part.first_sample -= origin
        placed.append(
            replace(
                uncut,
                start_time=uncut.start_time and uncut.start_time + lead,
                earliest_start=uncut.earliest_start and uncut.earliest_start + lead,
                latest_start=uncut.latest_start and uncut.latest_start + lead,
                break_before_s=uncut.break_before_s if parts else 0.0,
                clock=uncut.clock.since(part.first_kept),
                first_sample=part.first_sample + part.first_kept,
                sample_count=part.sample_count - part.first_kept,
                end_reason="goes_on" if part.goes_on else uncut.end_reason,
            )
        )
        parts.append(part)
    return Stretch(parts, tuple(placed), list(whole.notes))


def _ends_with_plugging_in(whole: Stretch) -> bool:
    (*worn, last), rate_hz = whole.placed, whole.parts[0].header.rate_hz
    dated = [number for number, part in enumerate(worn) if part.start_time]
    if not (dated and last.start_time and last.start_cause == "power_up" and last.end_reason == "host"):
        return False
    since = worn[dated[-1] :]
    assert since[0].start_time
    idle_s = (last.start_time - since[0].start_time).total_seconds()
    idle_s -= sum(part.sample_count for part in since) / rate_hz
    is_brief = last.sample_count / rate_hz <= min(_LONGEST_PLUGGED_IN_S, idle_s / _IDLE_TIMES_AS_LONG)
    return is_brief and not whole.parts[-1].parsed("marker")


def _day_samples(whole: Stretch) -> int:
    return _DAY_S * whole.parts[0].header.rate_hz


def _days_of(whole: Stretch, part: Part) -> tuple[int, int]:
    ends = part.first_sample, part.first_sample + part.sample_count - 1
    first, last = (sample // _day_samples(whole) + 1 for sample in ends)
    return first, last
