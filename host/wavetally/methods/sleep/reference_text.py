"""Hypnograms in text: one stage a line, or a table with a column of stages and perhaps of times."""

import csv
import math
import re
from collections.abc import Sequence
from datetime import datetime
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from wavetally.descriptions.labels import list_labels
from wavetally.ground.encoding import detect_encoding
from wavetally.ground.errors import InputError
from wavetally.methods.sleep.stage_words import (
    NUMBERINGS,
    UNSCORED_NUMBERS,
    Numbering,
    named_stage,
    stage_number,
)
from wavetally.methods.sleep.stages import EPOCH_S, NAMES, UNSCORED

_LARGEST_BYTES = 1 << 25
_DAY_S = 86_400
_DREAMS_TITLE, _DREAMS_EPOCH_S = "[hypnogram]", 5
_HEADINGS = {
    "stage": ("stag", "hypno", "description", "annotation", "event", "label", "scor", "value"),
    "onset": ("onset", "start", "time", "sec"),
    "duration": ("dur",),
    "epoch": ("epoch",),
}
"""By column: what its heading may contain, surest first."""
_COMMENT_OR_BLANK = re.compile(r"[%*]|#(?!N/A|[A-Z/0]+[!?])|[ \t,;\x1a\xa0]*$")
"""A spreadsheet's #N/A or #REF! is no comment: to drop its line would shift every later stage."""
_CLOCK = re.compile(r"(?:^|[ T])(\d{1,2})[:.](\d\d)[:.](\d\d(?:[.,]\d+)?) ?([ap]m)?$", re.IGNORECASE)


class Span(NamedTuple):
    onset_s: float
    duration_s: float
    stage: int


class _Row(NamedTuple):
    place: str
    """The file and line, for messages."""
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


def read_spans(
    path: Path, numbering: Numbering | None, epoch_s: float | None, start_time: datetime | None
) -> tuple[list[Span], list[str]]:
    """Return the scored stretches, and notes on what was assumed."""
    if epoch_s is not None and not 1 <= epoch_s <= 300:
        raise InputError(f"A hypnogram's epochs must last 1 to 300 s, not {epoch_s:g}.")
    if numbering is not None and numbering not in NUMBERINGS:
        raise InputError(f"There is no numbering {numbering!r}; choose from {', '.join(NUMBERINGS)}.")
    rows = _read_rows(path)
    first = next((place for place, row in enumerate(rows) if _holds_stage(row)), None)
    if first is None:
        return [], []
    titles, rows = rows[:first], rows[first:]
    if (
        titles
        and titles[-1].cells[0].casefold() == _DREAMS_TITLE
        and stage_number(rows[0].cells[0]) is not None
    ):
        numbering = numbering or "dreams"
        epoch_s = epoch_s or (_DREAMS_EPOCH_S if numbering == "dreams" else None)
    columns = next(filter(None, map(_headed_columns, reversed(titles))), None) or _bare_columns(rows[0])
    rows, passed_over = _without_other_events(rows, columns)
    stages, notes = _stages(path.name, rows, columns["stage"], numbering)
    if passed_over:
        notes.append(f"These events in {path.name} are not stages: {list_labels(passed_over)}.")
    onsets_s = _onsets_s(rows, columns, epoch_s or EPOCH_S, start_time)
    if "duration" in columns:
        durations_s = [_number(row, columns["duration"]) for row in rows]
    elif "onset" in columns and not epoch_s:
        durations_s = [*(later - onset for onset, later in pairwise(onsets_s)), EPOCH_S]
    else:
        durations_s = [epoch_s or EPOCH_S] * len(rows)
    return list(map(Span, onsets_s, durations_s, stages)), notes


def _without_other_events(rows: list[_Row], columns: dict[str, int]) -> tuple[list[_Row], list[str]]:
    """A list of timed events also holds arousals, apnoeas and the like. Return their names too."""
    texts = [row.cell(columns["stage"]) for row in rows]
    others = {text: None for text in dict.fromkeys(texts) if named_stage(text) is None}
    if "duration" not in columns or not {"onset", "epoch"} & {*columns} or len(others) == len({*texts}):
        return rows, []
    kept = [row for row, text in zip(rows, texts, strict=True) if text not in others]
    return kept, [f"{text!r:.40}" for text in others]


