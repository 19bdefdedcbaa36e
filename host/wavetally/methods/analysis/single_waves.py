"""What takes a second pass, wave by wave: two listings, sequences and Fujimori's histogram."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from wavetally.descriptions.recording import Recording
from wavetally.ground.progress import Progress
from wavetally.ground.tables import Columns
from wavetally.methods.analysis.fujimori import Fujimori
from wavetally.methods.analysis.sequences import Sequences
from wavetally.methods.analysis.totals import eeg_channels
from wavetally.sources.reduction import waves as reduction
from wavetally_protocol import layout

_Rows = NDArray[np.void]


def count_single_waves(recording: Recording, progress: Progress | None = None) -> tuple[Sequences, Fujimori]:
    """Fill both histograms in one pass."""
    methods = Sequences(recording), Fujimori(recording)
    for channel, waves in reduction.waves_of_every_channel(recording, progress):
        for stage in range(1, layout.STAGES + 1):
            of_stage = waves[waves["stage"] == stage]
            for method in methods:
                method.add(channel, stage, of_stage)
    return methods


def wave_table(recording: Recording, progress: Progress | None = None) -> Iterator[Columns]:
    """Yield waves.csv in pieces: every peak and valley wave, before smoothing and after each stage."""
    cutoffs_hz = np.array([np.nan, *recording.profile.waves.cutoffs_hz])
    for channel, waves in _by_channel(recording, reduction.single_waves, progress, reduction.WAVE):
        limbs = waves["first_height"], waves["second_height"]
        yield {
            "channel": np.full(len(waves), recording.labels[channel]),
            "stage": waves["stage"],
            "cutoff_hz": cutoffs_hz[waves["stage"]],
            "kind": np.where(waves["is_peak"], "peak", "valley"),
            **_timing(recording, waves),
            "rise_ms": (1000 * (waves["rise"] / recording.analysis_rate_hz)).round(2),
            "amplitude_uv": (np.add(*limbs) / (2 * layout.STEPS_PER_UV)).round(2),
            "symmetry": (np.maximum(*limbs) / np.minimum(*limbs)).round(2),
            "clean": waves["clean"],
            "exact": (waves["stage"] == 0) | reduction.waves_are_exact(recording),
        }


def decision_table(recording: Recording, progress: Progress | None = None) -> Iterator[Columns]:
    """Yield decisions.csv in pieces: the simple waves, composite waves and shifts, end to end."""
    for channel, units in _by_channel(recording, reduction.decided_waves, progress, reduction.DECISION):
        yield {
            "channel": np.full(len(units), recording.labels[channel]),
            "kind": np.array(reduction.DECISION_KINDS)[units["kind"]],
            **_timing(recording, units),
            "amplitude_uv": (units["heights"] / (2 * layout.STEPS_PER_UV)).round(2),
            "clean": units["clean"],
        }


def _timing(recording: Recording, rows: _Rows) -> Columns:
    rate_hz = recording.analysis_rate_hz
    return {
        "onset_s": (rows["onset"] / rate_hz).round(4),
        "duration_ms": (1000 * (rows["duration"] / rate_hz)).round(2),
        "frequency_hz": (rate_hz / rows["duration"]).round(2),
    }


def _by_channel(
    recording: Recording,
    rows_of: Callable[[Recording, int], Iterator[_Rows]],
    progress: Progress | None,
    dtype: np.dtype[np.void],
) -> Iterator[tuple[int, _Rows]]:
    """An empty piece comes first, so that a table without rows still has its columns."""
    yield 0, np.zeros(0, dtype)
    channels = eeg_channels(recording)
    for done, channel in enumerate(channels):
        for rows in rows_of(recording, channel):
            yield channel, rows
            if progress and len(rows):
                at_s = rows["onset"][-1] / recording.analysis_rate_hz
                progress((done * recording.duration_s + at_s) / len(channels), recording.duration_s)
