"""What a user should be told about a recording before trusting its results."""

from collections.abc import Iterator
from datetime import timedelta

from wavetally.descriptions.acquisition import Acquisition
from wavetally.descriptions.labels import list_labels
from wavetally.descriptions.recording import Level, Recording

_MOST_LISTED = 5


def counted(count: int, noun: str) -> str:
    """Return such as "1 frame" or "1,200 frames"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def clock_text(seconds: float) -> str:
    """Return a time on the axis, such as 1:02:03."""
    return str(timedelta(seconds=int(seconds)))


def notes(acquisition: Acquisition, level: Level, rate_hz: int) -> Iterator[str]:
    """Yield a sentence for each thing that is not as a clean recording would be."""
    if acquisition.source == "injected":
        yield "These samples were injected over the link, not measured by the board."
    if acquisition.source == "relayed":
        yield f"The samples came from {acquisition.board}, and the firmware reduced them on the computer."
    if acquisition.damaged_frames:
        yield f"Skipped {counted(acquisition.damaged_frames, 'damaged frame')}; the rest keeps its true time."
    elif acquisition.skipped_bytes:
        yield f"Skipped {counted(acquisition.skipped_bytes, 'stray byte')}; no frame was harmed."
    if lost := acquisition.lost_samples:
        yield f"Lost {counted(lost, 'sample')} ({lost / rate_hz:,.3f} s)."
    if acquisition.unknown_records:
        records = counted(acquisition.unknown_records, "record")
        yield f"Skipped {records} of a kind that this wavetally does not know; a newer one may read more."
    if len({part.firmware_build for part in acquisition.parts}) > 1:
        yield "Its parts were counted by different builds of the firmware; `wavetally info` names them."
    if acquisition.parts[-1].end_reason is None:
        yield "The recording breaks off: it was cut short, or is still being written."
    if acquisition.uncounted_s:
        remedy = "; `analyze --recompute` counts them from the samples" if level == "raw" else ""
        yield f"The board's counts of {acquisition.uncounted_s:,.1f} s never arrived{remedy}."

    happenings: list[tuple[float, str]] = list(acquisition.incidents)
    for part in acquisition.parts[1:]:
        length = "unknown length" if part.break_before_s is None else f"{part.break_before_s:,.1f} s"
        happenings.append((part.first_sample / rate_hz, f"The recording resumes after a break of {length}."))
    for onset_s, text in sorted(happenings)[:_MOST_LISTED]:
        yield f"At {clock_text(onset_s)}: {text}"
    if len(happenings) > _MOST_LISTED:
        yield f"`wavetally info` lists {len(happenings) - _MOST_LISTED} more breaks and incidents."


def lost_counts_note(recording: Recording) -> Iterator[str]:
    """Yield a sentence if counts records of single channels were lost."""
    lost_s = recording.lost_counts_s().sum(axis=0)
    if labels := [label for label, seconds in zip(recording.labels, lost_s, strict=True) if seconds]:
        yield (
            f"The board's counts of {list_labels(labels)} lack {'up to ' * (len(labels) > 1)}"
            f"{lost_s.max():,.1f} s that were lost on the way; its trend values cover that time."
        )
