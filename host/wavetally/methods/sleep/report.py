"""The sleep report."""

import numpy as np

from wavetally.descriptions.labels import list_labels
from wavetally.ground.report import (
    BUBBLE_GUIDE,
    Block,
    Bullets,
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
    number,
)
from wavetally.ground.settings import settings_to_mapping
from wavetally.methods.analysis.band_time import (
    CONFIRMED,
    HOW_LEE_DIFFERS,
    LEE,
    band_time_warnings,
    band_times_pct,
)
from wavetally.methods.analysis.classes import stages_of_figure_6
from wavetally.methods.analysis.clock import time_at
from wavetally.methods.analysis.page.categories import bubbles, category_rates
from wavetally.methods.analysis.totals import eeg_channels, pool
from wavetally.methods.sleep.charts import cleanest_channel, examples_chart, night_chart, shown_markers
from wavetally.methods.sleep.events import EventDensity
from wavetally.methods.sleep.measures import Measures
from wavetally.methods.sleep.scored import CHECK_BELOW, ScoredSleep
from wavetally.methods.sleep.stages import EPOCH_MIN, EPOCH_S, NAMES, STAGES, UNSCORED, runs, to_codes
from wavetally.methods.sleep.statistics import SleepStatistics
from wavetally_protocol import layout
from wavetally_protocol.layout import Flag

_MOST_ROWS = 1000


def sleep_page(scoring: ScoredSleep, measures: Measures) -> Page:
    """Lay out the report, from the headline figures down to single epochs."""
    recording = scoring.recording
    channels = list_labels(recording.labels)
    return Page(
        "Sleep",
        f"{recording.name}: {duration_text(recording.duration_s)} of {channels}",
        [
            Section("Summary", _summary(scoring)),
            Section(
                "Hypnogram",
                [
                    night_chart(scoring, measures),
                    _stretches(scoring),
                    *_to_check(scoring),
                    *_markers(scoring),
                ],
            ),
            Section("Statistics", _statistics(scoring)),
            Section("Agreement", _agreement(scoring)),
            Section("Spindles and slow waves", _events(scoring)),
            Section("The waves of each stage", [*_examples(scoring), *_waves_by_stage(scoring)]),
            Section("Method", _method(scoring)),
        ],
    )


def _summary(scoring: ScoredSleep) -> list[Block]:
    statistics = scoring.statistics
    in_bed = (
        "an unknown time" if np.isnan(statistics.time_in_bed_min) else f"{statistics.time_in_bed_min:g} min"
    )
    figures = [
        KeyFigure("Sleep time", number(statistics.total_sleep_min), "min", f"of {in_bed}"),
        KeyFigure("Efficiency", number(statistics.efficiency_pct, 0), "%"),
        KeyFigure("Sleep latency", number(statistics.sleep_latency_min), "min"),
        KeyFigure("REM latency", number(statistics.rem_latency_min), "min", "from sleep onset"),
        KeyFigure("Wake after sleep onset", number(statistics.wake_after_sleep_onset_min), "min"),
    ]
    no_sleep = [] if statistics.total_sleep_min else [Notice("No epoch was scored as sleep.")]
    given = [Notice(f"The stages are those of {scoring.stages_from}.")] if scoring.stages_from else []
    return [KeyFigures(figures), *given, *no_sleep, Bullets(scoring.notes)]


def _stretches(scoring: ScoredSleep) -> Block:
    firsts, stops = runs(to_codes(scoring.stages))
    confidence = scoring.confidence
    rows = []
    for first, stop in zip(firsts[:_MOST_ROWS].tolist(), stops.tolist(), strict=False):
        surest = first + int(np.argmax(np.nan_to_num(confidence[first:stop])))
        length_min, mean = (stop - first) * EPOCH_MIN, confidence[first:stop].mean()
        rows.append(
            [
                _moment(scoring, first * EPOCH_S),
                scoring.stages[first],
                length_min,
                mean,
                scoring.reasons[surest],
            ]
        )
    columns = ["From", "Stage", "Minutes", "Confidence", "Reason in its surest epoch"]
    table = Table(columns, rows, "hypnogram.csv has the reason for every epoch.", (0, 0, 1, 2, 0))
    shown = "each stretch" if len(rows) == len(firsts) else f"the first {len(rows)} stretches"
    return Details(f"Why: the reason for {shown}", [table])


def _to_check(scoring: ScoredSleep) -> list[Block]:
    epochs, confidence = np.flatnonzero(scoring.to_check).tolist(), scoring.confidence
    rows = []
    for epoch in epochs[:_MOST_ROWS]:
        stage = scoring.stages[epoch]
        rival = next(
            STAGES[code] for code in np.argsort(-scoring.probabilities[epoch]) if STAGES[code] != stage
        )
        rows.append(
            [_moment(scoring, epoch * EPOCH_S), stage, confidence[epoch], rival, scoring.reasons[epoch]]
        )
    caption = (
        f"Confidence under {CHECK_BELOW}. hypnogram.csv marks them, and wavetally view steps through them."
    )
    table = Table(["When", "Stage", "Confidence", "Or else", "Reason"], rows, caption, decimals=2)
    return [Details(f"To check: {len(epochs):,} of {len(confidence):,} epochs", [table])] if rows else []


