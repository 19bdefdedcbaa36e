"""What stood out: the ranked list, and heat maps by channel and by category."""

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure

from wavetally.ground.report import (
    Block,
    Chart,
    Notice,
    Paragraph,
    Section,
    Table,
    band_name,
    duration_text,
    heat_map,
    palette,
    rows_height_in,
)
from wavetally.ground.tables import Columns
from wavetally.methods.analysis.classes import Classes, figure_6_classes, stages_of_figure_6
from wavetally.methods.analysis.page.view import View
from wavetally.methods.analysis.standouts import FEWEST_EPOCHS, LEAST_SCORE, Standouts
from wavetally.methods.analysis.totals import Values

_TITLE = "What stood out"
_MOST_SHOWN = 10
_MOST_COLUMNS = 480


def standouts_section(view: View, standouts: Standouts) -> Section:
    if np.isfinite(standouts.scores).any(axis=1).sum() < FEWEST_EPOCHS:
        text = f"This needs {FEWEST_EPOCHS} epochs with clean signal; an epoch here is {standouts.epoch_s} s."
        return Section(_TITLE, [Notice(text)])
    blocks: list[Block] = [_ranked_list(view, standouts), _heat_maps(view, standouts)]
    return Section(_TITLE, blocks)


def _ranked_list(view: View, standouts: Standouts) -> Block:
    table, waves = standouts.table, view.recording.profile.waves
    if not len(table["rank"]):
        return Paragraph("No epoch lies far from the recording's mean in any channel.")
    frequencies, amplitudes = figure_6_classes(waves), Classes(waves.amplitude_edges_uv)
    rows: list[list[str | float]] = [
        [
            str(row + 1),
            view.moment(table["onset_s"][row]),
            duration_text(table["duration_s"][row]),
            table["score"][row],
            str(table["channel"][row]),
            _band_change(table, row),
            f"{frequencies.names[frequencies.of(table['from_hz'][row])]} Hz, "
            f"{amplitudes.names[amplitudes.of(table['from_uv'][row])]} µV, "
            f"after {table['cutoff_hz'][row]:g} Hz",
            table["waves_per_min"][row],
            table["mean_per_min"][row],
        ]
        for row in range(min(len(table["rank"]), _MOST_SHOWN))
    ]
    columns = ["Rank", "From", "For", "Score", "Channel", "Confirmed time"]
    columns += ["Lee's farthest category", "Waves a minute", "Its mean"]
    caption = (
        "The score is how far a stretch's categories lie from their means at its peak, over all channels; "
        f"an ordinary epoch has 1. A stretch is listed once any one channel reaches {LEAST_SCORE:g}. "
        "Confirmed time names the band that moved most on that channel. Trust it over the category: "
        "smoothing turns large alpha into slow waves."
    )
    return Table(columns, rows, caption, [0, 0, 0, 1, 0, 0, 0, 0, 0])


def _band_change(table: Columns, row: int) -> str:
    if not (band := str(table["band"][row])):
        return "Not recorded"
    time_pct, mean_pct = table["confirmed_time_pct"][row], table["mean_confirmed_time_pct"][row]
    return f"{band_name(band)} {time_pct:.0f}%, mean {mean_pct:.0f}%"


def _heat_maps(view: View, standouts: Standouts) -> Chart:
    recording, waves = view.recording, view.recording.profile.waves
    frequencies, amplitudes = figure_6_classes(waves), Classes(waves.amplitude_edges_uv)
    by_category = standouts.deviations[:, stages_of_figure_6(waves) - 1, np.arange(len(frequencies))]
    categories = [f"{hz} Hz, {uv} µV" for uv in amplitudes.names for hz in frequencies.names][::-1]
    deviations = by_category.transpose(0, 2, 1).reshape(len(by_category), -1)[:, ::-1]
    firsts = np.arange(0, len(deviations), -(-len(deviations) // _MOST_COLUMNS))
    edges_s = np.append(firsts * standouts.epoch_s, recording.duration_s)
    heights_in = [rows_height_in(len(view.eeg)), rows_height_in(len(categories))]

    def farthest(values: Values) -> Values:
        """A column shows its farthest epoch, so that a short event is not lost in a long record."""
        highest, lowest = np.fmax.reduceat(values, firsts), np.fmin.reduceat(values, firsts)
        return np.where(highest >= -lowest, highest, lowest).T

    def draw(figure: Figure) -> None:
        top, bottom = figure.subplots(2, sharex=True, height_ratios=heights_in)
        scores = farthest(standouts.scores[:, view.eeg].astype(float))
        limits = 1, max(3, np.nanmax(scores))
        mesh = heat_map(top, edges_s, scores, view.eeg_labels, colours=palette.VERMILION, limits=limits)
        figure.colorbar(mesh, label="Score", pad=0.015, aspect=9 * heights_in[0])
        for rank, peak_s in enumerate(standouts.table["peak_s"][:_MOST_SHOWN], 1):
            middle_s = min(peak_s + standouts.epoch_s / 2, recording.duration_s)
            top.text(middle_s, -0.6, str(rank), ha="center", va="bottom", fontsize=8, fontweight="bold")
        values = farthest(deviations.astype(float))
        reach = max(3, np.nanpercentile(np.abs(values), 99.5))
        mesh = heat_map(
            bottom, edges_s, values, categories, colours=colormaps["RdBu_r"], limits=(-reach, reach)
        )
        lines = np.arange(1, len(amplitudes)) * len(frequencies) - 0.5
        bottom.hlines(lines, 0, recording.duration_s, color=palette.MUTED, linewidth=0.5)
        figure.colorbar(mesh, label="Standard deviations from the mean", pad=0.015, aspect=9 * heights_in[1])
        view.time_axis(bottom)

    caption = (
        f"Above, each channel's score in epochs of {standouts.epoch_s} s, with the ranks. Below, which "
        "categories had more waves than usual (red) or fewer (blue), each at the stage at which its band is "
        f"read. {view.scope}. Grey has no clean signal."
    )
    alt = "Heat maps of deviation from the mean, by channel and by category"
    return Chart(draw, caption=caption, alt=alt, height_in=0.9 + sum(heights_in))
