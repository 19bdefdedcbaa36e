"""The strips that show the whole recording."""

from typing import Any

import numpy as np

from wavetally.descriptions.recording import Recording
from wavetally.descriptions.signal import Signal
from wavetally.methods.spectra.spectrogram import spectrogram
from wavetally.tools.viewer.arrays import column_starts, packed
from wavetally_protocol.layout import Flag

COLUMNS = 1000

_SHADED_PERCENTILES = (8, 99)


def power_strip(signal: Signal, channel: int) -> dict[str, Any]:
    """Return a spectrogram, highest frequency first, and the decibels that its colours should span."""
    _, frequencies_hz, power_db = spectrogram(signal, channel, COLUMNS)
    known = power_db[np.isfinite(power_db)]
    return {
        "columns": power_db.shape[1],
        "highest_hz": float(frequencies_hz.max(initial=1)),
        "power_db": packed(power_db[::-1]),
        "range_db": np.percentile(known, _SHADED_PERCENTILES).tolist() if len(known) else [0, 1],
    }


def quality_strip(recording: Recording, channels: list[int]) -> dict[int, str]:
    """Return the share of these channels' time that each flag takes in each column."""
    flags = recording.flags[channels]
    starts = column_starts(flags.shape[1], COLUMNS)
    cells = np.diff(starts, append=flags.shape[1]) * len(channels)
    return {
        int(flag): packed(np.add.reduceat(counts, starts) / cells)
        for flag in Flag
        if flag != Flag.CLEAN and (counts := (flags == flag).sum(axis=0)).any()
    }
