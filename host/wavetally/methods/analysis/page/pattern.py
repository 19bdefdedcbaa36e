"""A pattern's matches: when they fell and what they look like. For `find` and for `analyze`."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from wavetally.descriptions.patterns import Pattern, WaveShape
from wavetally.descriptions.recording import Recording
from wavetally.descriptions.sides import neighbours
from wavetally.ground.report import (
    Block,
    Chart,
    KeyFigure,
    KeyFigures,
    Notice,
    Page,
    Section,
    Table,
    duration_text,
    heat_map,
    number,
    palette,
    rows_height_in,
)
from wavetally.ground.report.text import shortened
from wavetally.ground.report.traces import stacked_traces
from wavetally.methods.analysis.events import gravest_artifacts, own_events
from wavetally.methods.analysis.page.method import method_section
from wavetally.methods.analysis.page.view import View
from wavetally.methods.analysis.totals import Values, pool_all
from wavetally_protocol import layout

_Events = NDArray[np.void]

_EXAMPLES_IN_A_ROW, _MOST_EXAMPLES, _MOST_CHANNELS = 3, 9, 5
_MARGIN_S, _LONGEST_EXAMPLE_S = 1.0, 6.0
_NOT_A_DETECTOR = "A match is a shape, not a finding: this is not a validated spike or seizure detector."
_LIMITS = {
    "Duration (ms)": "duration_ms",
    "Rise (ms)": "rise_ms",
    "Amplitude (µV)": "amplitude_uv",
    "Symmetry": "symmetry",
    "After the last (ms)": "after_ms",
}


def search_page(
    recording: Recording, found: Mapping[Pattern, _Events], notes: Sequence[str], missing_s: float
) -> Page:
    """Lay out the report of `find`."""
    view = View.of(recording, pool_all(recording))
    sections = [Section(one.name, _blocks(view, one, events, missing_s)) for one, events in found.items()]
    method = method_section(recording)
    sections.append(Section(method.title, [*map(Notice, [_NOT_A_DETECTOR, *notes]), *method.blocks]))
    return Page("Pattern search", view.subtitle, sections)


def pattern_section(view: View) -> Section:
    pattern = view.recording.profile.pattern
    if pattern is None or not view.eeg:
        return Section("Pattern", [])
    events = None if view.recording.level == "trend" else own_events(view.recording)
    missing_s = view.totals.sums["missing_s"].max()
    return Section(f"Pattern: {pattern.name}", _blocks(view, pattern, events, missing_s))


def _blocks(view: View, pattern: Pattern, events: _Events | None, missing_s: float) -> list[Block]:
    """The level trend keeps no events, only their number in each epoch."""
    if events is None:
        counts = view.columns["pattern_matches"][:, view.eeg].T
    else:
        onsets_s = events["onset"] / view.recording.analysis_rate_hz
        counts = np.array([np.histogram(onsets_s[events["channel"] == c], view.edges_s)[0] for c in view.eeg])
    by_channel = counts.sum(axis=1)
    figures = [KeyFigure("Events", number(by_channel.sum(), 0), detail="over all EEG channels")]
    if missing_s:
        figures.append(KeyFigure("Not searched", duration_text(missing_s), detail="that are missing"))
    if not by_channel.any():
        return [KeyFigures(figures), _definition(view, pattern)]
    busiest = shortened(view.eeg_labels[by_channel.argmax()])
    figures.append(KeyFigure("Most on", busiest, detail=f"{number(by_channel.max(), 0)} of them"))
    blocks: list[Block] = [_time_map(view, counts)]
    if events is not None:
        rejected_pct = 100 * np.mean(gravest_artifacts(view.recording, events) != "")
        figures.append(KeyFigure("In rejected time", number(rejected_pct, 0), "%", "these may be artifacts"))
        blocks += _examples(view, events)
    return [KeyFigures(figures), *blocks, _definition(view, pattern)]


def _time_map(view: View, counts: Values) -> Chart:
    def draw(figure: Figure) -> None:
        axes, limits = figure.subplots(), (0, counts.max())
        mesh = heat_map(axes, view.edges_s, counts, view.eeg_labels, colours=palette.VERMILION, limits=limits)
        bar = figure.colorbar(mesh, label="Events", pad=0.015, aspect=min(40, 4 + len(view.eeg)))
        bar.ax.locator_params(axis="y", integer=True)
        view.time_axis(axes)

    caption = f"Events in each {duration_text(view.edges_s[1])}. A match is a shape, not a diagnosis."
    height_in = 0.7 + rows_height_in(len(view.eeg))
    return Chart(draw, caption=caption, alt="Pattern events by channel and time", height_in=height_in)


def _examples(view: View, events: _Events) -> list[Block]:
    """They span the range of amplitudes, so that the weakest matches are seen as well as the best."""
    intervals = events["onset"] // (layout.INTERVAL_S * view.recording.analysis_rate_hz)
    events = events[view.intervals_with_signal[intervals]]
    if not len(events):
        return []
    ranks = np.linspace(0, len(events) - 1, min(len(events), _MOST_EXAMPLES)).round().astype(int)
    shown = events[np.argsort(-events["amplitude"], kind="stable")[ranks]]
    row_count = -(-len(shown) // _EXAMPLES_IN_A_ROW)

    spacing_uv = float(np.percentile(shown["amplitude"], 75)) / layout.STEPS_PER_UV

    def draw(figure: Figure) -> None:
        for place, event in enumerate(shown, 1):
            axes = figure.add_subplot(row_count, _EXAMPLES_IN_A_ROW, place)
            _example(axes, view, event, spacing_uv)
            axes.set_xlabel("Seconds from its onset" if place > len(shown) - _EXAMPLES_IN_A_ROW else "")

    caption = (
        f"{len(shown)} of the events, from the largest to the smallest, in the filtered signal. "
        "Each is in red among the nearest channels, and all are on one scale."
    )
    height_in = 0.3 + (0.8 + 0.35 * min(len(view.eeg), _MOST_CHANNELS)) * row_count
    return [Chart(draw, caption=caption, alt="Examples of the matches", height_in=height_in)]


def _example(axes: Axes, view: View, event: np.void, spacing_uv: float) -> None:
    rate_hz, own = view.recording.analysis_rate_hz, view.eeg.index(event["channel"])
    onset_s, duration_s = event["onset"] / rate_hz, min(event["duration"] / rate_hz, _LONGEST_EXAMPLE_S)
    start_s, stop_s = max(0, onset_s - _MARGIN_S), onset_s + duration_s + _MARGIN_S
    rows = neighbours(view.eeg_labels, own, _MOST_CHANNELS)
    stacked_traces(
        axes,
        np.array([view.stages(view.eeg[row], start_s, stop_s)[0] for row in rows]),
        [view.eeg_labels[row] for row in rows],
        rate_hz,
        start_s=start_s - onset_s,
        spacing_uv=spacing_uv,
        colours=[palette.VERMILION if row == own else palette.INK for row in rows],
    )
    axes.axvspan(0, duration_s, color=palette.VERMILION, alpha=0.1, linewidth=0)
    axes.set_title(view.moment(onset_s), loc="left", fontsize=8.5)
    axes.xaxis.set_major_locator(MaxNLocator(4))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.tick_params(labelsize=7.5)


def _definition(view: View, pattern: Pattern) -> Table:
    stages = ["none", *(f"{hz:g} Hz" for hz in view.recording.profile.waves.cutoffs_hz)]
    rows = []
    for place, wave in enumerate(pattern.waves, 1):
        limits = [(getattr(wave, key), getattr(WaveShape(), key)) for key in _LIMITS.values()]
        texts = [None if pair == default else "{:g} to {:g}".format(*pair) for pair, default in limits]
        ratios = [ratio and f"{ratio:g}" for ratio in (wave.min_height_ratio, wave.min_sharpness_ratio)]
        rows.append([str(place), stages[wave.stage], wave.polarity, *texts, *ratios])
    caption = "What was searched for. Height and sharpness are the least multiples of the background."
    if pattern.repeats > 1:
        pause = f"no pause over {pattern.join_ms:g} ms" if pattern.join_ms else "no pause"
        caption += f" An event is a run of {pattern.repeats} or more, with {pause}."
    return Table(["Wave", "Smoothing", "Polarity", *_LIMITS, "Height", "Sharpness"], rows, caption)
