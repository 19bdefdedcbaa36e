"""Lee's chart of wave categories (1967, figure 6): a circle for each, sized by its count."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection
from numpy.typing import NDArray

from wavetally.ground.report import palette
from wavetally.ground.report.text import shortened

_PITCH = 0.29
"""The distance between neighbouring circles, where an array of them has a square of side 1."""
_WIDEST = 0.36
_KEY_WIDTH = 2.1
_MOST_OFF_SCALE = 20

BUBBLE_GUIDE = (
    "Within each square, amplitude rises from left to right and asymmetry from top to bottom. "
    "A circle's area is its number of waves a minute; a black rim means more than fits."
)


def bubble_chart(
    axes: Axes,
    per_minute: NDArray[np.float64],
    rows: Sequence[str],
    frequencies: Sequence[str],
    amplitudes: Sequence[str],
    *,
    largest: float | None = None,
) -> None:
    """Draw `per_minute[row, frequency, amplitude, symmetry]`, with a key, under the names of the classes.

    A row may be a smoothing stage, a sleep stage or an interval. Charts that share `largest` share a scale.
    """
    per_minute = np.nan_to_num(per_minute)
    largest = largest or bubble_scale(per_minute)
    row, column, amplitude, symmetry = np.nonzero(per_minute)
    x = column + _PITCH * (amplitude - (per_minute.shape[2] - 1) / 2)
    y = row + _PITCH * (symmetry - (per_minute.shape[3] - 1) / 2)
    colours = [palette.AMPLITUDES[index] for index in amplitude]
    _circles(axes, x, y, per_minute[per_minute != 0] / largest, colours)
    right, bottom = len(frequencies) - 0.5, len(rows) - 0.5
    axes.vlines(np.arange(-0.5, right + 1), -0.5, bottom, color=palette.RULE, linewidth=0.6)
    axes.hlines(np.arange(-0.5, bottom + 1), -0.5, right, color=palette.RULE, linewidth=0.6)
    _key(axes, right + 0.35, amplitudes, largest)
    axes.set_xticks(range(len(frequencies)), frequencies)
    axes.set_yticks(range(len(rows)), [shortened(name) for name in rows])
    axes.tick_params(length=0, labelcolor=palette.INK)
    axes.set(xlim=(-0.52, right + _KEY_WIDTH), ylim=(max(bottom, 1.5) + 0.02, -0.52), aspect="equal")
    axes.set_xlabel("Frequency (Hz)", x=len(frequencies) / 2 / (len(frequencies) + _KEY_WIDTH))
    axes.spines[:].set_visible(False)


def bubble_scale(per_minute: NDArray[np.float64]) -> float:
    """Return the rate of the largest circle. The open-ended fastest class would dwarf the rest."""
    slower, fastest = (float(np.nanmax(part, initial=0)) for part in np.split(per_minute, [-1], axis=-3))
    return max(slower, fastest / _MOST_OFF_SCALE) or 1.0


def bubble_height_in(row_count: int) -> float:
    """Return the height of a `Chart` that holds one bubble chart."""
    return 0.6 + 0.68 * max(row_count, 2)


def _circles(
    axes: Axes,
    x: Sequence[float] | NDArray[np.float64],
    y: Sequence[float] | NDArray[np.float64],
    shares: NDArray[np.float64],
    colours: Sequence[str],
) -> None:
    widths = _WIDEST * np.sqrt(np.minimum(shares, 1))
    centres = np.column_stack([x, y])
    axes.add_collection(
        EllipseCollection(
            widths,
            widths,
            0,
            units="xy",
            offsets=centres,
            offset_transform=axes.transData,
            facecolors=colours,
            edgecolors=palette.INK,
            linewidths=1.2 * (shares > 1),
        )
    )


def _key(axes: Axes, x: float, amplitudes: Sequence[str], largest: float) -> None:
    decade = 10.0 ** math.floor(math.log10(largest))
    large = max(step * decade for step in (1, 2, 5) if step == 1 or step * decade <= largest)
    entries = [
        (f"{name} µV", 0.25, colour) for name, colour in zip(amplitudes, palette.AMPLITUDES, strict=True)
    ]
    entries += [(f"{count:g} a minute", count / largest, palette.ARTIFACT) for count in (large / 10, large)]
    names, shares, colours = zip(*entries, strict=True)
    heights = np.arange(len(entries)) * 0.38 - 0.28
    _circles(axes, [x] * len(entries), heights, np.array(shares), colours)
    for name, y in zip(names, heights, strict=True):
        axes.text(x + 0.28, y, name, va="center", fontsize=8)
