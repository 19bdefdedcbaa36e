"""The report of `compare --design`: each person's values and change, channel by channel."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from wavetally.ground.report import (
    Block,
    Bullets,
    Chart,
    Details,
    KeyFigure,
    KeyFigures,
    Notice,
    Page,
    Paragraph,
    Section,
    Table,
    band_name,
    duration_text,
    folded_if_long,
    label_rows,
    palette,
    rows_height_in,
)
from wavetally.ground.report.chart import slant_x_labels
from wavetally.ground.report.text import shortened
from wavetally.methods.analysis.matching import Matched
from wavetally.methods.analysis.page.comparison import (
    CHOICE_OF_CHANNELS,
    METHOD,
    channel_text,
    shown_channels,
    time_guide,
)
from wavetally.methods.analysis.page.method import method_blocks
from wavetally.methods.analysis.totals import Values
from wavetally_protocol import layout

_MOST_CHANNELS, _MOST_CHANGES, _MOST_OPEN_NOTES = 6, 4, 3


class _Kind(NamedTuple):
    """A measure that has a value for each band."""

    name: str
    unit: str
    by_band: dict[str, Values]
    """Each by subject, condition and channel, with NaN where there is none."""


class _Study(NamedTuple):
    found: Matched
    subjects: list[str]
    groups: list[str]
    """Each subject's."""
    conditions: list[str]
    kinds: list[_Kind]

    def changed(self) -> list[int]:
        """The conditions that someone has as well as the first."""
        pairs = {(one.subject, one.name) for one in self.found.conditions}
        firsts = [subject for subject in self.subjects if (subject, self.conditions[0]) in pairs]
        later = enumerate(self.conditions[1:], 1)
        return [place for place, name in later if any((subject, name) in pairs for subject in firsts)]

    def colours(self) -> dict[str, str]:
        """By group."""
        return {
            name: palette.SERIES[n % len(palette.SERIES)] for n, name in enumerate(dict.fromkeys(self.groups))
        }


def study_page(found: Matched) -> Page:
    study = _gathered(found)
    people: list[Block] = []
    for place, channel in enumerate(shown_channels(found, _MOST_CHANNELS) if study.kinds else ()):
        blocks = [_people_chart(study, channel), *_change_tables(study, channel)]
        people += [Details(channel_text(found, channel), blocks)] if place else blocks
    if len(found.labels) > 1:
        people.append(Paragraph(CHOICE_OF_CHANNELS))
    changes = [_channels_chart(study, later) for later in study.changed()[:_MOST_CHANGES] if len(people) > 3]
    facts = [*METHOD, "These are descriptions: no statistical test is made."]
    sections = [
        Section("Study", [_key_figures(study), *time_guide(found), *_notes(found.notes)]),
        Section("Each person's change" if study.changed() else "Each person", people),
        Section("Every channel", changes),
        Section("Recordings", [_recordings(found)]),
        Section("Method", method_blocks(found.conditions[0].totals.profile, facts)),
    ]
    return Page("Study", ", ".join(study.conditions), sections)


def _gathered(found: Matched) -> _Study:
    groups = {one.subject: one.group for one in found.conditions}
    subjects, names = [*groups], [*dict.fromkeys(one.name for one in found.conditions)]
    places = tuple(
        zip(*((subjects.index(c.subject), names.index(c.name)) for c in found.conditions), strict=True)
    )
    measured = [one.measures() for one in found.conditions]

    def kind(name: str, unit: str, key: str, bands: Sequence[str]) -> _Kind:
        by_band = {band: np.full((len(subjects), len(names), len(found.labels)), np.nan) for band in bands}
        for band, values in by_band.items():
            values[places] = [one[key.format(band)][0] for one in measured]
        return _Kind(name, unit, by_band)

    power_bands = found.conditions[0].power.bands
    kinds = [
        kind("time", "%", found.time_key + ".{}", [*layout.BAND_STAGES]),
        kind("power", "%", "power.{}_pct", power_bands),
        kind("power", "µV²", "power.{}_uv2", power_bands),
    ]
    known = [one for one in kinds if np.isfinite([*one.by_band.values()]).any()]
    return _Study(found, subjects, [*groups.values()], names, known)


def _key_figures(study: _Study) -> KeyFigures:
    found, groups = study.found, [group for group in dict.fromkeys(study.groups) if group]
    sizes = ", ".join(f"{study.groups.count(group)} {shortened(group)}" for group in groups)
    return KeyFigures(
        [
            KeyFigure("Subjects", str(len(study.subjects)), detail=sizes),
            KeyFigure("Conditions", str(len(study.conditions))),
            KeyFigure("Channels", str(len(found.labels) - found.region_count)),
            KeyFigure(
                "Median length",
                duration_text(float(np.median([one.duration_s for one in found.conditions]))),
                detail="of one person's condition",
            ),
        ]
    )


def _notes(notes: Sequence[str]) -> list[Block]:
    if len(notes) <= _MOST_OPEN_NOTES:
        return [*map(Notice, notes)]
    return [Details(f"{len(notes)} notes on what was left out or assumed", [Bullets(notes)])]


def _median(values: Values) -> Values:
    """Over the first axis, of what is known."""
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # where nothing is
        return np.asarray(np.nanmedian(values, axis=0))


