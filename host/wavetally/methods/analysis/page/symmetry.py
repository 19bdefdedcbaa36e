"""The symmetry decision (Lee 1971): bar graphs of an interval, and the three long-term measures."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from wavetally.descriptions.profile import Waves
from wavetally.ground.report import Chart, Section, palette
from wavetally.methods.analysis.classes import Classes
from wavetally.methods.analysis.page.view import View
from wavetally.methods.analysis.tables import WAVE_KINDS
from wavetally.methods.analysis.totals import Totals


def long_term_measures(waves: Waves) -> dict[str, str]:
    """Return the keys of the three measures, by heading."""
    return {
        "Time at {:g} to {:g} Hz (%)".format(*waves.symmetry_band_hz): "symmetry.band_time_pct",
        f"Waves of {waves.amplitude_edges_uv[-1]:g} µV or more (%)": "symmetry.high_amplitude_pct",
        "Mean frequency (Hz)": "symmetry.mean_hz",
    }


def bar_graphs(spans: Sequence[Totals], names: Sequence[str], caption: str) -> Chart:
    """Return a row of two graphs for each of `spans`, which have one span and one channel."""
    waves = spans[0].profile.waves
    frequencies, amplitudes = Classes(waves.frequency_edges_hz), Classes(waves.amplitude_edges_uv)

    def draw(figure: Figure) -> None:
        grid = figure.subplots(len(spans), 2, sharex=True, sharey="col", squeeze=False)
        for row, totals, name in zip(grid, spans, names, strict=True):
            rates = np.nan_to_num(totals.per_minute(totals.decisions)[0, 0, :, : len(frequencies)])
            for axes, kind, bars in zip(row, WAVE_KINDS, rates, strict=True):
                bottoms = bars.cumsum(axis=1) - bars
                for size, colour in enumerate(palette.AMPLITUDES):
                    style = {"color": colour, "label": f"{amplitudes.names[size]} µV"}
                    axes.bar(range(len(bars)), bars[:, size], bottom=bottoms[:, size], **style)
                axes.set_title(f"{name}: {kind} waves" if name else f"{kind.capitalize()} waves", loc="left")
                axes.grid(axis="y")
                axes.use_sticky_edges = False
            row[0].set_ylabel("Waves a minute")
        for axes in grid[-1]:
            axes.set_xticks(np.arange(1, len(frequencies)) - 0.5, [f"{hz:g}" for hz in frequencies.edges])
            axes.set(
                xlabel="Frequency (Hz), at the edges of the classes", xlim=(-0.6, len(frequencies) - 0.4)
            )
            axes.set_ylim(0, max(1, axes.get_ylim()[1]))
        figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside upper right", ncols=3)

    alt = "Bar graphs of simple and composite waves by frequency and amplitude"
    return Chart(draw, caption=caption, alt=alt, height_in=0.9 + 1.75 * len(spans))


def symmetry_section(view: View) -> Section:
    followed = long_term_measures(view.recording.profile.waves)

    def draw(figure: Figure) -> None:
        rows = figure.subplots(len(followed), sharex=True)
        for axes, (heading, key) in zip(rows, followed.items(), strict=True):
            view.course(axes, key, heading)
        view.time_axis(rows[-1])

    caption = (
        f"{view.scope}. A simple wave has limbs of like height; a composite wave is a slow one that carries "
        "faster ones. Each moment belongs to one wave or to a shift of the baseline."
    )
    keys = {"Simple": "symmetry.simple", "Composite": "symmetry.composite", "Shifts": "symmetry.shifts"}
    blocks = [
        bar_graphs([view.mean_totals], [""], caption),
        Chart(
            draw,
            caption=f"The three measures that Lee (1971) follows over long records. {view.course_guide}",
            alt="Time in a band, high-amplitude waves and mean frequency over the recording",
            height_in=3.7,
        ),
        view.channel_table(keys | followed, "The mean frequency is weighted by time.", [0, 0, 0, 0, 1, 1, 2]),
    ]
    return Section("Simple and composite waves", blocks)
