"""The section that leads the report of `interpret`."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from wavetally.ground.report import (
    Block,
    Bullets,
    Chart,
    Details,
    KeyFigure,
    KeyFigures,
    Paragraph,
    Table,
    head_map,
    palette,
)
from wavetally.methods.interpretation.background.measured import Background
from wavetally.methods.interpretation.background.norms import OTHERS_CHANCE, SLOWING_CHANCE
from wavetally.methods.interpretation.background.rhythm import LEAST_RATIO, slope_db
from wavetally.methods.interpretation.background.sentences import FAST, SLOW, percentile_text, sentences
from wavetally.methods.interpretation.background.spectrum import FREQUENCIES_HZ, WINDOW_S, decibels
from wavetally.methods.interpretation.background.values import (
    BACK_OF_HEAD,
    RHYTHM,
    SLOWING,
    WHOLE_SIDE,
    Key,
    Kind,
    mean_density,
    slowing_db,
)
from wavetally.methods.interpretation.electrodes import SIDES, side_of

_TITLES: dict[Kind, str] = {
    "rhythm": "Posterior rhythm (Hz)",
    "slowing": "Slowing (dB)",
    "slow_asymmetry": "Slow over alpha power, left over right (dB)",
    "alpha_asymmetry": "Alpha power, left over right (dB)",
}
_MAP_LIMITS_DB = -4, 12
_DRAWN = FREQUENCIES_HZ >= 1


def key_figures(background: Background) -> list[Block]:
    if not (standings := background.standings):
        return []
    verdict = "Outside" if background.unusual else "Within"
    figures = [KeyFigure("Healthy range", verdict, detail=background.norms.description)]
    for key, label, unit in ((RHYTHM, "Posterior rhythm", "Hz"), (SLOWING, "Slowing", "dB")):
        if one := standings.get(key):
            figures.append(KeyFigure(label, f"{one.value:z.1f}", unit, percentile_text(one.percentile)))
        elif SLOWING in standings:
            figures.append(KeyFigure(label, "No peak"))
    electrodes, clean_s = background.spectra
    return [
        KeyFigures(
            [*figures, KeyFigure("Clean signal", f"{clean_s:,.0f}", "s", f"{len(electrodes)} electrodes")]
        )
    ]


def findings(background: Background) -> list[Block]:
    blocks: list[Block] = [Bullets(sentences(background))]
    if background.standings:
        blocks += [_spectrum_and_map(background), _ranges(background), _table(background)]
    return blocks


def method(background: Background) -> Paragraph:
    return Paragraph(
        f"The background is wavetally's. It averages windows of {WINDOW_S} s over the clean time, on the "
        f"average reference. A rhythm is a peak with {LEAST_RATIO} times the power of the spectrum's slope. "
        f"Percentiles take each value as normally distributed among {background.norms.description}. "
        f"The ranges are set so that {SLOWING_CHANCE:.0%} of healthy people lie outside that of the overall "
        f"slowing, and {OTHERS_CHANCE:.1%} outside any of the others. {background.norms.credit}"
    )


def _spectrum_and_map(background: Background) -> Chart:
    densities = background.spectra.densities

    def draw(figure: Figure) -> None:
        spectrum, head = figure.subplots(1, 2, width_ratios=(3, 2))
        _draw_spectrum(spectrum, background)
        slowing = {electrode: slowing_db(density) for electrode, density in densities.items()}
        head_map(head, slowing, limits=_MAP_LIMITS_DB, unit="dB", decimals=1)
        head.set_title("Slowing")

    caption = (
        f"Slowing is the spectrum's mean level at {SLOW} less that at {FAST}. "
        "The head is seen from above, with the left on the left, and its scale is the same in every report."
    )
    return Chart(draw, caption=caption, alt="The posterior spectrum, and slowing by electrode", height_in=3.7)


def _draw_spectrum(axes: Axes, background: Background) -> None:
    densities, frequencies_hz = background.spectra.densities, FREQUENCIES_HZ[_DRAWN]
    shown = [name for name in densities if name in BACK_OF_HEAD] or [*densities]
    for side in SIDES:
        if (
            density := mean_density(densities, (name for name in shown if side_of(name) == side))
        ) is not None:
            axes.plot(
                frequencies_hz, decibels(density)[_DRAWN], color=palette.SIDES[side], label=side.capitalize()
            )
    slope = slope_db(np.mean([densities[name] for name in shown], axis=0))
    axes.plot(frequencies_hz, slope[_DRAWN], "--", color=palette.MUTED, linewidth=1, label="Slope")
    if background.rhythm_hz:
        axes.axvline(background.rhythm_hz, color=palette.MUTED, linewidth=0.6)
    title = "Spectrum at the back of the head" if SLOWING in background.standings else "Spectrum"
    axes.set(title=title, xlabel="Frequency (Hz)", ylabel="dB over 1 µV²/Hz", xticks=(2, 4, 8, 13, 20, 25))
    axes.grid()
    axes.legend()


def _ranges(background: Background) -> Chart:
    kinds = [
        kind for kind in _TITLES if kind != "rhythm" and any(key.kind == kind for key in background.standings)
    ]

    def draw(figure: Figure) -> None:
        for place, kind in enumerate(kinds, 1):
            axes = figure.add_subplot(1, len(kinds), place)
            _draw_ranges(axes, background, [key for key in background.standings if key.kind == kind])
            axes.set_title(_TITLES[kind].replace(", ", ",\n"))

    caption = (
        "Dots are this record, and a diamond lies outside the range. The dark bar holds the middle half of "
        "healthy people, and the pale bar is the range. Slowing has no lower limit."
    )
    return Chart(draw, caption=caption, alt="Each value against the healthy range", height_in=3.2)


def _draw_ranges(axes: Axes, background: Background, keys: list[Key]) -> None:
    for row, key in enumerate(keys):
        standing = background.standings[key]
        if spread := background.norms.values.get(str(key)):
            low = spread.at(0.01) if standing.low is None else standing.low
            axes.plot(
                np.array([low, standing.high]),
                (row, row),
                color=palette.RULE,
                linewidth=9,
                solid_capstyle="butt",
            )
            middle = spread.at(0.25), spread.at(0.75)
            axes.plot(middle, (row, row), color=palette.ARTIFACT, linewidth=9, solid_capstyle="butt")
        marker, colour = ("D", palette.VERMILION) if standing.is_outside else ("o", palette.INK)
        axes.plot(standing.value, row, marker, color=colour, markersize=5)
    axes.set_yticks(range(len(keys)), [_place(key) for key in keys])
    axes.set_ylim(len(keys) - 0.4, -0.6)


def _table(background: Background) -> Block:
    rows = [
        [
            _TITLES[key.kind],
            _place(key),
            one.value,
            one.percentile,
            one.low,
            one.high,
            "outside" * one.is_outside,
        ]
        for key, one in background.standings.items()
    ]
    columns = ["Value", "Where", "This record", "Percentile", "Healthy from", "Healthy to", ""]
    return Details(f"Table of {len(rows)} values", [Table(columns, rows)])  # type: ignore[arg-type]


def _place(key: Key) -> str:
    if key.place in ("", WHOLE_SIDE):
        return "All pairs" if key.place else "Back of head"
    return key.place[0].upper() + key.place[1:]
