"""The figures of the report of `interpret`: head maps, spectra, the chosen time and its traces."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from wavetally.descriptions.excerpt import extent_s
from wavetally.ground.report import (
    Chart,
    head_map,
    label_rows,
    palette,
    panels,
    panels_height_in,
    side_legend,
    stacked_traces,
    time_axis,
)
from wavetally.methods.interpretation.electrodes import PAIRS, listed, side_of
from wavetally.methods.interpretation.grading import Grading
from wavetally.methods.interpretation.periodogram import FREQUENCIES_HZ, HIGHEST_HZ, SEGMENT_S
from wavetally.methods.interpretation.scales import SCALES
from wavetally.methods.interpretation.screening import FAULTS

_MAPS = {"beta_amplitude": 100, "alpha_duration": 75, "theta_duration": 50, "delta_duration": 100}
"""The value that takes the full colour."""
_COLUMNS = 1000
_RANGE_DB = 40
_DRAWN_RATE_HZ = 125


def head_maps(result: Grading) -> Chart:
    shares_pct = {
        electrode: rhythm.mean(shares)
        for rhythm in result._rhythms.dominant.values()
        if rhythm.exists
        for electrode, shares in rhythm.share_pct.items()
    }
    maps = [("Dominant rhythm", shares_pct, 100, "% of power", palette.VERMILION)]
    for name, top in _MAPS.items():
        values = {place: graded.value for place, graded in result._items[name].places.items()}
        maps.append((SCALES[name].title, values, top, SCALES[name].unit, palette.BANDS[name.split("_")[0]]))
    maps = [one for one in maps if one[1]]
    row_count = 1 if len(maps) <= 4 else 2

    def draw(figure: Figure) -> None:
        for place, (title, values, top, unit, colour) in enumerate(maps, 1):
            axes = figure.add_subplot(row_count, math.ceil(len(maps) / row_count), place, title=title)
            head_map(axes, values, limits=(0, top), unit=unit, colour=colour)

    caption = "Seen from above, nose up, with the left on the left. The scales are the same in every report."
    return Chart(draw, caption=caption, alt="Head maps of each rhythm", height_in=3.3 * row_count)


def spectra(result: Grading) -> Chart:
    means = {electrode: rows.mean(axis=0) for electrode, rows in result._power.items()}
    pairs = [
        present for pair in PAIRS if (present := [electrode for electrode in pair if electrode in means])
    ]
    top_db = 10 * math.log10(max(mean.max() for mean in means.values())) + 2

    def draw(figure: Figure) -> None:
        grid = panels(figure, [listed(pair) for pair in pairs], "Frequency (Hz)", "Power (dB over 1 µV²)")
        for axes, pair in zip(grid, pairs, strict=True):
            for electrode in pair:
                power_db = 10 * np.log10(np.maximum(means[electrode], np.finfo(float).tiny))
                axes.plot(FREQUENCIES_HZ, power_db, color=palette.SIDES[side_of(electrode)], linewidth=0.9)
            axes.set(
                xlim=(0, HIGHEST_HZ), ylim=(top_db - _RANGE_DB, top_db), xticks=(0, 4, 8, 13, 20, HIGHEST_HZ)
            )
        side_legend(figure)

    caption = "The mean periodogram of the segments. Delta, theta, alpha and beta meet at 4, 8 and 13 Hz."
    return Chart(
        draw,
        caption=caption,
        alt="Spectra of each pair of electrodes",
        height_in=panels_height_in(len(pairs)),
    )


def timeline(result: Grading) -> Chart:
    survey, (start_s, stop_s) = result._survey, extent_s(result.signal)
    faults = {kind: flags for kind, flags in survey.faults.items() if flags.any()}
    edges_s = np.linspace(start_s, stop_s, min(_COLUMNS, len(survey.cells)) + 1)
    middles_s = (survey.cells.firsts + survey.cells.stops) / 2 / result.signal.sample_rate_hz
    names = [f"{kind.capitalize()} ({flags.mean():.0%})" for kind, flags in faults.items()]

    def draw(figure: Figure) -> None:
        axes = figure.subplots()
        counts = np.histogram(middles_s, edges_s)[0]
        for row, flags in enumerate(faults.values(), 1):
            shares = np.histogram(middles_s[flags], edges_s)[0] / np.maximum(counts, 1)
            axes.stairs(
                row + 0.35 - 0.7 * shares, edges_s, baseline=row + 0.35, fill=True, color=palette.MUTED
            )
        spans = [(onset_s, SEGMENT_S) for onset_s in result.onsets_s]
        is_wide = stop_s - start_s < 60 * SEGMENT_S
        axes.broken_barh(
            spans, (-0.35, 0.7), color=palette.BLUE, edgecolor="white" if is_wide else palette.BLUE
        )
        for number, onset_s in enumerate(result.onsets_s if is_wide else (), 1):
            axes.text(
                onset_s + SEGMENT_S / 2, 0, str(number), color="white", ha="center", va="center", size=8
            )
        label_rows(axes, ["Scored", *names])
        axes.spines["left"].set_visible(False)
        time_axis(axes, start_s, stop_s, start_time=result.signal.start_time)

    caption = f"The segments start at {listed(f'{onset_s:.1f}' for onset_s in result.onsets_s)} s."
    if faults:
        caption += f" Grey time was left out: {'; '.join(FAULTS[kind] for kind in faults)}."
    return Chart(
        draw, caption=caption, alt="The scored and the rejected time", height_in=0.95 + 0.3 * len(faults)
    )


def segment_traces(result: Grading) -> list[Chart]:
    """Return a chart for every two segments, as in the paper's figure 1."""
    titled = [(f"Segment {number}", onset_s) for number, onset_s in enumerate(result.onsets_s, 1)]
    caption = "What was scored, positive up. The left side is blue and the right side orange."
    return [
        _traces(result, titled[first : first + 2], caption * (not first))
        for first in range(0, len(titled), 2)
    ]


