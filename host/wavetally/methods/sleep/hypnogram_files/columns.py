"""Find the table in a hypnogram's rows, and tell what its columns hold: by their headings or values."""

import re
from collections.abc import Sequence
from itertools import islice, pairwise
from statistics import median_high
from typing import NamedTuple

from wavetally.ground.errors import InputError
from wavetally.methods.sleep.hypnogram_files.times import LUNA_EPOCH, is_time, plain_seconds
from wavetally.methods.sleep.stage_words import folded, named_stage, names_a_scored_stage, stage_number
from wavetally.methods.sleep.stages import EPOCH_S
from wavetally.sources.readers.text.small_table import Row

_EVENT = "event|evene|ereignis|gebeurtenis|description|annot|trial type"
_STAGE = ("stag|stad|etap|fase|hypno", _EVENT, r"label|scor|class|state|instance|\btype|value")
_TIMES = {
    "last_epoch": (r"(end|stop|last) epo\w+$",),
    "end": (r"\b(end(e|time|zeit)?|stop+(time|zeit)?|offset|fine?|fim|eind\w*|slut\w*)\b",),
    "duration": (r"dur|dauer|duur|length|varighe",),
    "onset": (
        r"(onset|start|begin|debut|anfang|ini[czt]io)(?! epo\w+$)",
        r"time|sec|zeit|heure|temps|tiempo|tempo|tijd|\b(h?ora|tid)\b",
    ),
    "epoch": ("epo[cqk]",),
}
"""By column, in the order in which they are given out: what its heading may contain, surest first."""
_JUDGED_ROWS = 100
_UNITS_S = {"ms": 1e-3, "min": 60.0, "minutes": 60.0, "h": 3600.0, "hours": 3600.0}


class Table(NamedTuple):
    """A hypnogram's rows, and where their parts are."""

    titles: list[Row]
    rows: list[Row]
    stage: int
    times: dict[str, int]
    """The columns that headings name, by the keys of `_TIMES`. Empty without headings."""
    units_s: dict[int, float]
    """The seconds in a column's unit, where a heading gives another."""


def find_table(rows: list[Row]) -> Table | None:
    """Return None if no row holds a stage."""
    found = (index for index, row in enumerate(rows) if not row.is_comment and _holds_stage(row))
    staged = list(islice(found, _JUDGED_ROWS))
    if not staged:
        return None
    # A field of the title may look like a stage, as `Patient ID: N1` does.
    if 2 * len(unlabelled := [index for index in staged if not _is_field(rows[index])]) > len(staged):
        staged = unlabelled
    # RemLogic lists the stages' names, one a line, above its table.
    fewest = min(2, median_high(sum(map(bool, rows[index].cells)) for index in staged))
    first = next(index for index in staged if sum(map(bool, rows[index].cells)) >= fewest)
    headers = [index for index in range(first) if _is_header(rows[index], rows[first])]
    below = rows[headers[-1] + 1 : first] if headers else []
    timed = [row for row in below if sum(map(bool, row.cells)) > 1 and any(map(is_time, row.cells))]
    body = [row for row in [*timed, *rows[first:]] if not row.is_comment]
    if not headers:
        return Table(rows[:first], body, _bare_stage_column(body), {}, {})
    header = rows[headers[-1]]
    headings, body = _headings(header), [row for row in body if row.cells != header.cells]
    times = _time_columns(headings)
    units_s = {
        column: _UNITS_S[words[-1]]
        for row in (header, *(row for row in below[:1] if row not in timed))
        for column, words in enumerate(map(str.split, _headings(row)))
        if words and words[-1] in _UNITS_S and ":" not in row.cells[column]
    }
    return Table(rows[:first], body, _stage_column(headings, times, body), times, units_s)


