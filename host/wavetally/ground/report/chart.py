"""A matplotlib figure in the reports' style, as an image that travels inside the page."""

import base64
import io
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import KW_ONLY, dataclass
from typing import Any

from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.collections import Collection, QuadMesh
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.text import Text
from matplotlib.ticker import LogFormatterMathtext, NullFormatter

from wavetally.ground.report import palette
from wavetally.ground.report.text import printable

_WIDTH_IN = 9.6
_RASTER_DPI = 170
_MOST_VECTOR_POINTS = 20_000

_STYLE: dict[str, Any] = {
    "text.parse_math": False,
    "svg.fonttype": "none",  # the browser draws the text, so it has glyphs that matplotlib's font lacks
    "svg.hashsalt": "wavetally",  # the same figure gives the same bytes
    "font.size": 9,
    "font.sans-serif": ["DejaVu Sans", "Helvetica", "Arial"],
    "text.color": palette.INK,
    "axes.prop_cycle": cycler(color=palette.SERIES),
    "axes.edgecolor": palette.MUTED,
    "axes.labelcolor": palette.INK,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 9.5,
    "axes.titleweight": "bold",
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": palette.RULE,
    "grid.linewidth": 0.5,
    "xtick.color": palette.MUTED,
    "ytick.color": palette.MUTED,
    "lines.linewidth": 1.2,
    "legend.frameon": False,
    "image.cmap": "viridis",
}


@dataclass(frozen=True)
class Chart:
    """A figure as wide as the page. `draw` fills an empty one when the page is rendered.

    The caption says how to read the figure; `alt` says what it shows to someone who cannot see it.
    """

    draw: Callable[[Figure], object]
    _: KW_ONLY
    caption: str
    alt: str
    height_in: float = 3.2
    is_main: bool = False
    """Whether a result's `plot` gives this one, and not the first of its page."""

    def data_uri(self) -> str:
        """Draw the figure as SVG, whatever the user's own matplotlib settings."""
        image = io.BytesIO()
        with self._drawn(Figure) as figure:
            _rasterize_dense_marks(figure)
            figure.savefig(image, format="svg", dpi=_RASTER_DPI, metadata={"Date": None, "Creator": None})
        return "data:image/svg+xml;base64," + base64.b64encode(image.getvalue()).decode()

    def figure(self) -> Figure:
        """Draw the figure through pyplot, so that a notebook or `pyplot.show` shows it."""
        from matplotlib import pyplot

        with self._drawn(pyplot.figure) as figure:
            figure.draw_without_rendering()  # ticks take their style when they are first drawn
        return figure

    @contextmanager
    def _drawn(self, new_figure: Callable[..., Figure]) -> Iterator[Figure]:
        with style.context(["default", _STYLE]), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
            warnings.filterwarnings("ignore", "constrained_layout not applied")  # a label wider than the page
            figure = new_figure(figsize=(_WIDTH_IN, self.height_in), layout="constrained")
            self.draw(figure)
            _keep_text_plain(figure)
            yield figure


def _keep_text_plain(figure: Figure) -> None:
    for axis in figure.findobj(Axis):
        if isinstance(axis.get_major_formatter(), LogFormatterMathtext):
            axis.set_major_formatter("{x:g}")
            axis.set_minor_formatter(NullFormatter())
        # Tick labels are made again from their formatter at each drawing.
        ticks = list(axis.get_majorticklocs())
        labels = axis.get_major_formatter().format_ticks(ticks)
        if any(label != printable(label) for label in labels):
            axis.set_ticks(ticks, [printable(label) for label in labels])
    for text in figure.findobj(Text):
        text.set_text(printable(text.get_text()))


def _rasterize_dense_marks(figure: Figure) -> None:
    """Keep the page small: as vectors, a night of points would take megabytes."""
    for axes in figure.axes:
        points = sum(len(line.get_path()) for line in axes.lines)
        points += sum(_point_count(collection) for collection in axes.collections)
        if points * len(figure.axes) > _MOST_VECTOR_POINTS:
            for mark in (*axes.lines, *axes.collections):
                mark.set_rasterized(True)


def _point_count(collection: Collection) -> int:
    if isinstance(collection, QuadMesh):
        return _MOST_VECTOR_POINTS + 1  # as vectors, its cells would also show seams
    offsets: Any = collection.get_offsets()
    return sum(len(path) for path in collection.get_paths()) + 4 * len(offsets)


def slant_x_labels(axes: Axes) -> None:
    for label in axes.get_xticklabels():
        label.set(rotation=35, horizontalalignment="right", rotation_mode="anchor")
