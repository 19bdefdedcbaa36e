"""A stretch of the signal with its artifact marks (Lee's figure 3), and its smoothing stages (figure 2)."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from wavetally.analysis.page.quality import FLAG_STYLES
from wavetally.analysis.page.view import View
from wavetally.analysis.totals import ARTIFACTS, Values
from wavetally.recording import Recording
from wavetally.report import Block, Chart, Notice, Section, palette, stacked_traces
from wavetally_protocol import layout
from wavetally_protocol.layout import INTERVAL_S, Flag

_TITLE = "The signal"
_MOST_CHANNELS = 16
_TRACE_INTERVALS, _SMOOTHING_INTERVALS = 6, 2
_SHARE_FLAGGED = 0.2


def traces_section(view: View) -> Section:
    recording = view.recording
    shown = _intervals_with_signal(recording)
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


def _stages(recording: Recording, channel: int, first: int, stop: int) -> Values:
    from wavetally.reduction.trace import smoothing_stages  # a recording of counts alone never needs it

    return smoothing_stages(recording, channel, first * INTERVAL_S, stop * INTERVAL_S)


def _intervals_with_signal(recording: Recording) -> NDArray[np.bool_]:
    analysed: NDArray[np.bool_] = (recording.flags < Flag.UNSCHEDULED).any(axis=0)
    if recording.level in ("waves", "raw"):
        return analysed
    kept, length = np.zeros_like(analysed), INTERVAL_S * recording.sample_rate_hz
    for first, stop in recording.signal.runs() if recording.signal else ():
        kept[-(-first // length) : stop // length] = True
    return kept & analysed


def _best_stretch(merit: Values, shown: NDArray[np.bool_], length: int, wanted: float | None = None) -> slice:
    """Return the intervals whose mean merit is highest, or nearest to `wanted`. Having signal comes first."""
    length = min(length, len(merit))
    means, have = (sliding_window_view(values, length).mean(axis=1) for values in (merit, shown))
    closeness = means if wanted is None else -np.abs(means - wanted)
    first = int(np.argmax(100 * have + closeness))
    return slice(first, first + length)


def _traces(view: View, shown: NDArray[np.bool_]) -> Chart:
    recording, count = view.recording, len(view.recording.labels)
    channels = np.unique(np.linspace(0, count - 1, min(count, _MOST_CHANNELS)).round().astype(int))
    # A channel that is always rejected says nothing of when to look.
    flagged = np.isin(recording.flags[channels], ARTIFACTS)
    passing = flagged[flagged.mean(axis=1) < 0.9]
    stretch = _best_stretch(
        passing.sum(axis=0) / max(1, len(passing)), shown, _TRACE_INTERVALS, _SHARE_FLAGGED
    )
    flags = recording.flags[channels, stretch]

    def draw(figure: Figure) -> None:
        axes = figure.subplots()
        rows = np.array([_stages(recording, channel, stretch.start, stretch.stop)[0] for channel in channels])
        clean_uv = view.whole["mean_amplitude_uv"][0, channels]
        spacing_uv = 12 * float(np.median(clean_uv[clean_uv > 0])) if (clean_uv > 0).any() else None
        if spacing_uv:
            rows = rows.clip(-1.5 * spacing_uv, 1.5 * spacing_uv)
        labels, start_s = [recording.labels[channel] for channel in channels], stretch.start * INTERVAL_S
        stacked_traces(axes, rows, labels, recording.analysis_rate_hz, start_s=start_s, spacing_uv=spacing_uv)
        legend = {}
        for row, interval in np.argwhere(np.isin(flags, ARTIFACTS)):
            name, colour = FLAG_STYLES[Flag(flags[row, interval])]
            corner = start_s + interval * INTERVAL_S, -row - 0.5
            legend[name] = axes.add_patch(
                Rectangle(corner, INTERVAL_S, 1, color=colour, alpha=0.25, linewidth=0)
            )
        if legend:
            figure.legend(legend.values(), legend, loc="outside upper right", ncols=len(legend))

    which = f", on {len(channels)} of the {count} channels" if len(channels) < count else ""
    caption = f"The filtered signal from {view.moment(stretch.start * INTERVAL_S)}{which}, positive up."
    if np.isin(flags, ARTIFACTS).any():
        caption += (
            " Shaded intervals were rejected, as in figure 3 of Lee (1967). Very large swings are cut off."
        )
    height_in = 1.3 + 0.34 * len(channels)
    return Chart(draw, caption=caption, alt="Traces with artifact marks", height_in=height_in)


def _smoothing(view: View, shown: NDArray[np.bool_]) -> Chart:
    recording = view.recording
    clean_s, alpha_pct = (view.whole[key][0, view.eeg] for key in ("clean_s", "band_time_pct.alpha"))
    channel = view.eeg[int(np.argmax(clean_s * (1 + np.nan_to_num(alpha_pct))))]
    count = recording.flags.shape[1]
    # Of the clean stretches, take one near the middle: the first seconds are seldom typical.
    merit = (recording.flags[channel] == Flag.CLEAN) - 0.1 * np.abs(np.linspace(-1, 1, count))
    stretch = _best_stretch(merit, shown, _SMOOTHING_INTERVALS)
    names = ["Filtered", *(f"After {hz:g} Hz" for hz in recording.profile.waves.cutoffs_hz)]
    bands = {stage: band for band, stage in layout.BAND_STAGES.items()}
    colours = [palette.INK, *(palette.band_colour(bands[stage]) for stage in sorted(bands))]

    def draw(figure: Figure) -> None:
        rows, start_s = _stages(recording, channel, stretch.start, stretch.stop), stretch.start * INTERVAL_S
        spacing_uv = max(1.0, float(np.nanmax(rows, initial=0) - np.nanmin(rows, initial=0)))
        style = {"start_s": start_s, "spacing_uv": spacing_uv}
        axes = figure.subplots()
        stacked_traces(axes, rows, names, recording.analysis_rate_hz, colours=colours, **style)
        for line in axes.lines[: len(rows)]:
            line.set_linewidth(1.0)

    caption = (
        f"Successive smoothing of {recording.labels[channel]}, as in figure 2 of Lee (1967). Each stage "
        "flattens the waves faster than its cut-off, and so lays bare the slower ones that carried them. "
        "It has the colour of the band that is read from it."
    )
    return Chart(draw, caption=caption, alt="One channel after each smoothing stage", height_in=3.6)