def bare_time_columns(rows: Sequence[Row], stage: int) -> dict[str, int]:
    """Tell columns without headings by their values.

    A lone one, which may hold times or epochs, is "position" before the stage and "trailing" after it.
    """
    if epochs := [column for column, cell in enumerate(rows[0].cells) if LUNA_EPOCH.fullmatch(cell)]:
        return {"onset": epochs[0], "end": epochs[0] + 1}
    timed = [column for column, cell in enumerate(rows[0].cells) if column != stage and is_time(cell)]
    before = [column for column in timed if column < stage]
    timed = before or timed
    values = [[plain_seconds(row, column) for row in rows] for column in timed]
    if len(timed) > 1 and len(rows) > 1 and all(b - a == 1 for a, b in pairwise(values[0])):
        timed, values = timed[1:], values[1:]  # the epochs' numbers add nothing to their times
    if len(timed) > 2 and before:
        raise InputError(
            f"{rows[0].place}: the columns need headings, such as onset_s, duration_s and stage."
        )
    if len(timed) == 1:
        return {"position" if before else "trailing": timed[0]}
    if not timed:
        return {}
    steps = list(zip(values[0], values[1], values[0][1:], strict=False))
    as_ends = sum(abs(second - following) <= 1 for _, second, following in steps)
    as_durations = sum(abs(onset + second - following) <= 1 for onset, second, following in steps)
    if not before and max(values[0] + values[1]) < EPOCH_S:
        return {}  # flags or probabilities
    is_end = as_ends > as_durations or (as_ends == as_durations and not before)
    return {"onset": timed[0], "end" if is_end else "duration": timed[1]}


def _headings(row: Row) -> list[str]:
    """`EventConcept`, `Événement` and `start_s` become `event concept`, `evenement` and `start s`."""
    parted = (re.sub("(?<=[a-z])(?=[A-Z])", " ", cell) for cell in row.cells)
    return [" ".join(re.findall(r"[^\W_]+", folded(cell))) for cell in parted]


def _matching(headings: list[str], patterns: Sequence[str]) -> list[int]:
    return [
        column
        for pattern in patterns
        for column, heading in enumerate(headings)
        if re.search(pattern, heading)
    ]


def _time_columns(headings: list[str]) -> dict[str, int]:
    columns: dict[str, int] = {}
    for name, patterns in _TIMES.items():
        if free := [column for column in _matching(headings, patterns) if column not in columns.values()]:
            columns[name] = free[0]
    return columns


def _names_columns(row: Row) -> bool:
    if any(cell[:1].isdigit() and is_time(cell) for cell in row.cells):
        return False
    headings = _headings(row)
    count = bool(_matching(headings, _STAGE)) + len(_time_columns(headings))
    return count > 1 or (bool(_matching(headings, _STAGE)) and (len(headings) <= 2 or "" in headings))


def _is_header(row: Row, first: Row) -> bool:
    """A comment is one only if it has a cell for each column."""
    if len(row.cells) == 1 < sum(map(bool, first.cells)):
        return False
    return _names_columns(row) and (not row.is_comment or len(row.cells) == len(first.cells) > 1)


def _is_field(row: Row) -> bool:
    return any(cell[:1].isalpha() and cell.endswith(":") for cell in row.cells)


def _holds_stage(row: Row) -> bool:
    """Headings such as `epoch,stage,W,N1` and titles such as `Subject 2` do not count."""
    cells = [cell for cell in row.cells if cell]
    if len(cells) > 1 and _names_columns(row) and not any(cell[0].isdigit() for cell in cells):
        return False
    if any(map(names_a_scored_stage, cells)):
        return True
    is_value = (stage_number(c) is not None or c[0].isdigit() or named_stage(c) is not None for c in cells)
    return bool(cells) and all(is_value) and (stage_number(cells[-1]) is not None or not is_time(cells[-1]))


def _stage_column(headings: list[str], times: dict[str, int], rows: list[Row]) -> int:
    """A list of events may also give the stage in which each falls; its own stage events are the scoring."""
    events = _matching(headings, [_EVENT]) if "duration" in times else []
    headed = [column for column in [*events, *_matching(headings, _STAGE)] if column not in times.values()]
    texts = {column: {row.text(column) for row in rows} for column in range(len(headings))}
    named = [column for column in texts if any(map(names_a_scored_stage, texts[column]))]
    numbered = [
        column
        for column in _matching(headings, _STAGE)
        if column in headed and any(stage_number(text) is not None for text in texts[column])
    ]
    return [*(column for column in headed if column in named), *numbered, *named, *headed, len(headings) - 1][
        0
    ]


def _bare_stage_column(rows: list[Row]) -> int:
    """Without headings, the stage is the first name or else the last number."""
    cells = next((row.cells for row in rows if any(map(names_a_scored_stage, row.cells))), rows[0].cells)
    named = (column for column, cell in enumerate(cells) if names_a_scored_stage(cell))
    return next(named, max(column for column, cell in enumerate(cells) if cell))
