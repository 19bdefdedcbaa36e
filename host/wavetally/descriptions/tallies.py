"""The counts and sums of consecutive epochs, by name and by axis."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wavetally_protocol import layout

_SUM_INDEX = {name: index for index, name in enumerate(layout.SUMS)}


@dataclass(frozen=True)
class Tallies:
    """Every array starts with the axes epoch and channel. What was never received is 0."""

    first_epoch: int
    counts: NDArray[np.uint16]
    sums: NDArray[np.int32]
    present: NDArray[np.bool_]
    """False where the record of that epoch and channel was lost."""

    @property
    def categories(self) -> NDArray[np.uint16]:
        """Waves by smoothing stage, then by frequency, amplitude and asymmetry class."""
        cells = self.counts[..., layout.FIRST_CATEGORY_CELL : layout.FIRST_DECISION_CELL]
        return cells.reshape(*cells.shape[:2], *layout.CATEGORY_SHAPE)

    @property
    def decisions(self) -> NDArray[np.uint16]:
        """Simple and composite waves, by frequency and amplitude class."""
        cells = self.counts[..., layout.FIRST_DECISION_CELL : layout.FIRST_PERIOD_CELL]
        return cells.reshape(*cells.shape[:2], *layout.DECISION_SHAPE)

    @property
    def periods(self) -> NDArray[np.uint16]:
        """Whole waves by their period in ms. The last cell holds the longer ones too."""
        return self.counts[..., layout.FIRST_PERIOD_CELL : layout.COUNT_CELLS]

    def sum(self, name: str) -> NDArray[np.int64]:
        """Return one of `layout.SUMS`, or `squares0`, `squares1` or `squares2` with its parts joined."""
        return named_sum(self.sums, name)


def named_sum(sums: NDArray[np.int32], name: str) -> NDArray[np.int64]:
    """Return a copy of one sum from an array whose last axis is `layout.SUMS`; 0 if its format lacks it."""
    if f"{name}_high" in _SUM_INDEX:
        return (named_sum(sums, f"{name}_high") << layout.SQUARES_CARRY_BITS) + named_sum(sums, f"{name}_low")
    if _SUM_INDEX[name] >= sums.shape[-1]:
        return np.zeros(sums.shape[:-1], np.int64)
    return sums[..., _SUM_INDEX[name]].astype(np.int64)
