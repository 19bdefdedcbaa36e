"""What every level has for each epoch: time by band, or the measure of a channel that is not EEG."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from wavetally.descriptions.recording import Recording
from wavetally.ground.report import palette
from wavetally.methods.analysis.band_time import TIME_NAMES, leading_time
from wavetally.methods.analysis.measures import measures
from wavetally.methods.analysis.totals import epoch_totals, ratio
from wavetally.tools.viewer.arrays import column_starts, packed
from wavetally_protocol import layout


class _Measure(NamedTuple):
    name: str
    unit: str
    keys: dict[str, str]
    """Those of `measures`, by band if it has bands."""


_MEASURES = {
    "eog": _Measure("Eye movements", " a minute", {"": "eye_movements_per_min"}),
    "ecg": _Measure("Heart rate", " a minute", {"": "heart_rate_bpm"}),
    "emg": _Measure("Muscle tone", " µV", {"": "muscle_tone_uv"}),
}


class Trends:
    """The numbers of epochs.csv, as the trend record rounds them. Channels of one role share a scale."""

    def __init__(self, recording: Recording) -> None:
        time_key = leading_time([recording])
        bands = {band: f"{time_key}.{band}" for band in layout.BAND_STAGES}
        self._recording = recording
        self._measures = {"eeg": _Measure(TIME_NAMES[time_key].capitalize(), "%", bands), **_MEASURES}
        shape = recording.epoch_count, len(recording.labels)
        self._values = {
            key: np.empty(shape, np.float32) for one in self._measures.values() for key in one.keys.values()
        }
        for epochs, totals in epoch_totals(replace(recording, level="trend")):
            for key, values in measures(totals).items():
                if key in self._values:
                    self._values[key][epochs] = values
        self._tallest = {
            role: float(np.nansum([self._values[key] for key in one.keys.values()], axis=0).max()) or 1.0
            for role, one in self._measures.items()
        }

    def between(self, channel: int, start_s: float, stop_s: float, columns: int) -> dict[str, Any]:
        """Return a channel's measure over a stretch. A column of several epochs has their mean."""
        recording, epoch_s = self._recording, self._recording.profile.epoch_s
        first = min(int(start_s // epoch_s), recording.epoch_count - 1)
        stop = max(first + 1, min(int(-(-stop_s // epoch_s)), recording.epoch_count))
        starts = column_starts(stop - first, columns)
        edges_s = (first + np.append(starts, stop - first)) * epoch_s

        def means(key: str) -> str:
            values = self._values[key][first:stop, channel]
            return packed(
                ratio(*(np.add.reduceat(part, starts) for part in (np.nan_to_num(values), values >= 0)))
            )

        name, unit, keys = self._measures[role := recording.roles[channel]]
        return {
            "name": name,
            "unit": unit,
            "tallest": self._tallest[role],
            "edges_s": np.minimum(edges_s, recording.duration_s).tolist(),
            "parts": [
                {"band": band, "colour": palette.band_colour(band), "values": means(key)}
                for band, key in keys.items()
            ],
        }
