"""Small panels in a grid, one for each channel or pair, that share their axis labels."""

import math
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from wavetally.ground.report import palette
from wavetally.ground.report.text import shortened

_MOST_IN_A_ROW = 4


def panels(figure: Figure, titles: Sequence[str], x_label: str, y_label: str) -> list[Axes]:
    """Return an axes under each title."""
    shape = math.ceil(len(titles) / _MOST_IN_A_ROW), min(len(titles), _MOST_IN_A_ROW)
    grid = [
        figure.add_subplot(*shape, place, title=shortened(title)) for place, title in enumerate(titles, 1)
    ]
    for axes in grid:
        axes.grid()
        axes.locator_params(nbins=5)
    figure.supxlabel(x_label, fontsize=9)
    figure.supylabel(y_label, fontsize=9)
    return grid


def panels_height_in(count: int) -> float:
    """Return the height of a `Chart` that holds `count` panels."""
    return 1.1 + 1.75 * math.ceil(count / _MOST_IN_A_ROW)


def side_legend(figure: Figure) -> None:
    """Name the colours of left and right, above the panels."""
    lines = [Line2D([], [], color=colour) for colour in palette.SIDES.values()]
    figure.legend(lines, [side.capitalize() for side in palette.SIDES], loc="outside upper right", ncols=2)
