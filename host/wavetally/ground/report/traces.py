"""EEG traces one above another, as on paper, with a scale bar."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from wavetally.ground.report import palette
from wavetally.ground.report.text import shortened
from wavetally.ground.report.timeline import time_axis

_COLUMNS = 2000


def stacked_traces(
    axes: Axes,
    microvolts: NDArray[np.float64],
    labels: Sequence[str],
    rate_hz: float,
    *,
    start_s: float = 0.0,
    spacing_uv: float | None = None,
    colours: Sequence[str] | None = None,
) -> None:
    """Draw one row a channel, positive up, each about its own median. NaN leaves a gap.

    Row `n` lies at `y = -n` and x is in seconds, so that callers can mark the traces.
    `spacing_uv` is the distance between rows; left out, it suits the typical channel.
    """
    centred = [row - np.nanmedian(row) if np.isfinite(row).any() else row for row in microvolts]
    spacing_uv = spacing_uv or _fitting_spacing_uv(centred)
    for number, row in enumerate(centred):
        samples, values = _outline(row)
        colour = colours[number] if colours else palette.INK
        axes.plot(start_s + samples / rate_hz, values / spacing_uv - number, color=colour, linewidth=0.6)
    axes.set_yticks(-np.arange(len(labels)), [shortened(label) for label in labels])
    axes.tick_params(axis="y", length=0, labelcolor=palette.INK)
    axes.spines["left"].set_visible(False)
    axes.set_ylim(0.1 - len(labels), 0.9)
    time_axis(axes, start_s, start_s + microvolts.shape[1] / rate_hz)
    _scale_bar(axes, spacing_uv, bottom=0.5 - len(labels))


def _fitting_spacing_uv(rows: Sequence[NDArray[np.float64]]) -> float:
    reaches = [np.nanpercentile(np.abs(row), 99) for row in rows if np.isfinite(row).any()]
    reaches = [reach for reach in reaches if reach > 0]
    return 2.4 * float(np.median(reaches)) if reaches else 100.0


def _outline(row: NDArray[np.float64]) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
    """Thin a long trace to the lowest and highest value of each column, so that no peak is lost."""
    if len(row) <= 2 * _COLUMNS:
        return np.arange(len(row)), row
    firsts = np.arange(_COLUMNS) * len(row) // _COLUMNS
    extremes = np.column_stack([np.fmin.reduceat(row, firsts), np.fmax.reduceat(row, firsts)])
    return firsts.repeat(2), extremes.ravel()


def _scale_bar(axes: Axes, spacing_uv: float, bottom: float) -> None:
    decade = 10.0 ** math.floor(math.log10(spacing_uv))
    bar_uv = max((step * decade for step in (2, 5) if step * decade <= spacing_uv), default=decade)
    top = bottom + bar_uv / spacing_uv
    margin = axes.get_yaxis_transform()
    axes.plot([1.008, 1.008], [bottom, top], transform=margin, color=palette.INK, clip_on=False)
    axes.text(1.016, (bottom + top) / 2, f"{bar_uv:g} µV", transform=margin, va="center")