def _people_chart(study: _Study, channel: int) -> Chart:
    places, colours = np.arange(len(study.conditions)), study.colours()
    # People stand a little apart, so that equal values do not hide each other.
    offsets = np.linspace(-0.12, 0.12, len(study.subjects) + 2)[1:-1]
    is_wordy = max(map(len, study.conditions)) * len(places) > 22

    def draw_people(axes: Axes, values: Values) -> None:
        for own, offset, group in zip(values, offsets, study.groups, strict=True):
            known = np.isfinite(own)
            style: dict[str, Any] = {
                "color": colours[group],
                "markersize": 3,
                "linewidth": 0.7,
                "alpha": 0.55,
            }
            axes.plot(places[known] + offset, own[known], "o-", clip_on=False, **style)
        for group, colour in colours.items():
            medians = _median(values[np.array(study.groups) == group])
            ink = colour if len(colours) > 1 else palette.INK
            axes.hlines(medians, places - 0.25, places + 0.25, color=ink, linewidth=2, zorder=3)
        axes.set_xticks(places, [*map(shortened, study.conditions)])
        axes.set_xlim(-0.45, places[-1] + 0.45)
        axes.grid(axis="y")
        if is_wordy:
            slant_x_labels(axes)

    def draw(figure: Figure) -> None:
        grid = figure.subplots(len(study.kinds), len(layout.BAND_STAGES), sharex=True, squeeze=False)
        for row, kind in zip(grid, study.kinds, strict=True):
            row[0].set_ylabel(f"{kind.name.capitalize()} ({kind.unit})")
            for axes, (band, values) in zip(row, kind.by_band.items(), strict=True):
                draw_people(axes, values[..., channel])
                axes.set_title(f"{band_name(band)} {kind.name}", loc="left")
                axes.set_ylim(0, None)
        figure.suptitle(shortened(study.found.labels[channel]), x=0.01, ha="left", fontweight="bold")
        figure.align_ylabels()
        _group_legend(figure, colours)

    caption = (
        f"{channel_text(study.found, channel)}. A dot is a person, a line their change, and a bar the median."
    )
    height_in = 0.6 + 0.7 * is_wordy + 1.8 * len(study.kinds)
    return Chart(draw, caption=caption, alt="Each person's values by condition", height_in=height_in)


def _group_legend(figure: Figure, colours: dict[str, str]) -> None:
    if len(colours) > 1:
        lines = [Line2D([], [], color=colour, marker="o", markersize=3) for colour in colours.values()]
        names = [shortened(group or "No group") for group in colours]
        figure.legend(lines, names, loc="outside upper right", ncols=6)


def _change_tables(study: _Study, channel: int) -> list[Block]:
    tables: list[Block] = []
    for later in study.changed():
        columns = {
            f"{band_name(band)} {kind.name}": values[:, later, channel] - values[:, 0, channel]
            for kind in study.kinds
            if kind.unit == "%"
            for band, values in kind.by_band.items()
        }
        changes = np.array([*columns.values()]).T
        counts = zip((changes > 0).sum(axis=0), np.isfinite(changes).sum(axis=0), strict=True)
        summary = [["Median", *_median(changes)], ["Rose in", *(f"{rose} of {of}" for rose, of in counts)]]
        caption = (
            f"{channel_text(study.found, channel)}: {study.conditions[later]} minus {study.conditions[0]}, "
            "in percentage points."
        )
        table = Table(
            ["Subject", *columns],
            [[s, *row] for s, row in zip(study.subjects, changes, strict=True)],
            caption,
        )
        block = folded_if_long(replace(table, rows=[*table.rows, *summary]), "people")
        tables += (
            [block]
            if isinstance(block, Table)
            else [replace(table, rows=summary), Details("Each person", [table])]
        )
    return tables


def _channels_chart(study: _Study, later: int) -> Chart:
    kind, roles, colours = study.kinds[0], study.found.conditions[0].totals.roles, study.colours()
    eeg = [channel for channel, role in enumerate(roles) if role == "eeg"]

    def draw(figure: Figure) -> None:
        grid = figure.subplots(1, len(kind.by_band), sharey=True)
        for axes, (band, values) in zip(grid, kind.by_band.items(), strict=True):
            changes = (values[:, later] - values[:, 0])[:, eeg]
            axes.axvline(0, color=palette.MUTED, linewidth=0.8)
            for own, group in zip(changes, study.groups, strict=True):
                axes.plot(own, range(len(eeg)), "o", color=colours[group], markersize=3, alpha=0.45)
            axes.plot(_median(changes), range(len(eeg)), "|", color=palette.INK, markeredgewidth=2)
            axes.set_title(f"{band_name(band)} {kind.name}", loc="left")
            axes.tick_params(axis="y", length=0)
            axes.grid(axis="x")
        label_rows(grid[0], [study.found.labels[channel] for channel in eeg])
        figure.supxlabel("Change (percentage points)", fontsize=9)
        _group_legend(figure, colours)

    caption = (
        f"{study.conditions[later]} minus {study.conditions[0]}. A dot is a person, and a bar the median."
    )
    height_in = 1.2 + rows_height_in(len(eeg))
    return Chart(draw, caption=caption, alt="Each person's change on each channel", height_in=height_in)


def _recordings(found: Matched) -> Block:
    rows: list[list[str | float]] = []
    channel_count = len(found.labels) - found.region_count
    for one in found.conditions:
        values = one.measures()
        rejected, marked = (values[key][0, :channel_count] for key in ("artifact_pct", "flagged_pct.marked"))
        worst = int(np.nan_to_num(rejected).argmax())
        most = f"{found.labels[worst]} ({rejected[worst]:.0f}%)" if rejected[worst] > 0 else ""
        medians = _median(np.column_stack([rejected, marked]))
        rows.append(
            [one.subject, one.name, one.recording_name, duration_text(one.duration_s), *medians, most]
        )
    headings = ["Subject", "Condition", "From", "Length", "Left out (%)", "Marked (%)", "Most on"]
    caption = "Time that was flagged or marked as bad, on the median channel."
    return folded_if_long(Table(headings, rows, caption), "conditions of subjects")
