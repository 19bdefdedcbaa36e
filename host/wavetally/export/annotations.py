"""What is known about stretches of a recording, as annotations: gaps, markers, artifacts and stages."""

import csv
import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from wavetally.encoding import detect_encoding
from wavetally.errors import InputError
from wavetally.recording import Recording
from wavetally.signal import GAP_ANNOTATION, Signal
from wavetally.sleep.stages import EPOCH_S, runs, to_codes
from wavetally_protocol.layout import INTERVAL_S, Flag

Stages = Sequence[str] | str | os.PathLike[str]

_NOT_ARTIFACTS = (Flag.CLEAN, Flag.UNSCHEDULED, Flag.MISSING)


class Annotation(NamedTuple):
    """Times count from the first sample."""

    onset_s: float
    duration_s: float
    text: str
    channel: int | None = None
    """None where it concerns every channel."""


def annotations_of(source: Recording | Signal, stages: Stages | None) -> list[Annotation]:
    """Return every annotation, in order of time."""
    annotations = markers_and_gaps(source.signal or source if isinstance(source, Recording) else source)
    if isinstance(source, Recording):
        annotations += [note._replace(text=f"Artifact {note.text}") for note in artifacts(source)]
    if stages is not None:
        annotations += _stage_annotations(stages, source.duration_s)
    return sorted(annotations, key=lambda note: note.onset_s)


def markers_and_gaps(source: Recording | Signal) -> list[Annotation]:
    """Return the markers, and then the gaps."""
    rate_hz = source.sample_rate_hz
    return [
        *(Annotation(marker.onset_s, marker.duration_s, marker.text) for marker in source.markers),
        *(
            Annotation(g.first_sample / rate_hz, g.sample_count / rate_hz, GAP_ANNOTATION)
            for g in source.gaps
        ),
    ]


def artifacts(recording: Recording) -> Iterator[Annotation]:
    """Yield each stretch of one channel that has one artifact flag."""
    for channel, flags in enumerate(recording.flags):
        for first, stop in zip(*(edges.tolist() for edges in runs(flags)), strict=True):
            if (flag := Flag(flags[first])) not in _NOT_ARTIFACTS:
                onset_s, end_s = float(first * INTERVAL_S), min(stop * INTERVAL_S, recording.duration_s)
                yield Annotation(onset_s, end_s - onset_s, flag.name.lower(), channel)


def _stage_annotations(stages: Stages, duration_s: float) -> Iterator[Annotation]:
    names = _read_hypnogram(Path(stages)) if isinstance(stages, str | os.PathLike) else list(stages)
    codes = to_codes(names)
    if (len(names) - 1) * EPOCH_S >= duration_s:
        raise InputError(
            f"The stages cover {len(names) * EPOCH_S} s, but the recording only {duration_s:g} s."
        )
    for first, stop in zip(*(edges.tolist() for edges in runs(codes)), strict=True):
        onset_s = first * EPOCH_S
        yield Annotation(onset_s, min(stop * EPOCH_S, duration_s) - onset_s, f"Sleep stage {names[first]}")


def _read_hypnogram(path: Path) -> list[str]:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    lines = content.decode(detect_encoding(content), errors="replace").splitlines()
    try:
        separator = max(",;\t", key=lines[0].count)
        header, *rows = (row for row in csv.reader(lines, delimiter=separator) if "".join(row).strip())
        onset, stage = map([name.strip().lower() for name in header].index, ("onset_s", "stage"))
        onsets_s = [float(row[onset].replace(",", ".")) for row in rows]
        names = [row[stage].strip().upper() for row in rows]
    except (IndexError, ValueError, csv.Error) as error:
        raise InputError(f"{path} is not a hypnogram: it needs the columns onset_s and stage.") from error
    if onsets_s != list(range(0, EPOCH_S * len(rows), EPOCH_S)):
        raise InputError(f"{path} must give a stage for every {EPOCH_S} s from the start.")
    return names
