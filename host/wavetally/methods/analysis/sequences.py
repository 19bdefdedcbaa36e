"""Sequences (Lee 1967): how likely each category of wave is, given the category of the wave before it."""

import numpy as np
from numpy.typing import NDArray

from wavetally.descriptions.recording import Recording
from wavetally.ground.tables import Columns, rows_where, tidy
from wavetally.methods.analysis.classes import Classes
from wavetally.methods.analysis.tables import class_edges
from wavetally.methods.analysis.totals import ratio
from wavetally_protocol import layout

BAND_NAMES = ("slower", *layout.BANDS, "faster")


class Sequences:
    """Counts pairs of clean waves, where the second starts as the first ends, from pieces of a recording."""

    def __init__(self, recording: Recording) -> None:
        self._recording = recording
        self._bands = Classes(recording.profile.waves.band_edges_hz)
        self.amplitudes = Classes(recording.profile.waves.amplitude_edges_uv)
        count = len(self._bands) * len(self.amplitudes)
        self.pairs = np.zeros((len(recording.labels), layout.STAGES, count, count), np.int64)
        """By channel, stage, the category before and the category after. A category is band by amplitude."""
        self._last_waves: dict[tuple[int, int], NDArray[np.void]] = {}

    def add(self, channel: int, stage: int, waves: NDArray[np.void]) -> None:
        """Take a stage's next rows of `WAVE`."""
        waves = np.concatenate([self._last_waves.get((channel, stage), waves[:0]), waves])
        self._last_waves[channel, stage] = waves[-2:].copy()
        amplitude_uv = (waves["first_height"] + waves["second_height"]) / (2 * layout.STEPS_PER_UV)
        bands = self._bands.of(self._recording.analysis_rate_hz / waves["duration"])
        categories = bands * len(self.amplitudes) + self.amplitudes.of(amplitude_uv)
        # Peak and valley waves alternate and overlap, so a wave's neighbour is the next but one.
        before, after = waves[:-2], waves[2:]
        adjoin = (before["onset"] + before["duration"] == after["onset"]) & before["clean"] & after["clean"]
        pairs = self.pairs[channel, stage - 1]
        cells = (categories[:-2] * len(pairs) + categories[2:])[adjoin]
        pairs += np.bincount(cells, minlength=pairs.size).reshape(pairs.shape)

    def table(self) -> Columns:
        """Return a row for each pair of categories that occurs."""
        shape = (*self.pairs.shape[:2], *(len(self._bands), len(self.amplitudes)) * 2)
        probability = ratio(self.pairs, self.pairs.sum(axis=3, keepdims=True))
        table = tidy(
            [
                {"channel": self._recording.labels},
                {"cutoff_hz": self._recording.profile.waves.cutoffs_hz},
                {"previous_band": BAND_NAMES},
                class_edges(self.amplitudes, "uv", "previous_"),
                {"band": BAND_NAMES},
                class_edges(self.amplitudes, "uv"),
            ],
            {"pairs": self.pairs.reshape(shape), "probability": probability.reshape(shape)},
        )
        return rows_where(table, table["pairs"] > 0)
