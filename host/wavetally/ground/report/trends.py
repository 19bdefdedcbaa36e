"""Values over the length of a recording: as filled steps for one channel, as a heat map for many."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.colors import Colormap, LinearSegmentedColormap
from numpy.typing import ArrayLike

from wavetally.ground.report import palette
from wavetally.ground.report.text import band_name, shortened

_ROWS_AT_FULL_TYPE_SIZE = 24


def band_trends(rows: Sequence[Axes], edges_s: ArrayLike, time_pct: Mapping[str, ArrayLike]) -> None:
    """Draw each band's percent time on an axes of its own, as Lee's figure 4 does.

    Bands overlap in time, so they are not stacked. `edges_s` is one longer than each series; NaN is grey.
    """
    edges_s = np.asarray(edges_s, dtype=float)
    for axes, (band, series) in zip(rows, time_pct.items(), strict=True):
        values = np.asarray(series, dtype=float)
        top = max(10.0, 1.08 * np.nanmax(values, initial=0))
        axes.stairs(top * np.isnan(values), edges_s, fill=True, color=palette.RULE, linewidth=0)
        axes.stairs(np.nan_to_num(values), edges_s, fill=True, color=palette.band_colour(band), linewidth=0)
        axes.set(ylim=(0, top), ylabel=f"{band_name(band)} (%)")
        axes.locator_params(axis="y", nbins=3)
        axes.grid(axis="y")


def heat_map(
    axes: Axes,
    edges_s: ArrayLike,
    values: ArrayLike,
    labels: Sequence[str],
    *,
    colours: str | Colormap,
    limits: tuple[float, float],
) -> QuadMesh:
    """Draw one row a label against time, from white to one colour or through a colour map. NaN is grey."""
    if isinstance(colours, str):
        colours = LinearSegmentedColormap.from_list("", ["white", colours])
    mesh = axes.pcolormesh(
        np.asarray(edges_s),
        np.arange(len(labels) + 1) - 0.5,
        np.ma.masked_invalid(values),
        cmap=colours.with_extremes(bad=palette.RULE),
        vmin=limits[0],
        vmax=limits[1],
    )
    label_rows(axes, labels)
    axes.spines[:].set(visible=True, edgecolor=palette.RULE)
    return mesh


def label_rows(axes: Axes, labels: Sequence[str]) -> None:
    """Name the rows that lie at y = 0, 1, 2 and so on, from the top down."""
    size = 8.5 if len(labels) <= _ROWS_AT_FULL_TYPE_SIZE else 6.5
    axes.set_yticks(range(len(labels)), [shortened(label) for label in labels], fontsize=size)
    axes.tick_params(axis="y", length=0, labelcolor=palette.INK)
    axes.set_ylim(len(labels) - 0.5, -0.5)


def rows_height_in(count: int) -> float:
    """Return the height that `count` labelled rows need."""
    return max(0.45, count * (0.17 if count <= _ROWS_AT_FULL_TYPE_SIZE else 0.105))
