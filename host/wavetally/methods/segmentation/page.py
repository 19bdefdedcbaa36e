"""The report of `segment`."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from wavetally.descriptions.excerpt import extent_s, recorded_s
from wavetally.descriptions.filtering import band_text
from wavetally.descriptions.sides import featured, mirror_pairs
from wavetally.ground.report import (
    Block,
    Bullets,
    Chart,
    Details,
    KeyFigure,
    KeyFigures,
    Notice,
    Page,
    Section,
    Table,
    duration_text,
    folded_if_long,
    heat_map,
    palette,
    rows_height_in,
    side_legend,
    stacked_traces,
    time_axis,
)
from wavetally.ground.report.text import shortened
from wavetally.methods.segmentation.parameters import Floats
from wavetally.methods.segmentation.segmented import SegmentedSignal
from wavetally.methods.segmentation.tables import PARAMETERS, Columns, Segments, channel_table, side_table

_NAMES = dict(zip(PARAMETERS, ("Activity (µV²)", "Mobility (Hz)", "Complexity"), strict=True))
_MOST_TRACES, _MOST_ROWS, _MOST_PAIRS = 10, 24, 4
_PAGE_WINDOWS, _MOST_PAGES = 15, 4
_COLUMNS = 600


def segmentation_page(result: SegmentedSignal) -> Page:
    first, *others = _pages(result)
    traces: list[Block] = [_key_figures(result), *(Notice(note) for note in result.notes), first]
    traces += [Details("More of the trace", others)] if others else []
    headings = ["Channel", "Segments", "Mean length (s)", *_NAMES.values()]
    channels = Table(
        headings, _rows(channel_table(result.segments)), "Medians over time.", (0, 0, 1, 0, 1, 2)
    )
    sections = [
        Section("Boundaries", traces),
        Section("Activity, mobility and complexity", [_maps(result), folded_if_long(channels, "channels")]),
        Section("Left against right", _sides(result)),
        Section("Method", [_method(result)]),
    ]
    return Page("Adaptive segmentation", result.signal.name, sections)


def _rows(table: Columns) -> list[Sequence[str | float]]:
    return list(zip(*table.values(), strict=True))


def _key_figures(result: SegmentedSignal) -> KeyFigures:
    durations_s = np.concatenate([rows["duration_s"] for rows in result.segments.values()])
    return KeyFigures(
        [
            KeyFigure("Signal", duration_text(recorded_s(result.signal)), detail="artifacts included"),
            KeyFigure("Channels", str(len(result.segments))),
            KeyFigure("Segments", f"{len(durations_s):,}", detail="on all channels"),
            KeyFigure(
                "Median length",
                f"{np.median(durations_s):.1f}",
                "s",
                f"longest {duration_text(durations_s.max())}",
            ),
        ]
    )


def _pages(result: SegmentedSignal) -> list[Chart]:
    """A short signal is shown whole, and a long one by pages at even steps through its samples."""
    rate_hz, runs = result.signal.sample_rate_hz, result.signal.runs()
    length = round(_PAGE_WINDOWS * result.settings.window_s * rate_hz)
    shortest = min(length // 4, max(stop - first for first, stop in runs))
    firsts = [page for first, stop in runs for page in range(first, stop - shortest + 1, length)]
    count = min(len(firsts), _MOST_PAGES)
    return [
        _page(result, firsts[index * len(firsts) // count] / rate_hz, length / rate_hz, is_first=not index)
        for index in range(count)
    ]


def _page(result: SegmentedSignal, start_s: float, length_s: float, *, is_first: bool) -> Chart:
    signal = result.signal
    rows, stop_s = featured(signal.labels, _MOST_TRACES), min(start_s + length_s, extent_s(signal)[1])
    labels = [signal.labels[row] for row in rows]

    def draw(figure: Figure) -> None:
        axes = figure.subplots()
        stacked_traces(
            axes, signal.microvolts(start_s, stop_s)[rows], labels, signal.sample_rate_hz, start_s=start_s
        )
        for row, label in enumerate(labels):
            segments = result.segments[label]
            onsets_s, ends_s = segments["onset_s"], segments["onset_s"] + segments["duration_s"]
            shown = np.flatnonzero((ends_s > start_s) & (onsets_s < stop_s))
            shaded = segments[["onset_s", "duration_s"]][shown[shown % 2 == 1]].tolist()
            axes.broken_barh(shaded, (-row - 0.44, 0.88), color=palette.SKY, alpha=0.18, linewidth=0)
            axes.vlines(onsets_s[shown], -row - 0.44, -row + 0.44, color=palette.VERMILION, linewidth=1.1)

    which = f", on {len(rows)} of the {len(signal.labels)} channels" if len(rows) < len(signal.labels) else ""
    caption = f"From {duration_text(start_s)}{which}."
    if is_first:
        caption += (
            " A line marks each boundary, and every other segment is shaded. --interval picks another time."
        )
    return Chart(
        draw, caption=caption, alt="Traces with segment boundaries", height_in=1.3 + 0.46 * len(rows)
    )


def _course(segments: Segments, name: str, edges_s: Floats) -> Floats:
    """Return a parameter's mean over time between each two edges, or NaN where it has none."""
    known = segments[np.isfinite(segments[name])]
    if not len(known):
        return np.full(len(edges_s) - 1, np.nan)
    times_s = np.column_stack([known["onset_s"], known["onset_s"] + known["duration_s"]]).ravel()
    sums, covered_s = (
        np.diff(np.interp(edges_s, times_s, np.concatenate([[0], amounts.cumsum().repeat(2)[:-1]])))
        for amounts in (known[name] * known["duration_s"], known["duration_s"])
    )
    means: Floats = sums / np.where(covered_s > 1e-6, covered_s, np.nan)
    return np.log10(np.where(means > 0, means, np.nan)) if name == "activity_uv2" else means


