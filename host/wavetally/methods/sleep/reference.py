"""Read a hypnogram that someone else scored: a list of stages, a table, XML or EDF+ annotations."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np

from wavetally.descriptions.signal import Marker
from wavetally.ground.errors import InputError
from wavetally.ground.limits import check_duration
from wavetally.methods.sleep.hypnogram_files.rows import read_spans
from wavetally.methods.sleep.hypnogram_files.spans import Span
from wavetally.methods.sleep.hypnogram_files.times import DAY_S
from wavetally.methods.sleep.stage_words import Numbering, named_stage
from wavetally.methods.sleep.stages import EPOCH_S, STAGES, UNSCORED, Codes, to_names
from wavetally.sources.readers.edf_annotations import read_annotations
from wavetally.sources.readers.edf_header import is_edf, open_edf

_LONGEST_LEAD_S = DAY_S


@dataclass(frozen=True)
class Hypnogram:
    """Stages of 30 s epochs from the start of a recording: W, N1, N2, N3, R or ?."""

    name: str
    stages: tuple[str, ...]
    notes: tuple[str, ...] = ()
    """What the reader had to assume."""


def read_hypnogram(
    path: str | os.PathLike[str],
    *,
    numbering: Numbering | None = None,
    epoch_s: float | None = None,
    start_time: datetime | None = None,
) -> Hypnogram:
    """Read text, XML or EDF+. Where its epochs are not ours, each 30 s takes the stage that fills most of it.

    `numbering` says what numbers mean: "aasm" (0 W to 4 R), "rk" (0 W to 5 R) or "dreams" (5 W to 0 N3).
    `epoch_s` is the time from one stage to the next in a list without times.
    `start_time` is the recording's, and places a hypnogram that has clock times.
    """
    path = Path(path)
    try:
        if not path.is_file():
            raise InputError(
                f"The hypnogram {path} {'is not a file' if path.exists() else 'does not exist'}."
            )
        with path.open("rb") as file:
            is_annotations = is_edf(file.read(4096))
        if is_annotations:
            spans, notes = _edf_spans(path, start_time)
        else:
            spans, notes = read_spans(path, numbering, epoch_s, start_time)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror or error}.") from error
    if not any(span.stage != UNSCORED for span in spans):
        raise InputError(f"{path.name} holds no sleep stages.")
    return Hypnogram(path.name, to_names(_by_epoch(path.name, spans)), tuple(notes))


def fitted(codes: Codes, epoch_count: int) -> Codes:
    """Cut a hypnogram to a recording's length, or fill it up with unscored epochs."""
    return np.pad(codes[:epoch_count], (0, max(0, epoch_count - len(codes))), constant_values=UNSCORED)


def scored_length(codes: Codes) -> int:
    """The epochs up to the last that is scored."""
    return int(np.flatnonzero(codes != UNSCORED).max(initial=-1)) + 1


def _edf_spans(path: Path, start_time: datetime | None) -> tuple[list[Span], list[str]]:
    file = open_edf(path)
    lead_s, notes = 0.0, []
    if start_time is not None and file.start_time is not None:
        lead_s = (file.start_time - start_time.replace(tzinfo=None)).total_seconds()
        if abs(lead_s) > _LONGEST_LEAD_S:
            lead_s = 0.0
            notes.append(
                f"{path.name} bears another date than the recording; both are taken to start together."
            )
        elif abs(lead_s) >= 1:
            notes.append(f"{path.name} starts {lead_s:+g} s from the recording, and is shifted to match.")
    return list(_marked_spans(read_annotations(file).markers, lead_s)), notes


def _marked_spans(markers: Sequence[Marker], lead_s: float) -> Iterable[Span]:
    """A stage without a duration lasts until the next one."""
    staged = [(marker, stage) for marker in markers if (stage := named_stage(marker.text)) is not None]
    for place, (marker, stage) in enumerate(staged, 1):
        until_next_s = staged[place][0].onset_s - marker.onset_s if place < len(staged) else EPOCH_S
        yield Span(marker.onset_s + lead_s, marker.duration_s or until_next_s, stage)


def _by_epoch(name: str, spans: Sequence[Span]) -> Codes:
    end_s = max(0.0, *(span.onset_s + span.duration_s for span in spans))
    check_duration(name, end_s)
    seconds = np.full((int(end_s / EPOCH_S + 0.5), EPOCH_S), UNSCORED, np.int8)
    # Scored spans go last, since an artifact may be marked on top of a stage.
    for onset_s, duration_s, stage in sorted(spans, key=lambda span: span.stage != UNSCORED):
        seconds.ravel()[max(0, round(onset_s)) : max(0, round(onset_s + duration_s))] = stage
    codes = np.array([*range(len(STAGES)), UNSCORED])
    return np.asarray(codes[(seconds[..., None] == codes).sum(axis=1).argmax(axis=1)])
