"""The user's marks, markers and stages. An edit holds only once it is in its file."""

import math
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from wavetally.descriptions.marks import is_bad
from wavetally.descriptions.signal import Mark
from wavetally.ground.errors import InputError
from wavetally.methods.sleep.reference import read_hypnogram
from wavetally.methods.sleep.stages import EPOCH_S, NAMES
from wavetally.sources.readers.marks import MARKS_SUFFIX, read_marks
from wavetally.sources.readers.text.small_table import read_named_rows
from wavetally.tools.viewer.edit_file import EditFile

_STAGE_COLUMNS = ("onset_s", "stage", "scored_by")
_UNDO_STEPS = 500


class Scored(NamedTuple):
    """One epoch."""

    stage: str
    scored_by: str
    """`user`, `wavetally`, or `file` for a hypnogram that was given."""


class _Change(NamedTuple):
    file: EditFile[Any]
    before: Sequence[Any]
    after: Sequence[Any]
    text: str
    onset_s: float | None


class Edits:
    """Each method returns a sentence on what it did, and the time at which it did so, if it has one."""

    def __init__(
        self, stem: Path, marks: Sequence[Mark], stages: Sequence[Scored], start_time: datetime | None
    ) -> None:
        read = partial(read_stages, epoch_count=len(stages), start_time=start_time)
        self.marks = EditFile(Path(f"{stem}{MARKS_SUFFIX}"), marks, read_marks, _mark_columns)
        self.stages = EditFile(Path(f"{stem}.stages.csv"), stages, read, _stage_columns)
        self.done: deque[_Change] = deque(maxlen=_UNDO_STEPS)
        self.undone: deque[_Change] = deque()

    def refresh(self) -> None:
        """An undo would take back what another program has written, so the history then ends."""
        if self.marks.refresh() | self.stages.refresh():
            self.done.clear()
            self.undone.clear()

    def change_marks(self, removed: Sequence[Mark], added: Sequence[Mark]) -> tuple[str, float | None]:
        """Take rows out and put others in, as one step."""
        rows = dict.fromkeys([*(row for row in self.marks.rows if row not in removed), *added])
        mark = (added or removed)[0]
        verb = "Removed" if not added else "Changed to" if removed else "Added"
        text = f"{verb} “{mark.text}”{f' on {mark.channel}' * bool(mark.channel)}"
        onset_s = mark.onset_s if math.isfinite(mark.duration_s) else None
        return self._make(self.marks, sorted(rows, key=lambda row: row.onset_s), text, onset_s)

    def score(self, first: int, stop: int, stage: str) -> tuple[str, float | None]:
        """Give these epochs a stage. To give the one that they have confirms it."""
        rows = list(self.stages.rows)
        if stage not in NAMES or not 0 <= first < stop <= len(rows):
            raise InputError("There is no whole epoch of 30 s there to score.")
        rows[first:stop] = [Scored(stage, "user")] * (stop - first)
        epochs = f"epoch {stop}" if stop == first + 1 else f"epochs {first + 1} to {stop}"
        return self._make(self.stages, rows, f"Scored {epochs} as {stage}", first * EPOCH_S)

    def undo(self) -> tuple[str, float | None]:
        return self._step("Undone", self.done, self.undone)

    def redo(self) -> tuple[str, float | None]:
        return self._step("Redone", self.undone, self.done)

    def _make(
        self, file: EditFile[Any], rows: Sequence[Any], text: str, onset_s: float | None
    ) -> tuple[str, float | None]:
        before, copy = file.rows, file.save(rows)
        self.done.append(_Change(file, before, file.rows, text, onset_s))
        self.undone.clear()
        return f"{text}.{f' The file as it was is now {copy.name}.' if copy else ''}", onset_s

    def _step(self, verb: str, source: deque[_Change], target: deque[_Change]) -> tuple[str, float | None]:
        if not source:
            return f"Nothing can be {verb.lower()}.", None
        change = source[-1]
        change.file.save(change.before if source is self.done else change.after)
        target.append(source.pop())
        return f"{verb}: {change.text}.", change.onset_s


def read_stages(path: Path, epoch_count: int, start_time: datetime | None) -> list[Scored]:
    """Read any hypnogram, and fill it up to `epoch_count`. One of the viewer's also says who scored what."""
    stages = None
    with suppress(InputError):
        rows = read_named_rows(path, _STAGE_COLUMNS)
        if all(r.number("onset_s") == n * EPOCH_S and r.text("stage") in NAMES for n, r in enumerate(rows)):
            stages = [Scored(row.text("stage"), row.text("scored_by")) for row in rows]
    if stages is None:
        stages = [Scored(stage, "file") for stage in read_hypnogram(path, start_time=start_time).stages]
    return stages + [Scored("?", "file")] * (epoch_count - len(stages))


def _stage_columns(rows: Sequence[Scored]) -> dict[str, Sequence[Any]]:
    columns = range(0, len(rows) * EPOCH_S, EPOCH_S), [r.stage for r in rows], [r.scored_by for r in rows]
    return dict(zip(_STAGE_COLUMNS, columns, strict=True))


def _mark_columns(rows: Sequence[Mark]) -> dict[str, Sequence[Any]]:
    """A bad row without a duration lasts to the end."""
    return {
        "onset_s": [float(row.onset_s) for row in rows],
        "duration_s": [
            math.nan if is_bad(row.text) and math.isinf(row.duration_s) else float(row.duration_s)
            for row in rows
        ],
        "channel": [row.channel for row in rows],
        "text": [row.text for row in rows],
    }
