"""The report of `compare`: each measure and each of Lee's categories, condition beside condition."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from wavetally.descriptions.sides import featured
from wavetally.ground.report import (
    BUBBLE_GUIDE,
    Block,
    Chart,
    Details,
    Notice,
    Page,
    Paragraph,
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
from wavetally.methods.analysis.band_time import CONFIRMED, HOW_LEE_DIFFERS, LEE, TIME_NAMES
from wavetally.methods.analysis.matching import Matched
from wavetally.methods.analysis.measures import Measures
from wavetally.methods.analysis.page.categories import bubbles, category_rates
from wavetally.methods.analysis.page.method import method_blocks
from wavetally.methods.analysis.page.periods import PERIOD_EDGES_HZ, period_axis, period_rates
from wavetally.methods.analysis.page.signals import BURCH, BY_ROLE, HJORTH
from wavetally.methods.analysis.page.symmetry import bar_graphs, long_term_measures
from wavetally.methods.analysis.totals import PERIOD_BANDS, Totals
from wavetally_protocol import layout

CHOICE_OF_CHANNELS = (
    "No channels are averaged unless --region asks for it, and --channels picks others to show. "
    "comparison.csv has them all."
)
METHOD = (
    "A condition is made of the epochs whose middle lies in it. Rates are per minute of clean time.",
    "Band power is that of `wavetally spectra`, on the condition's clean samples: Welch's windows of 4 s, "
    "and bands that start at 0.5, 4, 8 and 13 Hz and end at 30. A recording without samples has none.",
)

_MOST_TABLES = 8
_SYMBOLS = "osD^"


def comparison_page(found: Matched) -> Page:
    """Lay out the report. Without counts, only band time can be compared."""
    conditions, first = found.conditions, found.conditions[0].totals
    eeg = [channel for channel, role in enumerate(first.roles) if role == "eeg"]
    names, by_channel = [one.name for one in conditions], [one.measures() for one in conditions]
    lead, *others = shown_channels(found, _MOST_TABLES) or [0]
    blocks: list[Block] = [*map(Notice, found.notes), _measure_table(found, by_channel, lead)]
    blocks += [Details(channel_text(found, one), [_measure_table(found, by_channel, one)]) for one in others]
    if len(eeg) > 1:
        blocks.append(Paragraph(CHOICE_OF_CHANNELS))
    sections = [Section("Measures", blocks)]
    if eeg:
        sections.append(
            Section("Time in each band", [_band_dots(found, by_channel, eeg), *time_guide(found)])
        )
    if eeg and found.has_counts:
        leads, scope = [one.totals.picked([lead]) for one in conditions], channel_text(found, lead)
        graphs = bar_graphs(leads, [shortened(name) for name in names], f"{scope}, on the same scales.")
        sections += [
            Section("Wave categories", _categories(names, leads, scope)),
            Section("Period histogram", [_periods(names, leads, scope)]),
            Section("Simple and composite waves", [graphs]),
        ]
    sections.append(Section("Method", method_blocks(first.profile, METHOD)))
    return Page("Comparison", ", ".join(dict.fromkeys(c.recording_name for c in conditions)), sections)


def shown_channels(found: Matched, most: int) -> list[int]:
    """Return the regions, and then the most telling EEG channels that have clean time."""
    roles, first_region = found.conditions[0].totals.roles, len(found.labels) - found.region_count
    eeg = [channel for channel in range(first_region) if roles[channel] == "eeg"]
    is_clean = sum(one.totals.sums["clean_s"][0] for one in found.conditions) > np.zeros(1)
    eeg = [channel for channel in eeg if is_clean[channel]] or eeg
    labels = [found.labels[channel] for channel in eeg]
    ranked = dict.fromkeys(eeg[place] for count in range(most) for place in featured(labels, count + 1))
    return [*range(first_region, len(found.labels)), *ranked][: max(most, found.region_count)]


def time_guide(found: Matched) -> list[Block]:
    """Say which band time the charts show."""
    if found.time_key == CONFIRMED:
        return [Paragraph(f"Band time is confirmed unless marked as Lee's. {HOW_LEE_DIFFERS}")]
    text = "Not every recording has confirmed time, so all show Lee's, in which large alpha shows as delta."
    return [Notice(text, "warning")]


def channel_text(found: Matched, channel: int) -> str:
    is_region = channel >= len(found.labels) - found.region_count
    return f"{'Region' if is_region else 'Channel'} {found.labels[channel]}"


def _measure_table(found: Matched, by_channel: Sequence[Measures], shown: int) -> Table:
    """One EEG channel's measures, and those of the other signals."""
    conditions, labels, scope = found.conditions, found.labels, channel_text(found, shown)
    keys = {"Rejected (%)": "artifact_pct", "Mean amplitude (µV)": "mean_amplitude_uv"}
    for key, heading in ((CONFIRMED, "confirmed time"), (LEE, "time by Lee")):
        keys |= {f"{band_name(band)} {heading} (%)": f"{key}.{band}" for band in layout.BAND_STAGES}
    keys["Blinks a minute"] = "blinks_per_min"
    for unit, suffix in (("µV²", "uv2"), ("%", "pct")):
        keys |= {f"{band_name(b)} power ({unit})": f"power.{b}_{suffix}" for b in conditions[0].power.bands}
    for key, heading in (("share_pct", "share of periods (%)"), ("mean_hz", "mean frequency (Hz)")):
        keys |= {f"{band_name(band)} {heading}": f"period.{key}.{band}" for band in PERIOD_BANDS}
    first = conditions[0].totals
    for method, its_keys in (
        ("Symmetry decision", long_term_measures(first.profile.waves)),
        ("Burch", BURCH),
        ("Hjorth", HJORTH),
    ):
        keys |= {f"{method}: {heading[0].lower()}{heading[1:]}": key for heading, key in its_keys.items()}
    values = {heading: [one[key][0, shown] for one in by_channel] for heading, key in keys.items()}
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


def _band_dots(found: Matched, by_channel: Sequence[Measures], eeg: list[int]) -> Chart:
    names, labels = [one.name for one in found.conditions], found.labels

    def draw(figure: Figure) -> None:
        panels = figure.subplots(1, len(layout.BAND_STAGES), sharey=True)
        for axes, band in zip(panels, layout.BAND_STAGES, strict=True):
            values = np.array([one[f"{found.time_key}.{band}"][0, eeg] for one in by_channel])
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
    caption = f"Each channel's {TIME_NAMES[found.time_key]} in each band. A line spans the conditions."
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
