"""What is known about stretches of a recording, as annotations: gaps, markers, artifacts and stages."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from wavetally.descriptions.recording import Recording
from wavetally.descriptions.signal import GAP_ANNOTATION, Signal
from wavetally.ground.errors import InputError
from wavetally.methods.sleep.stages import EPOCH_S, UNSCORED, runs, to_codes
from wavetally_protocol.layout import INTERVAL_S, Flag

_NOT_ARTIFACTS = (Flag.CLEAN, Flag.UNSCHEDULED, Flag.MISSING)


class Annotation(NamedTuple):
    """Times count from the first sample."""

    onset_s: float
    duration_s: float
    text: str
    channel: int | None = None
    """None where it concerns every channel."""


def annotations_of(source: Recording | Signal, stages: Sequence[str] | None) -> list[Annotation]:
    """Return every annotation, in order of time."""
    annotations = markers_and_gaps(source, of_samples=True)
    if isinstance(source, Recording):
        annotations += [note._replace(text=f"Artifact {note.text}") for note in artifacts(source)]
    if stages is not None:
        annotations += _stage_annotations(stages, source.duration_s)
    return sorted(annotations, key=lambda note: note.onset_s)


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
                yield Annotation(onset_s, end_s - onset_s, flag.name.lower(), channel)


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
