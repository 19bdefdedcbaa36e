"""The two sections that need single waves: sequences, and Fujimori's histogram."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from wavetally.ground.report import Chart, Section, band_name, heat_map, palette
from wavetally.methods.analysis.classes import Classes
from wavetally.methods.analysis.fujimori import EDGES_HZ, Fujimori
from wavetally.methods.analysis.page.view import View
from wavetally.methods.analysis.sequences import BAND_NAMES, Sequences
from wavetally.methods.analysis.totals import ratio

_SHOWN_STAGES = (2, 4)
_MOST_CATEGORIES = 8


def sequences_section(view: View, sequences: Sequences) -> Section:
    names = [f"{band_name(band)}, {uv} µV" for band in BAND_NAMES for uv in sequences.amplitudes.names]

    def draw(figure: Figure) -> None:
        for axes, stage in zip(figure.subplots(1, len(_SHOWN_STAGES)), _SHOWN_STAGES, strict=True):
            _matrix(axes, sequences.pairs[:, stage - 1].sum(axis=0), names)
            axes.set_title(f"After {view.recording.profile.waves.cutoffs_hz[stage - 1]:g} Hz", loc="left")

    caption = (
        "Given a wave of a row's category, the percent chance that the next is of the column's. The last "
        "row is the chance after any wave, and a rhythm is a diagonal cell that exceeds it. The commonest "
        f"categories of all EEG channels are shown.{_caveat(view)}"
    )
    chart = Chart(draw, caption=caption, alt="Conditional probabilities of wave categories", height_in=3.9)
    return Section("Sequences", [chart])


def fujimori_section(view: View, fujimori: Fujimori) -> Section:
    clean_min = view.mean_totals.sums["clean_s"][0, 0] / 60
    period = view.recording.profile.period
    bands = Classes([period.theta_hz[0], period.alpha_hz[0], period.beta_hz[0]]).of(np.array(EDGES_HZ[:-1]))
    colours = np.array(list(palette.BANDS.values()))[bands]
    widths_hz = np.diff(EDGES_HZ)

    def draw(figure: Figure) -> None:
        rows = figure.subplots(2, sharex=True)
        series = {
            "Waves a minute, per Hz": fujimori.waves,
            "Their summed amplitude (µV a minute, per Hz)": fujimori.amplitude_sum_uv,
        }
        for axes, (name, values) in zip(rows, series.items(), strict=True):
            heights = values.sum(axis=0) / clean_min / widths_hz
            axes.bar(EDGES_HZ[:-1], heights, widths_hz, align="edge", color=colours, edgecolor="white")
            axes.set_title(name, loc="left")
            axes.grid(axis="y")
        rows[-1].set(xlabel="Frequency (Hz)", xticks=[*range(0, 21, 2), 25, 30], xlim=(0, EDGES_HZ[-1]))

    caption = (
        f"{view.scope}: waves from trough to trough. The classes widen at 8 and at 20 Hz, so a bar's area is "
        f"its total. A wave lasts a whole number of samples, so a fast class can stay empty.{_caveat(view)}"
    )
    chart = Chart(
        draw, caption=caption, alt="Number and summed amplitude of waves by frequency", height_in=3.6
    )
    return Section("Fujimori's histogram", [chart])


def _caveat(view: View) -> str:
    return " Approximate: the stages were rebuilt from extrema." if view.recording.level == "waves" else ""


def _matrix(axes: Axes, pairs: NDArray[np.int64], names: list[str]) -> None:
    leading = pairs.sum(axis=1)
    shown = np.sort([c for c in np.argsort(-leading)[:_MOST_CATEGORIES] if leading[c]]).astype(int)
    if not len(shown):
        axes.set_axis_off()
        return
    rows = np.vstack([pairs[shown], pairs.sum(axis=0)])
    percent = 100 * ratio(rows, rows.sum(axis=1, keepdims=True))[:, shown]
    labels = [names[category] for category in shown]
    edges = np.arange(len(shown) + 1) - 0.5
    heat_map(axes, edges, percent, [*labels, "any wave"], colours=palette.BLUE, limits=(0, 100))
    axes.axhline(len(shown) - 0.5, color=palette.MUTED, linewidth=0.6)
    axes.set_xticks(range(len(shown)), labels, rotation=40, ha="right", rotation_mode="anchor", fontsize=8.5)
    axes.tick_params(axis="x", length=0, labelcolor=palette.INK)
    for (row, column), value in np.ndenumerate(percent):
        ink = "white" if value > 60 else palette.INK
        axes.text(column, row, f"{value:.0f}", ha="center", va="center", fontsize=8, color=ink)
