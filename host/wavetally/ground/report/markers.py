"""Markers on a figure against time: a dotted line each, with its name above."""

from collections.abc import Sequence

from matplotlib.axes import Axes

from wavetally.ground.report import palette
from wavetally.ground.report.text import shortened

_MOST_LINES = 40
_NAME_ROWS = 3
_TYPE_PT = 7.5
_CHARACTERS_ACROSS = 115  # of that type, on an axes as wide as the page


def marker_lines(rows: Sequence[Axes], markers: Sequence[tuple[float, str]]) -> None:
    """Draw each onset and text, unless so many would hide the data. Set the time axis first.

    Names that would collide go on rows above each other.
    """
    start_s, stop_s = rows[-1].get_xlim()
    free_from = [-1.0] * _NAME_ROWS
    for onset_s, text in sorted(markers) if len(markers) <= _MOST_LINES else ():
        if not start_s <= onset_s <= stop_s:
            continue
        for axes in rows:
            axes.axvline(onset_s, color=palette.INK, linewidth=0.6, linestyle=":")
        name, place = shortened(" ".join(text.split())), (onset_s - start_s) / (stop_s - start_s)
        width = (len(name) + 2) / _CHARACTERS_ACROSS
        is_leftward = place + width > 1
        left = place - width * is_leftward
        if (row := next((row for row, free in enumerate(free_from) if free <= left), None)) is not None:
            free_from[row] = left + width
            rows[0].annotate(
                f"{name}▾" if is_leftward else f"▾{name}",
                (place, 1),
                (2 if is_leftward else -2, 2 + 1.25 * _TYPE_PT * row),
                xycoords="axes fraction",
                textcoords="offset points",
                horizontalalignment="right" if is_leftward else "left",
                fontsize=_TYPE_PT,
            )


def marker_guide(count: int) -> str:
    """Return what a caption says of `marker_lines`."""
    if count > _MOST_LINES:
        return f" The {count:,} markers are too many to draw as lines."
    return " Dotted lines are markers, named where there is room." * bool(count)
