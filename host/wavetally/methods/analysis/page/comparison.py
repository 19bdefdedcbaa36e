"""The report of `compare`: each measure and each of Lee's categories, condition beside condition."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from wavetally.ground.report import (
    BUBBLE_GUIDE,
    Block,
    Chart,
    Notice,
    Page,
    Section,
    Table,
    band_name,
    bubble_scale,
    duration_text,
    label_rows,
    palette,
    rows_height_in,
)
from wavetally.ground.report.text import shortened
from wavetally.methods.analysis.conditions import Condition
from wavetally.methods.analysis.measures import Measures, measures
from wavetally.methods.analysis.page.categories import bubbles, category_rates
from wavetally.methods.analysis.page.method import method_blocks
from wavetally.methods.analysis.page.periods import PERIOD_EDGES_HZ, period_axis, period_rates
from wavetally.methods.analysis.page.signals import BURCH, BY_ROLE, HJORTH
from wavetally.methods.analysis.page.symmetry import bar_graphs, long_term_measures
from wavetally.methods.analysis.page.view import scope_text
from wavetally.methods.analysis.totals import PERIOD_BANDS, Totals
from wavetally_protocol import layout

_SYMBOLS = "osD^"


def comparison_page(
    conditions: Sequence[Condition], labels: Sequence[str], notes: Sequence[str], has_counts: bool
) -> Page:
    """Lay out the report. Without counts, only band time can be compared."""
    first = conditions[0].totals
    eeg = [channel for channel, role in enumerate(first.roles) if role == "eeg"]
    names, scope = [condition.name for condition in conditions], scope_text([labels[c] for c in eeg])
    means = [condition.totals.merged(eeg) for condition in conditions]
    by_channel = [measures(condition.totals) for condition in conditions]
    table = _measure_table(conditions, labels, [measures(mean) for mean in means], by_channel, scope)
    sections = [Section("Measures", [*(Notice(note) for note in notes), table])]
    if eeg:
        sections.append(Section("Time in each band", [_band_dots(names, by_channel, labels, eeg)]))
    if eeg and has_counts:
        graphs = bar_graphs(means, [shortened(name) for name in names], f"{scope}, on the same scales.")
        sections += [
            Section("Wave categories", _categories(names, means, scope)),
            Section("Period histogram", [_periods(names, means, scope)]),
            Section("Simple and composite waves", [graphs]),
        ]
    facts = ["A condition is made of the epochs whose middle lies in it. Rates are per minute of clean time."]
    sections.append(Section("Method", method_blocks(first.profile, facts)))
    return Page("Comparison", ", ".join(dict.fromkeys(c.recording_name for c in conditions)), sections)


def _measure_table(
    conditions: Sequence[Condition],
    labels: Sequence[str],
    means: Sequence[Measures],
    by_channel: Sequence[Measures],
    scope: str,
) -> Table:
    keys = {"Rejected (%)": "artifact_pct", "Mean amplitude (µV)": "mean_amplitude_uv"}
    keys |= {f"{band_name(band)} time (%)": f"band_time_pct.{band}" for band in layout.BAND_STAGES}
    for key, heading in (("share_pct", "share of periods (%)"), ("mean_hz", "mean frequency (Hz)")):
        keys |= {f"{band_name(band)} {heading}": f"period.{key}.{band}" for band in PERIOD_BANDS}
    first = conditions[0].totals
    for method, its_keys in (
        ("Symmetry decision", long_term_measures(first.profile.waves)),
        ("Burch", BURCH),
        ("Hjorth", HJORTH),
    ):
        keys |= {f"{method}: {heading[0].lower()}{heading[1:]}": key for heading, key in its_keys.items()}
    values = {heading: [mean[key][0, 0] for mean in means] for heading, key in keys.items()}
    for channel, role in enumerate(first.roles):
        if role != "eeg":
            name, unit, key, _ = BY_ROLE[role]
            values[f"{name} ({unit}), {labels[channel]}"] = [one[key][0, channel] for one in by_channel]
    is_pair = len(conditions) == 2
    rows: list[list[str | float]] = [
        ["Length", *(duration_text(c.duration_s) for c in conditions), *[""] * is_pair]
    ]
    if any(missing_s := [condition.totals.missing_s.mean() for condition in conditions]):
        rows.append(["Missing", *map(duration_text, missing_s), *[""] * is_pair])
    rows += [
        [heading, *row, *[row[-1] - row[0]] * is_pair]
        for heading, row in values.items()
        if np.isfinite(row).any()
    ]
    columns = ["Measure", *(condition.name for condition in conditions), *["Second minus first"] * is_pair]
    return Table(columns, rows, f"{scope}. These are descriptions: no statistical test is made.", 2)


def _style(number: int) -> tuple[str, str]:
    """Past the last colour, the symbol changes."""
    turn, place = divmod(number, len(palette.SERIES))
    return palette.SERIES[place], _SYMBOLS[turn % len(_SYMBOLS)]


def _band_dots(
    names: Sequence[str], by_channel: Sequence[Measures], labels: Sequence[str], eeg: list[int]
) -> Chart:
    def draw(figure: Figure) -> None:
        panels = figure.subplots(1, len(layout.BAND_STAGES), sharey=True)
        for axes, band in zip(panels, layout.BAND_STAGES, strict=True):
            values = np.array([one[f"band_time_pct.{band}"][0, eeg] for one in by_channel])
            axes.hlines(
                range(len(eeg)), np.fmin.reduce(values), np.fmax.reduce(values), color=palette.ARTIFACT
            )
            dots = [
                axes.plot(row, range(len(eeg)), symbol, color=colour, markersize=4.5, clip_on=False)[0]
                for row, (colour, symbol) in zip(values, map(_style, range(len(names))), strict=True)
            ]
            axes.set(xlim=(0, max(10, 1.05 * np.nanmax(values, initial=0))), xlabel="% of clean time")
            axes.set_title(band_name(band), loc="left")
            axes.tick_params(axis="y", length=0)
            axes.grid(axis="x")
        label_rows(panels[0], [labels[channel] for channel in eeg])
        figure.legend(dots, [shortened(name) for name in names], loc="outside upper right", ncols=4)

    height_in = 1.0 + 0.2 * -(-len(names) // 4) + rows_height_in(len(eeg))
    caption = "Each channel's time in each band. A line spans the conditions."
    return Chart(draw, caption=caption, alt="Band time by channel and condition", height_in=height_in)


def _categories(names: Sequence[str], means: Sequence[Totals], scope: str) -> list[Block]:
    waves, rates = means[0].profile.waves, np.array([category_rates(mean)[0, 0] for mean in means])
    # Like Lee, leave out the first stage, which differs little from the second.
    captions = {
        stage: f"After smoothing at {waves.cutoffs_hz[stage]:g} Hz." for stage in range(1, layout.STAGES)
    }
    captions[1] += f" {scope}, as in figure 6 of Lee (1967). {BUBBLE_GUIDE}"
    largest = bubble_scale(rates[:, 1:])
    return [bubbles(rates[:, stage], names, waves, caption, largest) for stage, caption in captions.items()]


def _periods(names: Sequence[str], means: Sequence[Totals], scope: str) -> Chart:
    def draw(figure: Figure) -> None:
        axes = figure.subplots()
        steps = [
            axes.stairs(np.nan_to_num(period_rates(mean)[0, 0]), PERIOD_EDGES_HZ, color=_style(number)[0])
            for number, mean in enumerate(means)
        ]
        axes.set(ylabel="Waves a minute", ylim=(0, None))
        period_axis(axes)
        axes.legend(steps, [shortened(name) for name in names], loc="upper left", ncols=-(-len(names) // 10))

    caption = f"{scope}: whole waves, timed between upward zero crossings, in steps of 1 ms."
    return Chart(draw, caption=caption, alt="Histograms of wave periods by condition")
