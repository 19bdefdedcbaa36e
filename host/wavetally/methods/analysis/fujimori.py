"""Fujimori's histogram (Gupta 1980, V.1): waves and their summed amplitude, by frequency."""

import numpy as np
from numpy.typing import NDArray

from wavetally.descriptions.recording import Recording
from wavetally.ground.tables import Columns, rows_where, tidy
from wavetally.methods.analysis.classes import Classes, reading_stage
from wavetally.methods.analysis.totals import eeg_channels
from wavetally_protocol import layout

EDGES_HZ = (*(half / 2 for half in range(1, 16)), *map(float, range(8, 20)), 20.0, 25.0, 30.0)


class Fujimori:
    """Adds up clean peak waves from pieces of a recording. Each array is by channel and class."""

    def __init__(self, recording: Recording) -> None:
        self._recording = recording
        self.waves = np.zeros((len(recording.labels), len(EDGES_HZ) - 1), np.int64)
        self.amplitude_sum_uv = np.zeros(self.waves.shape)

    def add(self, channel: int, stage: int, waves: NDArray[np.void]) -> None:
        """Take a stage's next rows of `WAVE`. Only those whose band is read at this stage count."""
        frequency_hz = self._recording.analysis_rate_hz / waves["duration"]
        classes = Classes(EDGES_HZ).of(frequency_hz) - 1
        counted = waves["is_peak"] & waves["clean"] & (classes >= 0) & (classes < self.waves.shape[1])
        counted &= reading_stage(frequency_hz, self._recording.profile.waves) == stage
        waves, classes = waves[counted], classes[counted]
        # The height of the top above the straight line that joins the two troughs.
        lean = waves["rise"] / waves["duration"]
        heights_uv = (
            waves["first_height"] * (1 - lean) + waves["second_height"] * lean
        ) / layout.STEPS_PER_UV
        self.waves[channel] += np.bincount(classes, minlength=self.waves.shape[1])
        self.amplitude_sum_uv[channel] += np.bincount(classes, heights_uv, self.waves.shape[1])

    def table(self) -> Columns:
        """Return a row for each EEG channel and class."""
        eeg = eeg_channels(self._recording)
        return tidy(
            [
                rows_where({"channel": np.array(self._recording.labels)}, np.array(eeg, int)),
                {"from_hz": EDGES_HZ[:-1], "to_hz": EDGES_HZ[1:]},
            ],
            {"waves": self.waves[eeg], "amplitude_sum_uv": self.amplitude_sum_uv[eeg]},
        )