def _axis_name(name: str) -> str:
    return "Activity (log₁₀ µV²)" if name == "activity_uv2" else _NAMES[name]


def _maps(result: SegmentedSignal) -> Chart:
    edges_s = np.linspace(*extent_s(result.signal), _COLUMNS + 1)
    labels = [result.signal.labels[row] for row in featured(result.signal.labels, _MOST_ROWS)]

    def draw(figure: Figure) -> None:
        grid = figure.subplots(len(PARAMETERS), sharex=True)
        for axes, name, colour in zip(grid, PARAMETERS, palette.SERIES, strict=False):
            values = np.array([_course(result.segments[label], name, edges_s) for label in labels])
            low, high = np.nanpercentile(values, [1, 99]) if np.isfinite(values).any() else (0, 1)
            mesh = heat_map(axes, edges_s, values, labels, colours=colour, limits=(low, high))
            axes.set_title(_axis_name(name), loc="left")
            figure.colorbar(mesh, pad=0.015, fraction=0.02, aspect=2 + len(labels))
        time_axis(grid[-1], edges_s[0], edges_s[-1], start_time=result.signal.start_time)

    caption = (
        "Activity is the variance, mobility a mean frequency, and complexity 1 for a sine. Grey has no value."
    )
    height_in = 0.6 + len(PARAMETERS) * (0.4 + rows_height_in(len(labels)))
    return Chart(draw, caption=caption, alt="The three parameters over time", height_in=height_in)


def _sides(result: SegmentedSignal) -> list[Block]:
    rows = _rows(side_table(result.segments))
    if not rows:
        return []
    headings = ["Left", "Right"]
    for name in _NAMES.values():
        headings += [f"{name}, left", "right", "Left higher (%)"]
    caption = "Medians over time, and the share of time in which the left has the higher value; 50% is even."
    table = Table(headings, rows, caption, (0, 0, 0, 0, 0, 1, 1, 0, 2, 2, 0))
    return [_side_chart(result), folded_if_long(table, "pairs")]


def _side_chart(result: SegmentedSignal) -> Chart:
    labels, edges_s = result.signal.labels, np.linspace(*extent_s(result.signal), _COLUMNS + 1)
    preferred = featured(labels, 2 * _MOST_PAIRS)
    pairs = sorted(mirror_pairs(labels), key=lambda pair: pair[0] not in preferred)[:_MOST_PAIRS]

    def draw(figure: Figure) -> None:
        grid = figure.subplots(len(pairs), len(PARAMETERS), sharex=True, sharey="col", squeeze=False)
        for row, pair in zip(grid, pairs, strict=True):
            row[0].set_ylabel("\n".join(shortened(labels[channel]) for channel in pair))
            for axes, name in zip(row, PARAMETERS, strict=True):
                for channel, colour in zip(pair, palette.SIDES.values(), strict=True):
                    values = _course(result.segments[labels[channel]], name, edges_s)
                    axes.plot((edges_s[:-1] + edges_s[1:]) / 2, values, color=colour, linewidth=0.8)
        for top, bottom, name in zip(grid[0], grid[-1], PARAMETERS, strict=True):
            top.set_title(_axis_name(name))
            time_axis(bottom, edges_s[0], edges_s[-1], start_time=result.signal.start_time, most_ticks=5)
        side_legend(figure)

    caption = "After Gupta's table V.4. Each side has its own boundaries."
    return Chart(draw, caption=caption, alt="Left and right over time", height_in=1.3 + 1.15 * len(pairs))


def _method(result: SegmentedSignal) -> Bullets:
    of = result.settings
    return Bullets(
        [
            "After Gupta (1980), section V.7. The signal is "
            f"{band_text(of.band_hz, result.signal.sample_rate_hz)}.",
            f"A window of {of.window_s:g} s moves in steps of {of.step_s:g} s, and its autocorrelation up to "
            f"{of.max_lag_s:g} s is compared with that of the segment's start. A change in amplitude of "
            f"{of.amplitude_threshold_pct:g}%, in frequency of {of.frequency_threshold_pct:g}%, "
            "or parts of both, "
            "ends the segment.",
            "The boundary is then put where two autoregressive models, one to each side, fit best. "
            "That step is wavetally's.",
            "Slopes are central differences, as in Gupta's appendix A. "
            "Most libraries take first differences, "
            "and get other numbers.",
        ]
    )
