"""Opens a .wtr file as a Recording."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wavetally.descriptions.acquisition import Acquisition, Part
from wavetally.descriptions.labels import pick_channels, renamed
from wavetally.descriptions.montage import Montage
from wavetally.descriptions.recording import Recording
from wavetally.descriptions.signal import Signal, gaps_between
from wavetally.sources.stream import timeline
from wavetally.sources.stream.epochs import Epochs
from wavetally.sources.stream.index import scan
from wavetally.sources.stream.notes import counted, lost_counts_note, notes
from wavetally.sources.stream.part import PartRecords, covered, on_time_axis
from wavetally.sources.stream.samples import ExtremaRecords, RawSamples
from wavetally.sources.stream.sorting import sort_into_parts
from wavetally.sources.stream.source import RecordingSource, open_source
from wavetally.sources.stream.stretch import choose_stretch


def read_recording(
    source: RecordingSource,
    *,
    channels: Sequence[str] | None = None,
    labels: Sequence[str] | None = None,
    days: tuple[int, int] | None = None,
) -> Recording:
    """Open a .wtr file, a list of its pieces, its bytes, or the folder of a board's log.

    Damage costs only the frames it touches, and `Recording.acquisition` counts it. Samples, extrema and
    counts stay in the file until they are asked for, so the file must stay where it is.
    `labels` renames the channels before any are picked. Their roles stay as the board counted them.
    `days` are the first and the last to open, from 1. A log too long for memory opens at its first days.
    """
    opened = open_source(source)
    runs, skipped_bytes = scan(opened)
    found = sort_into_parts(opened, runs)
    stretch = choose_stretch(found.parts, days)
    parts, placed, sample_count = stretch.parts, stretch.placed, stretch.sample_count
    header = parts[0].header
    names = header.labels if labels is None else renamed(opened.name, len(header.labels), labels)
    picks = list(range(len(names))) if channels is None else pick_channels(names, channels)

    epochs = Epochs(parts, picks, sample_count)
    inputs = list(range(len(header.recorded_labels))) if header.has_montage else picks
    scales, markers = timeline.scales(parts, inputs), timeline.markers(parts)
    acquisition = _acquisition(parts, placed, picks, epochs, skipped_bytes, found.headless_frames)
    remarks = (*stretch.notes, *notes(acquisition, header.level, header.rate_hz), *found.notes)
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
        lost_counts=epochs.lost_counts,
        files=opened.files,
        read_tallies=None if header.level == "trend" else epochs.read_tallies,
        read_extrema=ExtremaRecords(parts, picks).read if header.level == "waves" else None,
    )
    recording = replace(recording, notes=(*remarks, *lost_counts_note(recording)))
    signal = _signal(recording, RawSamples(parts, inputs))
    if signal and header.has_montage:
        derived = tuple(header.montage.channels[channel]._replace(label=names[channel]) for channel in picks)
        signal = Montage(derived).applied(replace(signal, labels=header.recorded_labels))
    return replace(recording, signal=signal)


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
    uncounted = detail[~epochs.is_known[np.maximum(detail["first"], 0) // header.epoch_samples]]
    end = placed[-1].first_sample + placed[-1].sample_count
    incidents = tuple(incident for part in parts for incident in timeline.incidents(part))
    return Acquisition(
        format_version=fields.format_version,
        recording_id=fields.recording_id,
        board=fields.board,
        firmware=fields.firmware,
        source=str(fields.settings.source),  # type: ignore[arg-type]
        reference=str(fields.settings.reference),
        gains=tuple(
            fields.settings.channels[header.montage.channels[channel].recorded].gain for channel in channels
        ),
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
        tuple(sorted((*recording.markers, *recording.unknown_breaks), key=lambda marker: marker.onset_s)),
        recording.start_time,
        remarks,
        files=recording.files,
    )
