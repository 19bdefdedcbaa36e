"""Signal quality: how much of each channel was counted, and why the rest was not."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from numpy.typing import NDArray

from wavetally.descriptions.labels import list_labels
from wavetally.descriptions.recording import Recording
from wavetally.ground.report import (
    Block,
    Cell,
    Chart,
    KeyFigure,
    KeyFigures,
    Notice,
    Section,
    Table,
    duration_text,
    folded_if_long,
    label_rows,
    number,
    palette,
    rows_height_in,
)
from wavetally.methods.analysis.page.view import View
from wavetally.methods.analysis.totals import ARTIFACTS
from wavetally_protocol import layout
from wavetally_protocol.layout import Flag

_SAMPLES_LOST = len(Flag)
"""No flag: the board counted the interval as clean, and the link then lost samples of it."""

FLAG_STYLES: dict[int, tuple[str, str]] = {
    Flag.CLEAN: ("Clean", "#dcefe8"),
    Flag.MUSCLE: ("Muscle", palette.ORANGE),
    Flag.EXTREME: ("Extreme value", palette.VERMILION),
    Flag.FLAT: ("Flat", palette.SKY),
    Flag.RAILED: ("Railed", palette.PURPLE),
    Flag.LEAD_OFF: ("Lead off", palette.BLUE),
    Flag.UNSCHEDULED: ("Not scheduled", "#ffffff"),
    Flag.MISSING: ("Missing", palette.MUTED),
    Flag.MARKED: ("Marked bad", palette.INK),
    _SAMPLES_LOST: ("Counted, samples lost", palette.ARTIFACT),
}

_GRADES_PCT = (10, 25, 50)
_MOST_COLUMNS = 600


def quality_section(view: View) -> Section:
    recording, whole = view.recording, view.whole
    rejected_pct = whole["artifact_pct"][0]
    poor = [
        label for label, pct in zip(recording.labels, rejected_pct, strict=True) if pct >= _GRADES_PCT[-1]
    ]
    figures = [
        KeyFigure("Length", duration_text(recording.duration_s), detail=f"at {recording.sample_rate_hz} Hz"),
        KeyFigure("Channels", str(len(recording.labels)), detail=_roles_text(recording)),
        *_time_figures(view),
    ]
    blocks: list[Block] = [KeyFigures(figures)]
    if poor:
        advice = (
            "Their results rest on little signal." if len(poor) > 1 else "Its results rest on little signal."
        )
        blocks.append(Notice(f"Half or more of {list_labels(poor)} was rejected. {advice}", "warning"))
    if (_verdicts(recording) == _SAMPLES_LOST).any():
        text = (
            "The board counted some time whose samples were lost on the way. Traces and single waves lack it."
        )
        blocks.append(Notice(text, "warning"))
    blocks += [Notice(note) for note in recording.notes]

    def draw(figure: Figure) -> None:
        axes = figure.subplots()
        flag_map(axes, recording, by_channel=True)
        view.time_axis(axes)
        flag_legend(figure, recording)

    caption = f"The verdict on each {layout.INTERVAL_S} s of each channel. Only clean time is counted."
    if recording.flags.shape[1] > _MOST_COLUMNS:
        caption += " Where a column holds several verdicts, their colours are mixed."
    height_in = 0.85 + rows_height_in(len(recording.labels))
    blocks.append(Chart(draw, caption=caption, alt="Artifacts by channel and time", height_in=height_in))
    return Section("Signal quality", [*blocks, _table(view)])


def flag_map(axes: Axes, recording: Recording, *, by_channel: bool) -> None:
    """Colour the time axis by its flags: a row for each channel, or one row for them all."""
    count = recording.flags.shape[1]
    edges = np.unique(np.linspace(0, count, min(count, _MOST_COLUMNS) + 1).round().astype(int))
    codes = sorted(FLAG_STYLES)
    colours = np.array([to_rgb(FLAG_STYLES[code][1]) for code in codes])
    # By channel, column and flag. Time off the schedule would only wash the colours out.
    counts = np.array(
        [
            [np.add.reduceat(row == code, edges[:-1], dtype=int) for code in codes]
            for row in _verdicts(recording)
        ]
    ).transpose(0, 2, 1)
    counts = counts if by_channel else counts.sum(axis=0, keepdims=True)
    counts[..., Flag.UNSCHEDULED] *= counts[..., Flag.UNSCHEDULED] == counts.sum(axis=2)
    mixed = np.clip(counts @ colours / counts.sum(axis=2, keepdims=True), 0, 1)
    axes.pcolormesh(edges * layout.INTERVAL_S, np.arange(len(mixed) + 1) - 0.5, mixed)
    axes.hlines(np.arange(len(mixed) - 1) + 0.5, 0, recording.duration_s, color="white", linewidth=0.7)
    label_rows(axes, recording.labels if by_channel else ["Coverage"])
    axes.spines["left"].set_visible(False)


def flag_legend(figure: Figure, recording: Recording) -> None:
    """Name the colours of the flags that occur."""
    verdicts = _verdicts(recording)
    styles = [style for code, style in FLAG_STYLES.items() if (verdicts == code).any()]
    patches = [Patch(facecolor=colour, edgecolor=palette.RULE, label=name) for name, colour in styles]
    figure.legend(handles=patches, loc="outside upper right", ncols=len(patches), handlelength=1.1)


def _verdicts(recording: Recording) -> NDArray[np.uint8]:
    """Return the flags, except that time of which something was lost after it was judged is not clean."""
    verdicts, length = recording.flags.copy(), layout.INTERVAL_S * recording.sample_rate_hz
    if recording.lost_counts is not None:
        epochs = np.arange(verdicts.shape[1]) * layout.INTERVAL_S // recording.profile.epoch_s
        verdicts[recording.lost_counts[epochs].T & (verdicts == Flag.CLEAN)] = Flag.MISSING
    for gap in recording.gaps:
        touched = verdicts[
            :, gap.first_sample // length : -(-(gap.first_sample + gap.sample_count) // length)
        ]
        touched[touched == Flag.CLEAN] = _SAMPLES_LOST
    return verdicts


def _time_figures(view: View) -> list[KeyFigure]:
    """Say what became of the time, as the mean over the channels. The parts add up to the length."""
    recording, sums = view.recording, view.totals.sums
    parts_s = {
        "Counted": view.whole["clean_s"].mean(),
        "Rejected": sum(sums[f"{flag.name.lower()}_s"].mean() for flag in ARTIFACTS),
        "Missing": view.whole["missing_s"].mean(),
    }
    if sums["unscheduled_s"].any():
        parts_s["Not scheduled"] = sums["unscheduled_s"].mean()
    figures = [
        KeyFigure(
            name, number(100 * part_s / recording.duration_s), "%", f"{duration_text(part_s)} a channel"
        )
        for name, part_s in parts_s.items()
    ]
    if count := len(recording.gaps):
        figures.append(
            KeyFigure("Gaps", f"{count:,}", detail=f"{duration_text(recording.gaps_s)} of samples")
        )
    return figures


def _roles_text(recording: Recording) -> str:
    counts = {role: recording.roles.count(role) for role in dict.fromkeys(recording.roles)}
    return ", ".join(f"{count} {role.upper()}" for role, count in counts.items())


def _table(view: View) -> Block:
    whole = view.whole
    keys = [*(f"flagged_pct.{flag.name.lower()}" for flag in ARTIFACTS), "missing_s", "mean_amplitude_uv"]
    rows: list[list[Cell | str | float]] = []
    for channel, label in enumerate(view.recording.labels):
        pct = whole["artifact_pct"][0, channel]
        rejected = Cell(pct, sum(bool(pct >= edge) for edge in _GRADES_PCT))
        rows.append([label, rejected, *(whole[key][0, channel] for key in keys)])
    reasons = [f"{FLAG_STYLES[flag][0]} (%)" for flag in ARTIFACTS]
    columns = ["Channel", "Rejected (%)", *reasons, "Missing (s)", "Mean amplitude (µV)"]
    caption = "Percentages are of the time that was judged. Mean amplitude is the mean distance from zero."
    return folded_if_long(Table(columns, rows, caption), "channels")
