"""Work out when each row's stage starts and how long it lasts."""

from collections.abc import Sequence
from datetime import datetime
from itertools import accumulate, pairwise
from statistics import median_low
from typing import NamedTuple

from wavetally.ground.errors import InputError
from wavetally.methods.sleep.hypnogram_files.columns import Table
from wavetally.methods.sleep.hypnogram_files.times import (
    DAY_S,
    LUNA_EPOCH,
    clock_onsets_s,
    is_clock,
    plain_seconds,
)
from wavetally.methods.sleep.stages import EPOCH_S
from wavetally.sources.readers.text.small_table import Row

# True durations rise five times in a row in under 1% of lists.
_FEWEST_RISING_DURATIONS = 5
_SHORTEST_EPOCH_S = 5
_UNTIL_THE_NEXT = ("...", "-", ".", "")


class Span(NamedTuple):
    onset_s: float
    duration_s: float
    stage: int


def timed_spans(
    name: str,
    table: Table,
    stages: list[int],
    epoch_s: float | None,
    start_time: datetime | None,
    notes: list[str],
) -> list[Span]:
    """`stages` has one for each row. `epoch_s` is None unless the user or the file gives it."""
    step_s = epoch_s or EPOCH_S
    table = table._replace(rows=[_with_luna_epochs(row, table.times, step_s) for row in table.rows])
    rows, times = table.rows, table.times
    # Rows that never repeat a stage are runs of it, and not single epochs.
    are_runs = all(a.text(table.stage) != b.text(table.stage) for a, b in pairwise(rows))
    if ends_s := _ends_s(table, start_time, notes):
        if "end" not in times:
            notes.append(f"The times in {name} only rise, so each is taken as the end of its stage.")
        return list(map(Span, [0.0, *ends_s], [b - a for a, b in pairwise([0.0, *ends_s])], stages))
    durations_s = _stated_durations_s(table)
    onsets_s, counts_epochs = _onsets_s(table, step_s, start_time, notes)
    if onsets_s is None:
        durations_s = durations_s or [step_s] * len(rows)
        return list(map(Span, accumulate(durations_s, initial=0.0), durations_s, stages))
    steps_s = [later - onset for onset, later in pairwise(onsets_s)]
    if not durations_s:
        for row, step in zip(rows[1:], steps_s, strict=True):
            if step <= 0:
                time = row.text(times[_starting_kinds(table)[0]])
                raise InputError(f"{row.place}: {time} does not come after the line before.")
    if not (epoch_s or counts_epochs or are_runs):
        step_s = min(max(median_low(steps_s), 1), 2 * EPOCH_S) if len({*steps_s}) == 1 else step_s
    lasts_until_next = are_runs or ("onset" in times and not epoch_s)
    unstated_s = [*steps_s, step_s] if lasts_until_next else [step_s] * len(rows)
    durations_s = [
        stated or other for stated, other in zip(durations_s or unstated_s, unstated_s, strict=True)
    ]
    if "last_epoch" in times and counts_epochs:
        durations_s = [(r.number(times["last_epoch"]) - r.number(times["epoch"]) + 1) * step_s for r in rows]
    return list(map(Span, onsets_s, durations_s, stages))


def _with_luna_epochs(row: Row, times: dict[str, int], epoch_s: float) -> Row:
    """Luna may give a stretch as its first and last epoch."""
    if not ({"onset", "end"} <= {*times} and (first := LUNA_EPOCH.fullmatch(row.text(times["onset"])))):
        return row
    last = LUNA_EPOCH.fullmatch(row.text(times["end"])) or first
    epoch_s = float(first["length_s"] or epoch_s)
    cells = dict(enumerate(row.cells))
    cells[times["onset"]] = f"{(int(first['number']) - 1) * epoch_s:.0f}"
    cells[times["end"]] = f"{int(last['number']) * epoch_s:.0f}"
    return row._replace(cells=[cells.get(column, "") for column in range(max(cells) + 1)])


def _seconds(table: Table, column: int, default: float | None = None) -> list[float]:
    unit_s = 1.0 if is_clock(table.rows[0].text(column)) else table.units_s.get(column, 1.0)
    return [plain_seconds(row, column, default) * unit_s for row in table.rows]


def _rises(values: Sequence[float]) -> bool:
    return all(a < b for a, b in pairwise(values))


def _ends_s(table: Table, start_time: datetime | None, notes: list[str]) -> list[float]:
    """Visbrain gives each stage the time at which it ends, under no heading, `Time` or even `Duration`."""
    if len(table.times) != 1:
        return []
    ((kind, column),) = table.times.items()
    if is_clock(table.rows[0].text(column)):
        return clock_onsets_s(table.rows, column, start_time, notes) if kind == "end" else []
    values = _seconds(table, column, 0.0)
    is_visbrain = any(row.text(0).startswith("*Duration") for row in table.titles)
    could_be_ends = {
        "end": True,
        "trailing": is_visbrain or (len(values) > 1 and values[0] > 1),
        "duration": is_visbrain or len(values) >= _FEWEST_RISING_DURATIONS,
        "onset": is_visbrain,
    }
    if kind == "end" and not _rises(values):
        raise InputError(f"{table.rows[0].place}: the stages have end times alone, but those do not rise.")
    return values if could_be_ends.get(kind) and values[0] > 0 and _rises(values) else []


def _stated_durations_s(table: Table) -> list[float]:
    """Zero stands for a duration that a row leaves open."""
    times = table.times
    if "duration" in times:
        return _seconds(table, times["duration"], 0.0 if "onset" in times else None)
    if "end" in times and "onset" in times:
        return [_until_end_s(table, row) for row in table.rows]
    if "trailing" in times and not _rises(values := _seconds(table, times["trailing"], 0.0)):
        # Other numbers after a stage are its code, or a confidence.
        return values if all(value and not value % EPOCH_S for value in values) else []
    return []


def _until_end_s(table: Table, row: Row) -> float:
    onset, end = table.times["onset"], table.times["end"]
    if row.text(end) in _UNTIL_THE_NEXT:
        return 0.0
    if row.text(end).startswith("+"):
        return row.number(end)
    duration_s = plain_seconds(row, end) - plain_seconds(row, onset)
    if is_clock(row.text(end)):
        return duration_s % DAY_S
    if duration_s < 0:
        raise InputError(f"{row.place}: the stage ends before it starts.")
    return duration_s * table.units_s.get(end, 1.0)


def _starting_kinds(table: Table) -> list[str]:
    return [kind for kind in ("onset", "epoch", "position", "trailing") if kind in table.times]


def _onsets_s(
    table: Table, epoch_s: float, start_time: datetime | None, notes: list[str]
) -> tuple[list[float] | None, bool]:
    """Return None for rows that simply follow one another, and whether the file counts in epochs."""
    if not _starting_kinds(table):
        return None, False
    kind = _starting_kinds(table)[0]
    column = table.times[kind]
    if is_clock(table.rows[0].text(column)):
        return clock_onsets_s(table.rows, column, start_time, notes), False
    values = _seconds(table, column, 0.0 if kind == "trailing" else None)
    if kind == "trailing" and not (values[0] == 0 and _rises(values) and values[-1] >= EPOCH_S):
        return None, False
    least_step = min((later - value for value, later in pairwise(values)), default=1)
    is_odd = any((value - values[0]) % _SHORTEST_EPOCH_S for value in values)
    if kind == "onset" or not (least_step == 1 or (kind == "epoch" and is_odd)):
        return values, False
    return [(value - min(values[0], 1)) * epoch_s for value in values], True  # they count from 0 or from 1
