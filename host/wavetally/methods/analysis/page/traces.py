"""A stretch of the signal with its artifact marks (Lee's figure 3), and its smoothing stages (figure 2)."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from wavetally.ground.report import Block, Chart, Notice, Section, palette, stacked_traces
from wavetally.methods.analysis.page.quality import FLAG_STYLES
from wavetally.methods.analysis.page.view import View
from wavetally.methods.analysis.totals import ARTIFACTS, Values
from wavetally_protocol import layout
from wavetally_protocol.layout import INTERVAL_S, Flag

_TITLE = "The signal"
_MOST_CHANNELS = 16
_TRACE_INTERVALS, _SMOOTHING_INTERVALS = 6, 2
_SHARE_FLAGGED = 0.2


def traces_section(view: View) -> Section:
    recording = view.recording
    shown = view.intervals_with_signal
    if not shown.any():
        return Section(_TITLE, [])
    blocks: list[Block] = [_traces(view, shown)]
    if view.has_clean_eeg:
        blocks.append(_smoothing(view, shown))
    if recording.level == "waves":
        blocks.append(
            Notice("This recording keeps extrema, not samples: the traces are rebuilt, and approximate.")
        )
    return Section(_TITLE, blocks)


def _time_from(axes: Axes, view: View, start_s: float) -> None:
    """Ticks such as 43,207.5 s would say little, so a trace's time starts at 0."""
    axes.set_xlabel(f"Seconds after {view.moment(start_s)}")


def _best_stretch(merit: Values, shown: NDArray[np.bool_], length: int, wanted: float | None = None) -> slice:
    """Return the intervals whose mean merit is highest, or nearest to `wanted`. Having signal comes first."""
    length = min(length, len(merit))
    weights = np.hanning(length + 2)[1:-1] + 1  # so that an artifact is shown in the middle
    means, have = (
        np.average(sliding_window_view(values, length), axis=1, weights=weights) for values in (merit, shown)
    )
    closeness = means if wanted is None else -np.abs(means - wanted)
    first = int(np.argmax(100 * have + closeness))
    return slice(first, first + length)


def _traces(view: View, shown: NDArray[np.bool_]) -> Chart:
    recording, count = view.recording, len(view.recording.labels)
    channels = np.unique(np.linspace(0, count - 1, min(count, _MOST_CHANNELS)).round().astype(int))
    # A channel that is always rejected says nothing of when to look.
    flagged = np.isin(recording.flags[channels], ARTIFACTS)
    passing = flagged[flagged.mean(axis=1) < 0.9]
    share_flagged = passing.sum(axis=0) / max(1, len(passing))
    stretch = _best_stretch(share_flagged, shown, _TRACE_INTERVALS, _SHARE_FLAGGED)
    flags = recording.flags[channels, stretch]
    start_s, stop_s = stretch.start * INTERVAL_S, stretch.stop * INTERVAL_S

    def draw(figure: Figure) -> None:
        axes = figure.subplots()
        rows = np.array([view.stages(channel, start_s, stop_s)[0] for channel in channels])
        clean_uv = view.whole["mean_amplitude_uv"][0, channels]
        spacing_uv = 12 * float(np.median(clean_uv[clean_uv > 0])) if (clean_uv > 0).any() else None
        if spacing_uv:
            rows = rows.clip(-1.5 * spacing_uv, 1.5 * spacing_uv)
        labels = [recording.labels[channel] for channel in channels]
        stacked_traces(axes, rows, labels, recording.analysis_rate_hz, spacing_uv=spacing_uv)
        _time_from(axes, view, start_s)
        axes.set_ylim(top=max(0.9, np.nanmax(np.asarray(axes.lines[0].get_ydata()), initial=0) + 0.05))
        legend = {}
        for row, interval in np.argwhere(np.isin(flags, ARTIFACTS)):
            name, colour = FLAG_STYLES[Flag(flags[row, interval])]
            corner = interval * INTERVAL_S, -row - 0.5
            legend[name] = axes.add_patch(
                Rectangle(corner, INTERVAL_S, 1, color=colour, alpha=0.25, linewidth=0)
            )
        if legend:
            figure.legend(legend.values(), legend, loc="outside upper right", ncols=len(legend))

    which = f", on {len(channels)} of the {count} channels" if len(channels) < count else ""
    caption = f"The filtered signal{which}, positive up."
    if np.isin(flags, ARTIFACTS).any():
        caption += (
            " Shaded intervals were rejected, as in figure 3 of Lee (1967). Very large swings are cut off."
        )
    height_in = 1.3 + 0.34 * len(channels)
    return Chart(draw, caption=caption, alt="Traces with artifact marks", height_in=height_in)


def _smoothing(view: View, shown: NDArray[np.bool_]) -> Chart:
    recording = view.recording
    clean_s, alpha_pct = (view.whole[key][0, view.eeg] for key in ("clean_s", f"{view.time_key}.alpha"))
    channel = view.eeg[int(np.argmax(clean_s * (1 + np.nan_to_num(alpha_pct))))]
    count = recording.flags.shape[1]
    # Of the clean stretches, take one near the middle: the first seconds are seldom typical.
    merit = (recording.flags[channel] == Flag.CLEAN) - 0.1 * np.abs(np.linspace(-1, 1, count))
    stretch = _best_stretch(merit, shown, _SMOOTHING_INTERVALS)
    start_s = stretch.start * INTERVAL_S
    names = ["Filtered", *(f"After {hz:g} Hz" for hz in recording.profile.waves.cutoffs_hz)]
    bands = {stage: band for band, stage in layout.BAND_STAGES.items()}
    colours = [palette.INK, *(palette.band_colour(bands[stage]) for stage in sorted(bands))]

    def draw(figure: Figure) -> None:
        rows = view.stages(channel, start_s, stretch.stop * INTERVAL_S)
        spacing_uv = max(1.0, float(np.nanmax(rows, initial=0) - np.nanmin(rows, initial=0)))
        axes = figure.subplots()
        stacked_traces(axes, rows, names, recording.analysis_rate_hz, spacing_uv=spacing_uv, colours=colours)
        _time_from(axes, view, start_s)
        for line in axes.lines[: len(rows)]:
            line.set_linewidth(1.0)

    caption = (
        f"Successive smoothing of {recording.labels[channel]}, as in figure 2 of "
        "Lee (1967). Each stage flattens the waves faster than its cut-off, and so lays bare the slower ones "
        "that carried them. It has the colour of the band that is read from it."
    )
    return Chart(draw, caption=caption, alt="One channel after each smoothing stage", height_in=3.6)
