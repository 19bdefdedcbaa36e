"""Sorts the runs of records in a file into the parts of one recording."""

import copy
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from wavetally.ground.errors import InputError
from wavetally.sources.stream.header import Header
from wavetally.sources.stream.index import Run, part_of
from wavetally.sources.stream.notes import counted
from wavetally.sources.stream.part import PartRecords
from wavetally.sources.stream.source import Source

_NO_HEADER = "none of its headers is whole and makes sense; if a newer wavetally wrote it, upgrade"


class Sorted(NamedTuple):
    """`parts` are those of the file's first recording that hold samples."""

    parts: list[PartRecords]
    headless_frames: int
    notes: list[str]


def sort_into_parts(source: Source, runs: Sequence[Run]) -> Sorted:
    """A part whose own headers are all lost is read by those of the part next to it."""
    _lend_headers(runs)
    by_part: dict[tuple[int, int], list[Run]] = {}
    for run in runs:
        if run.headers:
            by_part.setdefault(part_of(run.headers[0]), []).append(run)
    if not by_part:
        reason = _NO_HEADER if runs else "it holds no whole frame"
        raise InputError(f"{source.name} cannot be read as a wavetally recording: {reason}.")
    headers = {key: Header.of(its_runs[0].headers[0], source.name) for key, its_runs in by_part.items()}
    first = next(iter(by_part))
    ours = [key for key in sorted(by_part) if key[0] == first[0] and headers[key] == headers[first]]
    parts = [PartRecords(source, by_part[key], headers[key]) for key in ours]
    if not any(part.sample_count for part in parts):
        raise InputError(f"{source.name} ends before its first samples.")
    notes = []
    if absent := source.absent_files(from_first=not parts[0].begins_recording):
        notes.append(f"Missing from the log, or unreadable: {absent}.")
    if lost_parts := ours[-1][1] + 1 - len(ours):
        notes.append(f"Nothing is left of {counted(lost_parts, 'part')} that the board began.")
    if strangers := len(by_part) - len(ours):
        notes.append(f"Left out {counted(strangers, 'part')} of other recordings that follow the first.")
    headless_frames = sum(len(run.sequences) for run in runs if not run.headers)
    for part, following in pairwise(parts):  # one that was pulled at once has no samples, but a date
        part.followed_at = following.start_time
    return Sorted([part for part in parts if part.sample_count], headless_frames, notes)


def _lend_headers(runs: Sequence[Run]) -> None:
    """The parts of a recording share their settings, so a header serves where a part's number is free."""
    taken = {part_of(run.headers[0]) for run in runs if run.headers}

    def lend(run: Run, neighbour: Run, step: int) -> None:
        if run.headers or not neighbour.headers:
            return
        recording_id, part = part_of(neighbour.headers[0])
        # Each part numbers its records from 0. Runs that share no number may be one part out of order.
        is_another_part = np.isin(run.sequences, neighbour.sequences).any()
        if is_another_part and part + step >= 0 and (recording_id, part + step) not in taken:
            taken.add((recording_id, part + step))
            run.headers = [_undated(neighbour.headers[0], part + step)]

    pairs = [(runs[at - 1], runs[at]) for at in range(1, len(runs))]
    for earlier, later in reversed(pairs):
        lend(earlier, later, -1)
    for earlier, later in pairs:
        lend(later, earlier, +1)


def _undated(header: Any, part: int) -> Any:
    lent = copy.copy(header)
    first_gains = [channel.gain for channel in header.settings.channels]
    lent.part, lent.start_cause, lent.start_unix_us = part, "unknown", 0
    lent.next_sample, lent.gains = 0, first_gains
    return lent
