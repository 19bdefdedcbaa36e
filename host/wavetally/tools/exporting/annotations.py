"""What is known of a recording, as annotations: gaps, markers, marks, artifacts, events and stages."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from wavetally.descriptions.marks import UNUSABLE_CHANNEL, bad_channels
from wavetally.descriptions.recording import Recording
from wavetally.descriptions.signal import GAP_ANNOTATION, Signal
from wavetally.ground.errors import InputError
from wavetally.ground.tables import Columns
from wavetally.methods.sleep.stages import EPOCH_S, UNSCORED, runs, to_codes
from wavetally_protocol.layout import INTERVAL_S, Flag

_NOT_ARTIFACTS = (Flag.CLEAN, Flag.UNSCHEDULED, Flag.MISSING)


class Annotation(NamedTuple):
    """Times count from the first sample."""

    onset_s: float
    duration_s: float
    text: str
    channels: tuple[int, ...] = ()
    """Empty where it concerns every channel."""


def annotations_of(
    source: Recording | Signal, stages: Sequence[str] | None, events: Columns | None
) -> list[Annotation]:
    """Return every annotation, in order of time. `events` has the columns of an events.csv."""
    found = [*_marks(source), *(_events(events, source.labels) if events else ())]
    if isinstance(source, Recording):
        flagged = (note for note in artifacts(source) if note.text != Flag.MARKED.name.lower())
        found += [note._replace(text=f"Artifact {note.text}") for note in flagged]
    if stages is not None:
        found += _stage_annotations(stages, source.duration_s)
    # A file that was exported before brings, as markers, what has just been found again.
    renewed = {note.text for note in found} | {UNUSABLE_CHANNEL} | {mark.text for mark in source.marks}
    annotations = []
    for note in markers_and_gaps(source, of_samples=True):
        text, is_tied, label = note.text.partition("@@")
        if not is_tied:
            annotations.append(note)
        elif text not in renewed and label in source.labels:
            annotations.append(note._replace(text=text, channels=(source.labels.index(label),)))
    own = {(note.onset_s, note.text) for note in annotations}
    annotations += [note for note in found if note.channels or (note.onset_s, note.text) not in own]
    return sorted(annotations, key=lambda note: note.onset_s)


def one_line(text: str) -> str:
    """Neither EDF+ nor a table of BIDS can hold control characters, or an empty text."""
    return "".join(c if c >= " " else " " for c in text) or " "


def markers_and_gaps(source: Recording | Signal, *, of_samples: bool = False) -> list[Annotation]:
    """Return the markers, the breaks of unknown length, and the gaps: with `of_samples`, the raw signal's."""
    markers = source.markers
    if isinstance(source, Recording):
        markers += tuple(marker for marker in source.unknown_breaks if marker not in markers)
        source = (of_samples and source.signal) or source
    rate_hz = source.sample_rate_hz
    return [
        *(Annotation(marker.onset_s, marker.duration_s, marker.text) for marker in markers),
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
                yield Annotation(onset_s, end_s - onset_s, flag.name.lower(), (channel,))


def _marks(source: Recording | Signal) -> Iterator[Annotation]:
    unusable = bad_channels(source.marks, source.labels, source.duration_s)
    for label in unusable:
        yield Annotation(0, source.duration_s, UNUSABLE_CHANNEL, (source.labels.index(label),))
    for mark in source.marks:
        if mark.channel not in unusable:
            channels = (source.labels.index(mark.channel),) if mark.channel else ()
            yield Annotation(mark.onset_s, mark.duration_s, mark.text, channels)


def _events(events: Columns, labels: Sequence[str]) -> Iterator[Annotation]:
    """Those of one kind that start on one sample become one, since MNE allows a sample one epoch."""
    together: dict[tuple[float, str], dict[int, float]] = {}
    columns = (events[name].tolist() for name in ("onset_s", "kind", "channel", "duration_s"))
    for onset_s, kind, label, duration_s in zip(*columns, strict=True):
        together.setdefault((onset_s, kind), {})[labels.index(label)] = duration_s
    for (onset_s, kind), durations_s in together.items():
        yield Annotation(onset_s, max(durations_s.values()), kind, tuple(durations_s))


def _stage_annotations(stages: Sequence[str], duration_s: float) -> Iterator[Annotation]:
    epoch_count = math.ceil(duration_s / EPOCH_S)
    codes = to_codes(stages)
    if (codes[epoch_count:] != UNSCORED).any():
        raise InputError(
            f"The stages cover {len(codes) * EPOCH_S} s, but the recording only {duration_s:g} s."
        )
    for first, stop in zip(*(edges.tolist() for edges in runs(codes[:epoch_count])), strict=True):
        onset_s = first * EPOCH_S
        yield Annotation(onset_s, min(stop * EPOCH_S, duration_s) - onset_s, f"Sleep stage {stages[first]}")