def _read_rows(path: Path) -> list[_Row]:
    if path.stat().st_size > _LARGEST_BYTES:
        raise InputError(f"{path.name} is too large to be a hypnogram.")
    content = path.read_bytes()
    lines = content.decode(detect_encoding(content), "replace").splitlines()
    kept = [(number, line) for number, line in enumerate(lines, 1) if not _COMMENT_OR_BLANK.match(line)]
    middle = kept[len(kept) // 2][1] if kept else ""
    delimiter = next((mark for mark in "\t;," if mark in middle.strip()), None)
    rows = []
    for number, line in kept:
        if delimiter:
            try:
                cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
            except csv.Error as error:
                raise InputError(f"{path.name} line {number} cannot be read as a table.") from error
        else:
            cells = [line] if named_stage(line) is not None else line.split()
        rows.append(_Row(f"{path.name} line {number}", [cell.strip().strip("\"'") for cell in cells]))
    return rows


def _holds_stage(row: _Row) -> bool:
    """Headings such as `epoch,stage,W,N1` and titles such as `Subject 2` do not count."""
    cells = [cell for cell in row.cells if cell]
    if _headed_columns(row) and not any(cell[0].isdigit() for cell in cells):
        return len(cells) == 1 and named_stage(cells[0]) is not None
    if any(named_stage(cell) not in (None, UNSCORED) for cell in cells):
        return True
    is_value = (stage_number(c) is not None or c[0].isdigit() or named_stage(c) is not None for c in cells)
    return bool(cells) and all(is_value) and not _CLOCK.search(cells[-1])


def _headed_columns(row: _Row) -> dict[str, int]:
    headings = [cell.casefold() for cell in row.cells]
    columns: dict[str, int] = {}
    for name, words in _HEADINGS.items():
        free = [
            (column, heading) for column, heading in enumerate(headings) if column not in columns.values()
        ]
        if found := [column for word in words for column, heading in free if word in heading]:
            columns[name] = found[0]
    is_title = len(headings) > 2 and len(columns) == 1 and "" not in headings
    return columns if "stage" in columns and not is_title else {}


def _bare_columns(row: _Row) -> dict[str, int]:
    """Without headings, the stage is the first name or else the last number, after any onset and duration."""
    named = (column for column, cell in enumerate(row.cells) if named_stage(cell) is not None)
    stage = next(named, max(column for column, cell in enumerate(row.cells) if cell))
    before = [column for column in range(stage) if row.cells[column]]
    if len(before) > 2:
        raise InputError(f"{row.place}: the columns need headings, such as onset_s, duration_s and stage.")
    return {
        "stage": stage,
        **dict(zip(("epoch",) if len(before) == 1 else ("onset", "duration"), before, strict=False)),
    }


def _stages(
    name: str, rows: Sequence[_Row], column: int, numbering: Numbering | None
) -> tuple[list[int], list[str]]:
    texts = [row.cell(column) for row in rows]
    numbers = {stage_number(text) for text in texts} - {None, *UNSCORED_NUMBERS}
    notes = []
    if numbering is None:
        # Beside a written R, as in W 1 2 3 4 R, a 4 can only be Rechtschaffen and Kales's.
        spells_rem = NAMES.index("R") in map(named_stage, set(texts))
        numbering = "rk" if 5 in numbers or spells_rem else "aasm"
        if numbers and not spells_rem:
            meanings = ", ".join(f"{number} {NAMES[code]}" for number, code in NUMBERINGS[numbering].items())
            notes.append(f"The numbers in {name} are read as {meanings}; --numbering says otherwise.")
    by_number = dict.fromkeys(UNSCORED_NUMBERS, UNSCORED) | NUMBERINGS[numbering]
    stages = []
    for row, text in zip(rows, texts, strict=True):
        stage = named_stage(text) if text else UNSCORED
        if stage is None and (number := stage_number(text)) is not None:
            stage = by_number.get(number)
        if stage is None:
            raise InputError(f"{row.place}: {text!r:.40} is not a sleep stage.")
        stages.append(stage)
    return stages, notes


def _onsets_s(
    rows: Sequence[_Row], columns: dict[str, int], epoch_s: float, start_time: datetime | None
) -> list[float]:
    column = columns.get("onset", columns.get("epoch"))
    if column is None:
        if "duration" not in columns:
            return [place * epoch_s for place in range(len(rows))]
        onsets_s = [0.0]
        for row in rows[:-1]:
            onsets_s.append(onsets_s[-1] + _number(row, columns["duration"]))
        return onsets_s
    if _CLOCK.search(rows[0].cell(column)):
        return _clock_onsets_s(rows, column, start_time)
    values = [_number(row, column) for row in rows]
    for row, (earlier, value) in zip(rows[1:], pairwise(values), strict=True):
        if value <= earlier and "duration" not in columns:
            raise InputError(f"{row.place}: {row.cell(column)} does not come after the line before.")
    least_step = min((later - value for value, later in pairwise(values)), default=1)
    if "onset" in columns or least_step != 1:
        return values
    return [(value - min(values[0], 1)) * epoch_s for value in values]  # epochs count from 0 or from 1


def _clock_onsets_s(rows: Sequence[_Row], column: int, start_time: datetime | None) -> list[float]:
    """Times of day, which may pass midnight. A list that starts at 00:00:00 is of elapsed time."""
    times_s = []
    for row in rows:
        if not (clock := _CLOCK.search(row.cell(column))):
            raise InputError(f"{row.place}: {row.cell(column)!r:.40} is not a time.")
        hours = int(clock[1]) % 12 + 12 * (clock[4].lower() == "pm") if clock[4] else int(clock[1])
        times_s.append(3600 * hours + 60 * int(clock[2]) + float(clock[3].replace(",", ".")))
    onsets_s = [0.0]
    if times_s[0]:
        if start_time is None:
            raise InputError(f"{rows[0].place} gives a time of day, but the recording has no start time.")
        start_s = 3600 * start_time.hour + 60 * start_time.minute + start_time.second
        onsets_s = [(times_s[0] - start_s + _DAY_S / 4) % _DAY_S - _DAY_S / 4]
    for earlier_s, time_s in pairwise(times_s):
        onsets_s.append(onsets_s[-1] + (time_s - earlier_s) % _DAY_S)
    return onsets_s


def _number(row: _Row, column: int) -> float:
    try:
        number = float(row.cell(column).replace(",", "."))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"{row.place}: {row.cell(column)!r:.40} is not a number.")
    return number
