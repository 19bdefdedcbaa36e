"""Opens a .wtr file as a Recording."""

from collections.abc import Sequence
from dataclasses import replace

from wavetally.descriptions.acquisition import Acquisition, Part
from wavetally.descriptions.labels import pick_channels, renamed
from wavetally.descriptions.recording import Recording
from wavetally.descriptions.signal import Signal, gaps_between
from wavetally.ground.errors import InputError
from wavetally.ground.limits import check_duration
from wavetally.sources.stream import timeline
from wavetally.sources.stream.epochs import Epochs
from wavetally.sources.stream.header import Header
from wavetally.sources.stream.index import Run, part_of, scan
from wavetally.sources.stream.notes import counted, notes
from wavetally.sources.stream.part import PartRecords, covered, on_time_axis
from wavetally.sources.stream.samples import ExtremaRecords, RawSamples
from wavetally.sources.stream.source import RecordingSource, Source, open_source

_NO_HEADER = "none of its headers is whole and makes sense; if a newer wavetally wrote it, upgrade"


def read_recording(
    source: RecordingSource, *, channels: Sequence[str] | None = None, labels: Sequence[str] | None = None
) -> Recording:
    """Open a .wtr file, a list of its pieces, its bytes, or the folder of a board's log.

    Damage costs only the frames it touches, and `Recording.acquisition` counts it. Samples, extrema and
    counts stay in the file until they are asked for, so the file must stay where it is.
    `labels` renames the channels before any are picked. Their roles stay as the board counted them.
    """
    opened = open_source(source)
    runs, skipped_bytes = scan(opened)
    parts, strangers = _sort_into_parts(opened, runs)
    header = parts[0].header
    names = header.labels if labels is None else renamed(opened.name, len(header.labels), labels)
    picks = list(range(len(names))) if channels is None else pick_channels(names, channels)
    placed = timeline.place(parts)
    sample_count = placed[-1].first_sample + placed[-1].sample_count
    check_duration(opened.name, sample_count / header.rate_hz)

    epochs = Epochs(parts, picks, sample_count)
    scales, markers = timeline.scales(parts, picks), timeline.markers(parts)
    headless_frames = sum(len(run.sequences) for run in runs if not run.headers)
    acquisition = _acquisition(parts, placed, picks, epochs, skipped_bytes, headless_frames)
    remarks = tuple(notes(acquisition, header.level, header.rate_hz))
    if strangers:
        remarks += (f"Left out {counted(strangers, 'part')} of other recordings that follow the first.",)
    recording = Recording(
        name=opened.name,
        labels=tuple(names[channel] for channel in picks),
        roles=tuple(header.roles[channel] for channel in picks),
        sample_rate_hz=header.rate_hz,
        sample_count=sample_count,
        level=header.level,
        profile=header.profile,
        flags=epochs.flags,
        trend=epochs.trend,
        events=timeline.events(parts, picks),
        scales=scales,
        gaps=timeline.gaps(parts),
        markers=markers,
        start_time=placed[0].start_time,
        notes=remarks,
        acquisition=acquisition,
        read_tallies=None if header.level == "trend" else epochs.read_tallies,
        read_extrema=ExtremaRecords(parts, picks).read if header.level == "waves" else None,
    )
    return replace(recording, signal=_signal(recording, RawSamples(parts, picks)))


def _sort_into_parts(source: Source, runs: list[Run]) -> tuple[list[PartRecords], int]:
    """Return the parts of the first recording that hold samples, and the number of other parts."""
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
    return [part for part in parts if part.sample_count], len(by_part) - len(ours)


def _acquisition(
    parts: Sequence[PartRecords],
    placed: tuple[Part, ...],
    channels: Sequence[int],
    epochs: Epochs,
    skipped_bytes: int,
    headless_frames: int,
) -> Acquisition:
    header, fields = parts[0].header, parts[0].headers[0]
    lost_samples = sum(stop - first for part in parts for first, stop in part.gaps())
    lost_samples += round(sum(part.break_before_s or 0 for part in placed) * header.rate_hz)
    detail = on_time_axis(parts, "raw" if header.level == "raw" else "extrema")
    uncounted = detail[~epochs.is_known[detail["first"] // header.epoch_samples]]
    end = placed[-1].first_sample + placed[-1].sample_count
    incidents = tuple(incident for part in parts for incident in timeline.incidents(part))
    return Acquisition(
        format_version=fields.format_version,
        recording_id=fields.recording_id,
        board=fields.board,
        firmware=fields.firmware,
        source=str(fields.settings.source),  # type: ignore[arg-type]
        reference=str(fields.settings.reference),
        gains=tuple(fields.settings.channels[channel].gain for channel in channels),
        parts=placed,
        lost_samples=lost_samples,
        damaged_frames=headless_frames + sum(part.damaged_frames for part in parts),
        skipped_bytes=skipped_bytes,
        unknown_records=sum(part.unknown_records for part in parts),
        uncounted_s=sum(stop - first for first, stop in covered(uncounted, end)) / header.rate_hz,
        battery=tuple(timeline.battery(parts)),
        incidents=incidents,
        storage_writes=tuple(timeline.storage_writes(parts)),
    )


def _signal(recording: Recording, samples: RawSamples) -> Signal | None:
    if not (runs := samples.runs(recording.sample_count)):
        return None
    remarks = recording.notes
    if recording.level != "raw":
        kept_s = sum(stop - first for first, stop in runs) / recording.sample_rate_hz
        remarks += (f"The board kept {kept_s:,.0f} s of raw signal in {counted(len(runs), 'window')}.",)
    return Signal(
        recording.name,
        recording.labels,
        recording.sample_rate_hz,
        recording.sample_count,
        samples.read,
        gaps_between(runs, recording.sample_count),
        recording.markers,
        recording.start_time,
        remarks,
    )
