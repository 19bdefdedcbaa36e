"""Opens any source for export: with its own samples, and with what the kernels find in them."""

import os
from dataclasses import replace
from typing import Any, Unpack

from wavetally.descriptions.montage import AS_RECORDED, as_recorded
from wavetally.descriptions.profile import ProfileSource
from wavetally.descriptions.recording import Recording
from wavetally.descriptions.signal import Signal
from wavetally.ground.errors import InputError
from wavetally.ground.limits import MIN_WAVE_RATE_HZ
from wavetally.ground.progress import Progress
from wavetally.ground.result import Result
from wavetally.sources.inputs import open_recording
from wavetally.sources.options import ReadOptions
from wavetally.sources.readers import read_signal


def open_for_export(
    source: Any,
    table: str | None = None,
    *,
    profile: ProfileSource | None = None,
    progress: Progress | None = None,
    **options: Unpack[ReadOptions],
) -> Recording | Signal:
    """Reduces a `Signal` only if `table` needs that, and nothing for a table of samples or markers."""
    if isinstance(source, Result):
        source = getattr(source, "recording", None)
        if source is None:
            raise InputError("Of the results, only those of analyze, find and score_sleep can be exported.")
    is_file = isinstance(source, str | os.PathLike)
    if isinstance(source, Recording) or (is_file and os.fspath(source).lower().endswith(".wtr")):
        recording = open_recording(source, profile=profile, progress=progress, **options)
        is_derived = (
            recording.level == "raw"
            and recording.signal
            and as_recorded(recording.signal)[1] is not recording.signal
        )
        if is_file and is_derived and options.get("montage") is None and table in (None, "samples"):
            return open_recording(
                recording, montage=AS_RECORDED, progress=progress
            )  # the board's could lose some
        return recording
    signal = read_signal(source, **options)
    is_bare = isinstance(source, Signal) or signal.sample_rate_hz < MIN_WAVE_RATE_HZ
    if table in ("samples", "markers") or (table is None and is_bare):
        return signal
    recording = open_recording(signal, profile=profile, progress=progress)
    # The kernels may have needed another rate, but the source's own samples are what is exported.
    return replace(recording, signal=signal, notes=signal.notes)
