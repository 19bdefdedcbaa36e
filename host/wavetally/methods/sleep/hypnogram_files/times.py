"""Turn a hypnogram's times into seconds from the start of the recording."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime
from itertools import accumulate, pairwise

from wavetally.ground.errors import InputError
from wavetally.sources.readers.text.cells import iso_time
from wavetally.sources.readers.text.small_table import Row

DAY_S = 86_400
LUNA_EPOCH = re.compile(r"e:(?:(?P<length_s>\d{1,3}):)?(?P<number>\d{1,6})")

_CLOCK = re.compile(
    r"(?:^|[ T+-])(\d{1,2})([:.])(\d\d)\2(\d\d(?:[.,]\d+)?) ?(?:([ap])\.? ?m\.?)?(?:Z|[+-]\d\d:?\d\d)?$",
    re.IGNORECASE,
)
_DATE = re.compile(r"(\d{1,4})[./-](\d\d?)[./-](\d{1,4})[ T,-]+\d")
_DATE_ORDERS = ((0, 1, 2), (2, 1, 0), (2, 0, 1))  # the places of year, month and day
_NUMBER = re.compile(r"[+-]?\d[\d,' ]*(\.\d*)?(e[+-]?\d+)?|\d[\d.]*,\d+", re.IGNORECASE)


def is_clock(cell: str) -> bool:
    """Whether a cell ends with hours, minutes and seconds."""
    return _CLOCK.search(cell) is not None


def is_time(cell: str) -> bool:
    """Whether a cell is a clock time or a number."""
    return is_clock(cell) or _NUMBER.fullmatch(cell) is not None


def plain_seconds(row: Row, column: int, default: float | None = None) -> float:
    """Return a number, or the seconds that a clock shows."""
    clock = _CLOCK.search(row.text(column))
    if clock is None:
        return row.number(column, default)
    hours = int(clock[1]) % 12 + 12 * (clock[5].lower() == "p") if clock[5] else int(clock[1])
    return 3600 * hours + 60 * int(clock[3]) + float(clock[4].replace(",", "."))


def clock_onsets_s(
    rows: Sequence[Row], column: int, start_time: datetime | None, notes: list[str]
) -> list[float]:
    """Place times of day, which may pass midnight. Without a date, 00:00:00 first means elapsed time."""
    for row in rows:
        if not is_clock(row.text(column)):
            raise InputError(f"{row.place}: {row.text(column)!r:.40} is not a time.")
    texts = [row.text(column) for row in rows]
    times_s = [plain_seconds(row, column) for row in rows]
    days = _days(texts, start_time)
    if days:
        elapsed_s = [(day - days[0]) * DAY_S + time_s for day, time_s in zip(days, times_s, strict=True)]
        turn_s = DAY_S
    else:
        turn_s = DAY_S // 2 if _is_twelve_hour_clock(times_s) else DAY_S
        # A list of events is not always in order, so a step may be a few hours back.
        steps_s = (_within(later - earlier, turn_s) for earlier, later in pairwise(times_s))
        elapsed_s = list(accumulate(steps_s, initial=times_s[0]))
    if texts[0].startswith("0+") or (not times_s[0] and not (days and start_time)):
        return elapsed_s
    if start_time is None:
        raise InputError(
            f"{rows[0].place} gives a time of day, but the recording has no start time; "
            "give it with --start-time."
        )
    if start_time.tzinfo and (moment := iso_time(texts[0])) and moment.tzinfo:
        start_time = start_time.astimezone(moment.tzinfo)
    start_s = 3600 * start_time.hour + 60 * start_time.minute + start_time.second
    lead_s = _within(times_s[0] - start_s, turn_s)
    if days:
        dated_s = (days[0] - start_time.toordinal()) * DAY_S + times_s[0] - start_s
        if -DAY_S / 2 < dated_s < DAY_S:
            lead_s = dated_s
        else:
            notes.append(f"{rows[0].place} bears another date than the recording; only its time is used.")
    return [lead_s + time_s - times_s[0] for time_s in elapsed_s]


def _within(difference_s: float, turn_s: int) -> float:
    """Take a difference of clock times to lie between a quarter turn back and three quarters ahead."""
    return (difference_s + turn_s / 4) % turn_s - turn_s / 4


def _is_twelve_hour_clock(times_s: list[float]) -> bool:
    hours = [time_s // 3600 for time_s in times_s]
    return (12, 1) in pairwise(hours) and all(1 <= hour <= 12 for hour in hours)


def _days(texts: list[str], start_time: datetime | None) -> list[int]:
    """Number the dates. Of day or month first, the order that keeps the night together and near the start."""
    dates = [match.groups() for text in texts if (match := _DATE.match(text))]
    if len(dates) < len(texts):
        return []
    readings = []
    for order in _DATE_ORDERS:
        with suppress(ValueError):
            days = {parts: _day(*(int(parts[place]) for place in order)) for parts in set(dates)}
            readings.append([days[parts] for parts in dates])
    start = start_time.toordinal() if start_time else 0
    return min(readings, key=lambda days: (max(days) - min(days), abs(days[0] - start)), default=[])


def _day(year: int, month: int, day: int) -> int:
    return date(year if year > 99 else 1985 + (year - 85) % 100, month, day).toordinal()