def rejected_traces(result: Grading) -> list[Chart]:
    """Show the middle one of the moments that were rejected for each fault."""
    survey, (start_s, stop_s) = result._survey, extent_s(result.signal)
    titled = []
    for kind, flags in survey.faults.items():
        if kind != "flat" and flags.any():
            middle_s = survey.cells.firsts[flags][flags.sum() // 2] / result.signal.sample_rate_hz
            onset_s = float(np.clip(middle_s - SEGMENT_S / 2, start_s, stop_s - SEGMENT_S))
            titled.append((FAULTS[kind].capitalize(), onset_s))
    return [_traces(result, titled, "At the scale of the segments.")] if titled else []


def _traces(result: Grading, titled: Sequence[tuple[str, float]], caption: str) -> Chart:
    signal = result.signal
    rows = sorted(range(len(signal.labels)), key=lambda row: side_of(signal.labels[row]))
    labels, step = [signal.labels[row] for row in rows], max(1, int(signal.sample_rate_hz // _DRAWN_RATE_HZ))
    colours = [palette.SIDES[side_of(label)] for label in labels]
    typical_uv = math.sqrt(2 * np.median([power.sum(axis=1) for power in result._power.values()]))

    def draw(figure: Figure) -> None:
        for axes, (title, onset_s) in zip(figure.subplots(1, max(2, len(titled))), titled, strict=False):
            samples = signal.microvolts(onset_s, onset_s + SEGMENT_S)[rows, ::step]
            rate_hz, spacing_uv = signal.sample_rate_hz / step, 7 * typical_uv
            stacked_traces(
                axes, samples, labels, rate_hz, start_s=onset_s, spacing_uv=spacing_uv, colours=colours
            )
            time_axis(axes, onset_s, onset_s + SEGMENT_S, most_ticks=6)
            axes.set_title(title)
        for unused in figure.axes[len(titled) :]:
            unused.set_axis_off()

    alt = f"Traces: {listed(title for title, _ in titled)}"
    return Chart(draw, caption=caption, alt=alt, height_in=1.1 + 0.3 * len(labels))