def _markers(scoring: ScoredSleep) -> list[Block]:
    markers, stages = shown_markers(scoring.recording), scoring.stages
    rows = [
        [
            _moment(scoring, marker.onset_s),
            marker.text,
            duration_text(marker.duration_s) if marker.duration_s else "",
            stages[min(max(int(marker.onset_s // EPOCH_S), 0), len(stages) - 1)],
        ]
        for marker in markers[:_MOST_ROWS]
    ]
    caption = f"The first {len(rows):,} of {len(markers):,}." if len(rows) < len(markers) else ""
    table = Table(["When", "Marker", "Length", "Stage"], rows, caption)
    return [folded_if_long(table, "markers")] if rows else []


def _statistics(scoring: ScoredSleep) -> list[Block]:
    sources = {"Scored": scoring.statistics}
    if reference := scoring.reference_statistics:
        sources["Reference"] = reference
    columns = [_named_values(statistics) for statistics in sources.values()]
    overall = Table(["Measure", *sources], [[name, *(c[name] for c in columns)] for name in columns[0]])
    headings = ["Minutes", "Share of sleep (%)", "Latency (min)"]
    headings += [f"Reference: {heading.lower()}" for heading in headings] if reference else []
    rows = [
        [stage]
        + [
            values.get(stage)
            for statistics in sources.values()
            for values in (statistics.stage_min, statistics.stage_share_pct, statistics.stage_latency_min)
        ]
        for stage in STAGES
    ]
    in_bed = scoring.epochs_in_bed
    start, end = (_moment(scoring, epoch * EPOCH_S) for epoch in (in_bed.start, in_bed.stop))
    caption = f"From {start} to {end}. A stage's latency counts from the first of these."
    return [Table(["Stage", *headings], rows, caption), overall]


def _named_values(statistics: SleepStatistics) -> dict[str, float]:
    return {
        "Time in bed (min)": statistics.time_in_bed_min,
        "Sleep period (min)": statistics.sleep_period_min,
        "Sleep time (min)": statistics.total_sleep_min,
        "Wake after sleep onset (min)": statistics.wake_after_sleep_onset_min,
        "Unscored (min)": statistics.unscored_min,
        "Efficiency (% of time in bed)": statistics.efficiency_pct,
        "Maintenance efficiency (% of the sleep period)": statistics.maintenance_efficiency_pct,
        "Awakenings an hour of sleep": statistics.awakenings_per_hour,
        "Sleep latency (min)": statistics.sleep_latency_min,
        "Latency to 5 min of unbroken sleep (min)": statistics.persistent_sleep_latency_min,
        "REM latency from sleep onset (min)": statistics.rem_latency_min,
    }


def _agreement(scoring: ScoredSleep) -> list[Block]:
    if (agreement := scoring.agreement) is None:
        return []
    unscored = f"{agreement.epochs_left_unscored} more left as ?" if agreement.epochs_left_unscored else ""
    figures = [
        KeyFigure("Cohen's kappa", number(agreement.kappa, 2)),
        KeyFigure("Same stage", number(agreement.accuracy_pct, 0), "%"),
        KeyFigure("Epochs compared", f"{agreement.epochs:,}", detail=unscored),
    ]
    rows: list[list[str | float]] = [
        [stage, *agreement.confusion[stage].values(), agreement.f1[stage]] for stage in STAGES
    ]
    caption = "Epochs by the reference's stage (rows) and the stage scored here (columns)."
    by_confidence = Table(
        ["Confidence", "Epochs", "Same stage (%)"],
        [
            [name.replace("-", " to "), *its.values()]
            for name, its in (scoring.agreement_by_confidence or {}).items()
        ],
        decimals=0,
    )
    return [
        KeyFigures(figures),
        Table(["Reference", *STAGES, "F1"], rows, caption, decimals=2),
        by_confidence,
    ]


def _events(scoring: ScoredSleep) -> list[Block]:
    def common(label: str, of: EventDensity) -> list[str | float | None]:
        return [label, of.count, of.per_min, *map(of.per_min_by_stage.get, ("N2", "N3")), of.mean_duration_s]

    columns, decimals = ["Count", "Per minute", "In N2", "In N3", "Length (s)"], (0, 0, 1, 1, 1, 2)
    spindles = Table(
        ["Spindles", *columns, "Amplitude (µV)", "Frequency (Hz)"],
        [
            [*common(label, of), of.mean_amplitude_uv, of.mean_frequency_hz]
            for label, of in scoring.spindles.items()
        ],
        "Spindles in N2 and N3, per minute of clean time, and their means. Amplitude is from peak to peak.",
        (*decimals, 0, 1),
    )
    heights = next(iter(scoring.slow_waves.values())).time_pct_over_uv
    slow_waves = Table(
        ["Slow waves", *columns, *(f">{float(height):.0f} µV" for height in heights)],
        [[*common(label, of), *of.time_pct_over_uv.values()] for label, of in scoring.slow_waves.items()],
        f"Slow waves over {scoring.recording.profile.sleep.slow_wave_uv:g} µV in N2 and N3, and the "
        "percentage of that time in waves over each height.",
        (*decimals, *[0] * len(heights)),
    )
    return [
        folded_if_long(spindles, "channels' spindles"),
        folded_if_long(slow_waves, "channels' slow waves"),
    ]


def _examples(scoring: ScoredSleep) -> list[Block]:
    recording, codes = scoring.recording, to_codes(scoring.stages)
    if recording.level not in ("raw", "waves"):
        return []
    channel = cleanest_channel(recording)
    intervals = np.arange(len(codes))[:, None] * EPOCH_S + np.arange(0, EPOCH_S, layout.INTERVAL_S)
    flags = recording.flags[channel].take(intervals // layout.INTERVAL_S, mode="clip")
    merit = np.where(
        (flags <= Flag.EXTREME).all(axis=1), scoring.confidence + (flags == Flag.CLEAN).mean(1), 0
    )
    candidates = (np.flatnonzero((codes == code) & (merit > 0)) for code in range(len(STAGES)))
    epochs = [int(its[merit[its].argmax()]) for its in candidates if len(its)]
    if not epochs:
        return []
    reasons = [
        f"{NAMES[codes[epoch]]} at {_moment(scoring, epoch * EPOCH_S)}: {scoring.reasons[epoch]}."
        for epoch in epochs
    ]
    return [examples_chart(scoring, epochs, channel), Bullets(reasons)]


def _waves_by_stage(scoring: ScoredSleep) -> list[Block]:
    recording, codes = scoring.recording, to_codes(scoring.stages)
    present = np.unique(codes[codes != UNSCORED])
    if not len(present):
        return []
    places = np.arange(recording.epoch_count) * recording.profile.epoch_s // EPOCH_S
    members = np.append(codes, UNSCORED)[places] == present[:, None]
    totals = pool(recording, members).merged(eeg_channels(recording))
    names = [STAGES[code] for code in present]
    kinds = {CONFIRMED: "", LEE: "Lee's: "} if recording.has_confirmed_time else {LEE: ""}
    shares = [share[:, 0] for kind in kinds for share in band_times_pct(totals, kind)]
    table = Table(
        [
            "Stage",
            *(f"{whose}{band_name(band)} (%)" for whose in kinds.values() for band in layout.BAND_STAGES),
        ],
        [[name, *values] for name, *values in zip(names, *shares, strict=True)],
        "The share of each stage's clean time in each band, over all EEG channels. "
        + " ".join(band_time_warnings(recording) or [HOW_LEE_DIFFERS]),
    )
    if recording.level == "trend":
        return [
            table,
            Notice("Lee's bubble chart needs the level counts or above; this is a trend recording."),
        ]
    read_at = stages_of_figure_6(recording.profile.waves) - 1
    rates = category_rates(totals)[:, 0, read_at, np.arange(len(read_at))]
    caption = f"The waves of each stage, as in figure 6 of Lee (1967). {BUBBLE_GUIDE}"
    return [bubbles(rates, names, recording.profile.waves, caption), table]


def _method(scoring: ScoredSleep) -> list[Block]:
    rules = "rules with trained corrections" if scoring.scorer.weights else "fixed rules"
    model = "YASA's model (Vallat and Walker 2021)"
    how = {"rules": rules, "yasa": model, "combined": f"{rules} together with {model}"}[scoring.scorer.method]
    settings = {"rules": scoring.scorer.rules, "sleep": scoring.recording.profile.sleep}
    rows = [
        [f"{table}.{key}", str(value)]
        for table, values in settings.items()
        for key, value in settings_to_mapping(values).items()
    ]
    return [
        Paragraph(
            f"Each 30 s was scored by {how} from the board's trend values, in the light of its neighbours. "
            "This was developed on the EEG of 22 people, with one whole night among them. "
            "Before relying on it, compare some of your own nights with --reference."
        ),
        Details("Settings", [Table(["Setting", "Value"], rows)]),
    ]


def _moment(scoring: ScoredSleep, onset_s: float) -> str:
    """The time since the start, and the time of day if it is known."""
    minutes, seconds = divmod(int(onset_s), 60)
    clock = time_at(scoring.recording, onset_s)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}" + (f" (clock {clock:%H:%M})" if clock else "")
