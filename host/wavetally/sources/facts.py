"""The plain facts of any input: what `wavetally info` shows."""

import os
from dataclasses import asdict
from pathlib import Path
from typing import Any, Unpack

from wavetally.descriptions.acquisition import Acquisition
from wavetally.descriptions.recording import Recording
from wavetally.descriptions.signal import Signal
from wavetally.sources.inputs import read_counted
from wavetally.sources.options import ReadOptions, takes_read_options
from wavetally.sources.readers import read_signal
from wavetally.sources.readers.adjusting import adjusted
from wavetally.sources.readers.folders import is_folder_of_recordings


@takes_read_options
def describe(path: str | os.PathLike[str], **options: Unpack[ReadOptions]) -> dict[str, Any]:
    """Return the length, channels, losses and markers of a file, without analysing it.

    A file of samples has the level "raw". A board's recording also tells how it was made.
    """
    if Path(path).suffix.lower() != ".wtr" and not is_folder_of_recordings(Path(path)):
        signal = read_signal(path, **options)
        return _common(signal) | {"columns": [use._asdict() for use in signal.columns]}
    recording = adjusted(
        read_counted(path, options), path, options, lambda: read_counted(path, {"days": options.get("days")})
    )
    assert recording.acquisition
    return _common(recording) | _of_board(recording, recording.acquisition)


def _common(source: Signal | Recording) -> dict[str, Any]:
    rate_hz = source.sample_rate_hz
    return {
        "name": source.name,
        "duration_s": source.duration_s,
        "sample_rate_hz": int(rate_hz) if rate_hz % 1 == 0 else rate_hz,
        "sample_count": source.sample_count,
        "channels": list(source.labels),
        "level": "raw",
        "lost_samples": sum(gap.sample_count for gap in source.gaps),
        "damaged_frames": 0,
        "start_time": source.start_time,
        "gaps": [
            {"onset_s": gap.first_sample / rate_hz, "duration_s": gap.sample_count / rate_hz}
            for gap in source.gaps
        ],
        "markers": [asdict(marker) for marker in source.markers],
        "notes": list(source.notes),
    }


def _of_board(recording: Recording, acquisition: Acquisition) -> dict[str, Any]:
    rate_hz = recording.sample_rate_hz
    plain = ("format_version", "board", "firmware", "source", "reference", "true_rate_hz")
    losses = ("lost_samples", "damaged_frames", "skipped_bytes", "unknown_records")
    windows = recording.signal.runs() if recording.signal and recording.level != "raw" else []
    return {name: getattr(acquisition, name) for name in (*plain, *losses)} | {
        "level": recording.level,
        "recording_id": f"{acquisition.recording_id:08x}",
        "epoch_s": recording.profile.epoch_s,
        "roles": list(recording.roles),
        "gains": list(acquisition.gains),
        "gain_changes": sum(scale.first_sample > 0 for scale in recording.scales),
        "markers": [
            asdict(marker) | {"time": acquisition.time_at(marker.onset_s)} for marker in recording.markers
        ],
        "parts": [
            {
                "onset_s": part.first_sample / rate_hz,
                "duration_s": part.sample_count / rate_hz,
                "start_time": part.start_time,
                "earliest_start": None if part.start_time else part.earliest_start,
                "latest_start": None if part.start_time else part.latest_start,
                "start_cause": part.start_cause,
                "end_reason": part.end_reason,
                "break_before_s": part.break_before_s,
                "firmware_build": part.firmware_build,
            }
            for part in acquisition.parts
        ],
        "raw_windows": [
            {"onset_s": first / rate_hz, "duration_s": (stop - first) / rate_hz} for first, stop in windows
        ],
        "battery": [reading._asdict() for reading in acquisition.battery],
        "incidents": [incident._asdict() for incident in acquisition.incidents],
        "storage_writes": len(acquisition.storage_writes),
    }
