"""A value at each electrode, on a head seen from above with the nose up."""

import math
import re
from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.patches import Circle, Ellipse
from scipy.interpolate import RBFInterpolator

from wavetally.ground.report import palette

_ROWS = {
    "FP": 4,
    "AF": 3,
    "F": 2,
    "FC": 1,
    "FT": 1,
    "C": 0,
    "T": 0,
    "CP": -1,
    "TP": -1,
    "P": -2,
    "PO": -3,
    "O": -4,
}
_NEWER_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}
_RING = 0.8
"""The radius of the circle through Fpz, T7 and Oz, on a head of radius 1."""
_FEWEST_FOR_A_FIELD = 12
_MOST_WITH_TEXT = 21


def scalp_position(electrode: str) -> tuple[float, float] | None:
    """Return where a 10-10 electrode is drawn, with the right ear at (1, 0), or None for any other name."""
    name = electrode.upper()
    match = re.fullmatch(r"([A-Z]+?)(Z|[1-8])", _NEWER_NAMES.get(name, name))
    if not match or match[1] not in _ROWS:
        return None
    row = _ROWS[match[1]]
    midline_y = _RING * row / 4
    if match[2] == "Z":
        return 0.0, midline_y
    number = int(match[2])
    outward = 1.0 if abs(row) == 4 else math.ceil(number / 2) / 4
    angle = math.radians(18 * row)
    x, y = outward * _RING * math.cos(angle), midline_y + outward * (_RING * math.sin(angle) - midline_y)
    return -x if number % 2 else x, y


def head_map(
    axes: Axes,
    values: Mapping[str, float],
    *,
    limits: tuple[float, float],
    unit: str,
    colour: str = palette.BLUE,
    decimals: int = 0,
) -> None:
    """Shade from white to `colour` between `limits`, and print each electrode's name and value.

    Keys are electrode names such as `O1` or `T3`; other keys and NaN values are left out.
    A few electrodes are drawn as discs, since a field between them would be invented.
    """
    placed = {
        name: position
        for name, value in values.items()
        if (position := scalp_position(name)) and math.isfinite(value)
    }
    shades = ScalarMappable(Normalize(*limits), LinearSegmentedColormap.from_list("", ["white", colour]))
    outline = _draw_head(axes)
    known = {position: values[name] for name, position in placed.items()}
    if len(known) >= _FEWEST_FOR_A_FIELD:
        _draw_field(axes, known, shades, outline)
    for name, (x, y) in placed.items():
        shade = shades.to_rgba(np.array(values[name]))
        if len(known) < _FEWEST_FOR_A_FIELD:
            axes.add_patch(Circle((x, y), 0.18, facecolor=shade, edgecolor=palette.RULE))
        if len(placed) > _MOST_WITH_TEXT:
            axes.plot(x, y, ".", color=palette.INK, markersize=2)
        else:
            ink = "white" if np.dot(shade[:3], (0.3, 0.6, 0.1)) < 0.48 else palette.INK
            text = f"{name}\n{values[name]:z.{decimals}f}"
            axes.text(x, y, text, ha="center", va="center", fontsize=6.5, linespacing=1.0, color=ink)
    bar = axes.figure.colorbar(
        shades, ax=axes, location="bottom", shrink=0.7, aspect=24, pad=0.02, label=unit
    )
    bar.ax.spines["outline"].set_edgecolor(palette.RULE)


def _draw_head(axes: Axes) -> Circle:
    outline = Circle((0, 0), 1, fill=False, edgecolor=palette.MUTED, zorder=2)
    axes.add_patch(outline)
    axes.plot([-0.12, 0, 0.12], [0.993, 1.12, 0.993], color=palette.MUTED, linewidth=1)
    for side in (-1, 1):
        axes.add_patch(Ellipse((side * 1.045, 0), 0.09, 0.34, fill=False, edgecolor=palette.MUTED))
    axes.set(xlim=(-1.12, 1.12), ylim=(-1.04, 1.14), aspect="equal")
    axes.set_axis_off()
    return outline


def _draw_field(
    axes: Axes, known: Mapping[tuple[float, float], float], shades: ScalarMappable, outline: Circle
) -> None:
    line = np.linspace(-1, 1, 48)
    grid = np.stack(np.meshgrid(line, line), axis=-1).reshape(-1, 2)
    # The linear kernel overshoots least, so the map shows no peak that no electrode has.
    field = RBFInterpolator(list(known), list(known.values()), kernel="linear")(grid)
    image = axes.imshow(
        field.reshape(len(line), -1),
        cmap=shades.get_cmap(),
        vmin=shades.get_clim()[0],
        vmax=shades.get_clim()[1],
        extent=(-1, 1, -1, 1),
        origin="lower",
        interpolation="bilinear",
    )
    image.set_clip_path(outline)
