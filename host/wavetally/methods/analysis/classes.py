"""The classes into which waves are counted, and their names."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wavetally.descriptions.profile import Waves
from wavetally_protocol import layout

SYMMETRY_NAMES = ("symmetric", "asymmetric", "very asymmetric")

_FIGURE_6_EDGES_HZ = tuple(float(edge) for edge in range(1, 18, 2))


@dataclass(frozen=True)
class Classes:
    """A class below the first edge, one between each two, and one from the last edge up."""

    edges: Sequence[float]

    def __len__(self) -> int:
        return len(self.edges) + 1

    @property
    def lows(self) -> NDArray[np.float64]:
        return np.array([0.0, *self.edges])

    @property
    def highs(self) -> NDArray[np.float64]:
        """NaN for the last class, which has no upper edge."""
        return np.array([*self.edges, np.nan])

    @property
    def names(self) -> list[str]:
        inner = (f"{low:g}\N{EN DASH}{high:g}" for low, high in pairwise(self.edges))
        return [f"<{self.edges[0]:g}", *inner, f"≥{self.edges[-1]:g}"]

    def of(self, values: NDArray[Any]) -> NDArray[np.intp]:
        """Return the class of each value. A class holds its lower edge."""
        return np.searchsorted(self.edges, values, side="right")


def figure_6_classes(waves: Waves) -> Classes:
    """Return Lee's classes of 2 Hz, unless the profile has frequency classes of its own."""
    is_default = waves.frequency_edges_hz == Waves().frequency_edges_hz
    return Classes(_FIGURE_6_EDGES_HZ if is_default else waves.frequency_edges_hz)


def figure_6_counts(categories: NDArray[Any], waves: Waves) -> NDArray[np.int64]:
    """Merge the frequency classes of `categories[..., frequency, amplitude, symmetry]` into Lee's."""
    firsts = Classes(waves.frequency_edges_hz).of(figure_6_classes(waves).lows)
    return np.add.reduceat(categories, firsts, axis=-3, dtype=np.int64)


def reading_stage(frequency_hz: NDArray[np.float64], waves: Waves) -> NDArray[np.intp]:
    """Return the stage, from 1, at which Lee reads each frequency: the slower the band, the smoother."""
    stages = np.array([layout.BAND_STAGES.get(band, 1) for band in layout.BANDS])
    return stages[Classes(waves.band_edges_hz[1:-1]).of(frequency_hz)]


def stages_of_figure_6(waves: Waves) -> NDArray[np.intp]:
    """Return the `reading_stage` of the middle of each of `figure_6_classes`."""
    classes = figure_6_classes(waves)
    return reading_stage(np.fmax(classes.lows, (classes.lows + classes.highs) / 2), waves)
