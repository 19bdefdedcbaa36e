"""A long recording at a glance: coverage, markers, battery and band trends, and a log of what happened."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from wavetally.descriptions.recording import Recording
from wavetally.ground.report import (
    Block,
    Chart,
    KeyFigure,
    KeyFigures,
    Notice,
    Section,
    Table,
    band_trends,
    duration_text,
    folded_if_long,
    label_rows,
    number,
    palette,
)
from wavetally.methods.analysis.band_time import band_time_warnings
from wavetally.methods.analysis.clock import time_at
from wavetally.methods.analysis.page.bands import mean_band_trends
from wavetally.methods.analysis.page.quality import flag_legend, flag_map
from wavetally.methods.analysis.page.view import View

_MOST_LOGGED = 200
_CAUSES = {"power_up": "a loss of power", "watchdog": "a watchdog reset"}


def overview_section(view: View) -> Section:
    recording = view.recording
    blocks: list[Block] = [KeyFigures(_key_figures(view))]
    parts = recording.acquisition.parts if recording.acquisition else ()
    if unknown := [part for part in parts if part.break_before_s is None]:
        since = view.moment(unknown[0].first_sample / recording.sample_rate_hz)
        text = (
            f"The board could not time the break at {since}. What follows happened later than the axis shows."
        )
        blocks.append(Notice(text, "warning"))
    blocks += [Notice(text, "warning") for text in band_time_warnings(recording)]
    return Section("Overview", [*blocks, _chart(view), *log_blocks(view)])


def log_blocks(view: View) -> list[Block]:
    """Return a table of the markers, gaps and the board's own reports, if there are any."""
    entries = sorted(_log(view.recording), key=lambda entry: entry[0])
    rows = [
        [view.moment(onset_s, exact=True), kind, text, duration_text(duration_s) if duration_s else ""]
        for onset_s, kind, text, duration_s in entries[:_MOST_LOGGED]
    ]
    caption = f"The first {_MOST_LOGGED} of {len(entries):,}." if len(entries) > _MOST_LOGGED else ""
    table = Table(["When", "What", "Detail", "Length"], rows, caption)
    return [folded_if_long(table, "markers and events")] if rows else []


def _log(recording: Recording) -> list[tuple[float, str, str, float]]:
    rate_hz, acquisition = recording.sample_rate_hz, recording.acquisition
    entries = [(marker.onset_s, "Marker", marker.text, marker.duration_s) for marker in recording.markers]
    later_parts = acquisition.parts[1:] if acquisition else ()
    for part in later_parts:
        text = f"Resumed after {_CAUSES.get(part.start_cause, 'a stop')}"
        text += "; its length is unknown" if part.break_before_s is None else ""
        entries.append((part.first_sample / rate_hz, "Break", text, part.break_before_s or 0))
    resumptions = {part.first_sample for part in later_parts}
    entries += [
        (
            gap.first_sample / rate_hz,
            "Gap",
            f"{gap.sample_count:,} samples missing",
            gap.sample_count / rate_hz,
        )
        for gap in recording.gaps
        if gap.first_sample + gap.sample_count not in resumptions
    ]
    return entries + [
        (onset_s, "Board", text, 0) for onset_s, text in (acquisition.incidents if acquisition else ())
    ]


def _key_figures(view: View) -> list[KeyFigure]:
    recording = view.recording
    start, end = time_at(recording, 0), time_at(recording, recording.duration_s)
    figures = [
        KeyFigure(name, f"{time:%H:%M}", detail=f"{time:%A %d %B}")
        for name, time in (("Start", start), ("End", end))
        if time
    ]
    recorded_s = recording.duration_s - recording.gaps_s
    detail = f"{duration_text(recorded_s)} recorded"
    figures.append(KeyFigure("Coverage", number(100 * recorded_s / recording.duration_s), "%", detail))
    figures.append(KeyFigure("Markers", f"{len(recording.markers):,}"))
    if recording.acquisition and (battery := recording.acquisition.battery):
        detail = f"from {battery[0].volts:.2f} V; lowest {min(reading.volts for reading in battery):.2f} V"
        figures.append(KeyFigure("Battery at the end", f"{battery[-1].volts:.2f}", "V", detail))
    return figures


def _chart(view: View) -> Chart:
    recording = view.recording
    battery = recording.acquisition.battery if recording.acquisition else ()
    trends = mean_band_trends(view) if view.has_clean_eeg else {}
    marks = {
        "Markers": ([marker.onset_s for marker in recording.markers], "v", palette.INK),
        "Gaps and trouble": ([e[0] for e in _log(recording) if e[1] != "Marker"], "x", palette.VERMILION),
    }
    marks = {name: mark for name, mark in marks.items() if mark[0]}
    heights_in = [0.3] + [0.2 * len(marks)] * bool(marks) + [0.6] * bool(battery) + [0.75] * len(trends)

    def draw(figure: Figure) -> None:
        grid = figure.subplots(len(heights_in), sharex=True, squeeze=False, height_ratios=heights_in)
        rows: list[Axes] = list(grid[:, 0])
        view.time_axis(rows[-1])
        flag_map(rows.pop(0), recording, by_channel=False)
        flag_legend(figure, recording)
        if marks:
            axes = rows.pop(0)
            for row, (onsets_s, symbol, colour) in enumerate(marks.values()):
                axes.plot(onsets_s, [row] * len(onsets_s), symbol, color=colour, markersize=5, clip_on=False)
            label_rows(axes, list(marks))
            axes.spines["left"].set_visible(False)
        if battery:
            axes = rows.pop(0)
            axes.plot(*zip(*battery, strict=True), color=palette.INK)
            axes.set_ylabel("Battery (V)")
            axes.grid(axis="y")
        band_trends(rows, view.edges_s, trends)
        view.marker_lines(list(grid[:, 0]))
        figure.align_ylabels()

    caption = "Coverage mixes the verdicts on all channels."
    if trends:
        caption += (
            f" Below it, {view.time_name} in each band, as a share of clean time. {view.scope}, "
            f"in steps of {duration_text(view.edges_s[1])}; grey has no clean signal."
        )
    alt = "Coverage, markers, battery and band time over the recording"
    return Chart(draw, caption=caption, alt=alt, height_in=0.9 + 1.15 * sum(heights_in))
