"""Read the stages in a hypnogram's rows: one a line, or a table with a column of them and perhaps times."""

import re
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

from wavetally.descriptions.labels import list_labels
from wavetally.ground.errors import InputError
from wavetally.methods.sleep.hypnogram_files.columns import Table, bare_time_columns, find_table
from wavetally.methods.sleep.hypnogram_files.spans import Span, timed_spans
from wavetally.methods.sleep.hypnogram_files.times import is_time
from wavetally.methods.sleep.hypnogram_files.xml_rows import is_xml, read_xml_rows
from wavetally.methods.sleep.stage_words import (
    NUMBERINGS,
    UNSCORED_NUMBERS,
    Numbering,
    named_stage,
    names_a_scored_stage,
    stage_number,
)
from wavetally.methods.sleep.stages import NAMES, UNSCORED
from wavetally.sources.readers.text.small_table import Row, read_rows

_HABITS: dict[str, tuple[Numbering, float | None]] = {
    r"\[hypnogram\]$": ("dreams", 5),
    r"profusion ([\d.]+)$": ("rk", None),
    r"time_base\W+([\d.]+)$": ("rk", None),  # Elan, which Visbrain also writes
}
"""By a title above stages that are numbers: their numbering, and their length unless the title gives it."""


def read_spans(
    path: Path, numbering: Numbering | None, epoch_s: float | None, start_time: datetime | None
) -> tuple[list[Span], list[str]]:
    """Return the scored stretches, and notes on what was assumed."""
    if numbering is not None and numbering not in NUMBERINGS:
        raise InputError(f"There is no numbering {numbering!r}; choose from {', '.join(NUMBERINGS)}.")
    table = find_table(read_xml_rows(path) if is_xml(path) else list(map(_tidy, read_rows(path))))
    if table is None:
        return [], []
    if stage_number(table.rows[0].text(table.stage)) is not None:
        numbering, epoch_s = _by_habit(table.titles, numbering, epoch_s)
    if epoch_s is not None and not 1 <= epoch_s <= 300:
        raise InputError(f"A hypnogram's epochs must last 1 to 300 s, not {epoch_s:g}.")
    table, passed_over = _without_other_events(table)
    stages, notes = _stages(path.name, table.rows, table.stage, numbering)
    if passed_over:
        notes.append(f"These events in {path.name} are not stages: {list_labels(passed_over)}.")
    return timed_spans(path.name, table, stages, epoch_s, start_time, notes), notes


def _tidy(row: Row) -> Row:
    """Join a stage's name that was split at its blanks or its bar, and AM or PM to its time."""
    if len(row.cells) == 1 and row.cells[0].isalnum():
        return row
    cells = [cell.strip("'") for cell in row.cells]
    if row.dialect.separator == "|" and len(cells) == 2 and len(cells[1]) == 1 and not is_time(cells[0]):
        cells = cells[:1]
    if row.dialect.separator is None:
        for place in reversed(range(1, len(cells))):
            if cells[place].upper() in ("AM", "PM"):
                cells[place - 1 : place + 1] = [" ".join(cells[place - 1 : place + 1])]
        first = next((place for place, cell in enumerate(cells) if not cell[:1].isdigit()), len(cells))
        for stop in range(min(first + 3, len(cells)), first + 1, -1):
            if named_stage(name := " ".join(cells[first:stop])) is not None:
                cells[first:stop] = [name]
                break
    return row._replace(cells=cells, is_comment=row.is_comment or row.text(0).startswith("*"))


def _by_habit(
    titles: list[Row], numbering: Numbering | None, epoch_s: float | None
) -> tuple[Numbering | None, float | None]:
    for title in titles:
        for pattern, (usual, length_s) in _HABITS.items():
            if match := re.match(pattern, " ".join(title.cells).strip(), re.IGNORECASE):
                stated_s = title.dialect.number(match[1]) if match.groups() else None
                return numbering or usual, epoch_s or stated_s or (
                    length_s if numbering in (None, usual) else None
                )
    return numbering, epoch_s


def _without_other_events(table: Table) -> tuple[Table, list[str]]:
    """A list of timed events also holds arousals, apnoeas and the like. Return their names too."""
    texts = dict.fromkeys(row.text(table.stage) for row in table.rows)
    has_names = any(map(names_a_scored_stage, texts))
    others = [
        text
        for text in texts
        if named_stage(text) is None and (has_names or stage_number(text) is None) and len(texts) > 1
    ]
    if set(others) >= set(texts) or (has_names and all(stage_number(text) is not None for text in others)):
        others = []  # nothing but strange words, or stages such as W 1 2 3 R
    staged = [row for row in table.rows if row.text(table.stage) not in others]
    times = table.times or bare_time_columns(staged, table.stage)
    if not ({"duration", "end"} & {*times} and {"onset", "epoch"} & {*times}):
        return table._replace(times=times), []
    return table._replace(rows=staged, times=times), [f"{text!r:.40}" for text in others if text]


def _stages(
    name: str, rows: Sequence[Row], column: int, numbering: Numbering | None
) -> tuple[list[int], list[str]]:
    texts = [row.text(column) for row in rows]
    numbers = {stage_number(text) for text in set(texts)} - {None, *UNSCORED_NUMBERS}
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
