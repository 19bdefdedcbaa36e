"""The figures of the sleep report."""

from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from wavetally.descriptions.recording import Recording
from wavetally.descriptions.signal import Marker
from wavetally.ground.report import (
    Chart,
    band_trends,
    marker_guide,
    marker_lines,
    palette,
    stacked_traces,
    time_axis,
)
from wavetally.ground.report.text import shortened
from wavetally.methods.analysis.band_time import TIME_NAMES, band_times_pct, leading_time
from wavetally.methods.analysis.clock import time_at
from wavetally.methods.analysis.totals import eeg_channels, epoch_totals
from wavetally.methods.sleep.events import event_columns
from wavetally.methods.sleep.measures import Measures, pooled
from wavetally.methods.sleep.scored import ScoredSleep
from wavetally.methods.sleep.stage_words import named_stage
from wavetally.methods.sleep.stages import EPOCH_S, STAGES, UNSCORED, Floats, runs, to_codes
from wavetally.methods.spectra.spectrogram import spectrogram
from wavetally.sources.reduction.trace import smoothing_stages
from wavetally_protocol import layout

_TOP_DOWN = ("W", "R", "N1", "N2", "N3")
_COLOURS = (palette.ORANGE, palette.SKY, palette.BLUE, palette.INK, palette.VERMILION)
_EVENT_COLOURS = {"spindle": palette.PURPLE, "slow_wave": palette.SKY}
_MOST_COLUMNS = 1440
_LEAST_CLEAN_S = 4
_HIGHEST_HZ = 25


def night_chart(scoring: ScoredSleep, measures: Measures) -> Chart:
    """The hypnogram, above the band trends and what else the stages rest on."""
    recording = scoring.recording
    hypnograms = {"Stage": scoring.stages} | ({"Reference": scoring.reference} if scoring.reference else {})
    others = {
        "Slow waves (%)": 100 * measures.slow_wave_share,
        "Spindles": measures.spindles,
        "Eye movements": measures.eye_movements,
        "Chin tone\n(lowest is 1)": 2 ** (measures.chin_tone - np.nanmin(measures.chin_tone, initial=np.inf)),
    }
    others = {name: values for name, values in others.items() if np.isfinite(values).any()}
    has_samples = recording.level == "raw"
    heights = [2.3] * len(hypnograms) + [0.6] + [2.6] * has_samples
    heights += [1.0] * (len(layout.BAND_STAGES) + len(others))
    markers = [(marker.onset_s, marker.text) for marker in shown_markers(recording)]

    def draw(figure: Figure) -> None:
        rows = iter(figure.subplots(len(heights), sharex=True, height_ratios=heights))
        for name, stages in hypnograms.items():
            _draw_hypnogram(axes := next(rows), stages, scoring.epochs_in_bed)
            axes.set_ylabel(name)
        edges_s, confidence = _in_columns(scoring.confidence)
        _draw_course(axes := next(rows), edges_s, confidence, "Confidence", palette.ARTIFACT)
        axes.set(ylim=(0, 1), yticks=(0, 1))
        if has_samples:
            _draw_spectrogram(next(rows), recording, len(confidence))
        bands = _band_time_pct(recording, len(scoring.stages))
        band_trends([next(rows) for _ in bands], edges_s, {b: _in_columns(v)[1] for b, v in bands.items()})
        for name, values in others.items():
            _draw_course(axes := next(rows), edges_s, _in_columns(values)[1], name, palette.MUTED)
        start, stop = time_at(recording, 0), time_at(recording, edges_s[-1])
        time_axis(axes, 0, edges_s[-1], start_time=stop and start, stop_time=stop)
        marker_lines(figure.axes, markers)
        for axes in figure.axes:
            axes.yaxis.label.set(rotation=0, ha="right", va="center")
        figure.align_ylabels()

    return Chart(
        draw,
        caption=f"The hypnogram, above {'the spectrum (yellow is strong), ' * has_samples}the "
        f"{TIME_NAMES[leading_time([recording])]} in each band, and the events of each epoch. Grey stretches "
        f"could not be scored, had no clean signal or are marked as bad.{marker_guide(len(markers))}",
        alt="Sleep stages, band time, slow waves and spindles over the recording",
        height_in=0.6 + 0.62 * sum(heights),
    )


def examples_chart(scoring: ScoredSleep, epochs: Sequence[int], channel: int) -> Chart:
    """One epoch to a row, with its spindles and slow waves marked."""
    recording, label = scoring.recording, scoring.recording.labels[channel]
    rate_hz = recording.analysis_rate_hz

    def draw(figure: Figure) -> None:
        traces = np.full((len(epochs), EPOCH_S * rate_hz), np.nan)
        events = event_columns(recording, to_codes(scoring.stages))
        axes = figure.subplots()
        for row, epoch in enumerate(epochs):
            trace = smoothing_stages(recording, channel, epoch * EPOCH_S, (epoch + 1) * EPOCH_S)[0]
            traces[row, : len(trace)] = trace
            onsets_s = events["onset_s"] - epoch * EPOCH_S
            shown = (events["channel"] == label) & (onsets_s < EPOCH_S) & (onsets_s > -events["duration_s"])
            for kind, colour in _EVENT_COLOURS.items():
                chosen = shown & (events["kind"] == kind)
                spans = list(zip(onsets_s[chosen], events["duration_s"][chosen], strict=True))
                axes.broken_barh(spans, (-row - 0.4, 0.8), color=colour, alpha=0.3, linewidth=0)
        spacing_uv = max(50.0, 2.4 * float(np.nanpercentile(np.abs(traces), 99, axis=1).max()))
        stacked_traces(
            axes, traces, [scoring.stages[epoch] for epoch in epochs], rate_hz, spacing_uv=spacing_uv
        )

    return Chart(
        draw,
        caption=f"The surest epoch of each stage on {label}, after the board's filters. "
        "Spindles are shaded pink and slow waves blue.",
        alt="Thirty seconds of EEG from each stage",
        height_in=0.9 + 0.85 * len(epochs),
    )


def shown_markers(recording: Recording) -> list[Marker]:
    """A file's own stages are annotations too, and would crowd out the rest."""
    return [marker for marker in recording.markers if named_stage(marker.text) is None]


def cleanest_channel(recording: Recording) -> int:
    eeg = eeg_channels(recording)
    return eeg[int(np.argmax((recording.flags[eeg] == layout.Flag.CLEAN).sum(axis=1)))]


def _draw_hypnogram(axes: Axes, stages: Sequence[str], in_bed: range) -> None:
    codes = to_codes(stages)
    firsts, stops = runs(codes)
    stretches = codes[firsts]
    heights = np.array([*(_TOP_DOWN.index(stage) for stage in STAGES), np.nan])[stretches]
    edges_s = np.append(firsts, len(codes)) * EPOCH_S
    axes.plot(edges_s.repeat(2)[1:-1], heights.repeat(2), color=palette.MUTED, linewidth=0.5, zorder=1)
    spans_s = np.column_stack([firsts, stops - firsts]) * EPOCH_S
    for code, (stage, colour) in enumerate(zip(STAGES, _COLOURS, strict=True)):
        bar = (_TOP_DOWN.index(stage) - 0.22, 0.44)
        axes.broken_barh(spans_s[stretches == code].tolist(), bar, color=colour, linewidth=0.3, zorder=2)
    axes.broken_barh(spans_s[stretches == UNSCORED].tolist(), (-0.5, len(STAGES)), color=palette.RULE)
    for epoch, name in ((in_bed.start, "lights off"), (in_bed.stop, "lights on")):
        if 0 < epoch < len(codes):
            axes.axvline(epoch * EPOCH_S, color=palette.INK, linewidth=0.8, linestyle=":")
            axes.text(epoch * EPOCH_S, -0.55, name, ha="center", va="bottom", fontsize=8)
    axes.set_yticks(range(len(_TOP_DOWN)), _TOP_DOWN)
    axes.tick_params(axis="y", length=0, labelcolor=palette.INK)
    axes.set_ylim(len(STAGES) - 0.5, -0.5)


def _draw_spectrogram(axes: Axes, recording: Recording, columns: int) -> None:
    assert recording.signal
    channel = cleanest_channel(recording)
    edges_s, frequencies_hz, power_db = spectrogram(recording.signal, channel, columns, _HIGHEST_HZ)
    intervals = (edges_s[:-1] // layout.INTERVAL_S).astype(np.intp)
    power_db[:, np.logical_or.reduceat(recording.flags[channel] == layout.Flag.MARKED, intervals)] = np.nan
    low_db, high_db = np.nanpercentile(power_db, (2.5, 97.5)) if np.isfinite(power_db).any() else (0, 1)
    axes.imshow(
        power_db,
        colormaps["viridis"].with_extremes(bad=palette.RULE),
        aspect="auto",
        origin="lower",
        extent=(0, edges_s[-1], frequencies_hz[0], frequencies_hz[-1]),
        vmin=low_db,
        vmax=high_db,
    )
    axes.set(ylabel=f"{shortened(recording.labels[channel])}\n(Hz)", yticks=range(5, _HIGHEST_HZ, 5))


def _draw_course(axes: Axes, edges_s: Floats, values: Floats, name: str, colour: str) -> None:
    axes.stairs(np.nan_to_num(values), edges_s, fill=True, color=colour, linewidth=0)
    axes.set(ylim=(0, max(1.0, 1.08 * np.nanmax(values, initial=0))), ylabel=name)
    axes.locator_params(axis="y", nbins=2)


def _band_time_pct(recording: Recording, epoch_count: int) -> dict[str, Floats]:
    """The leading band time in each 30 s, over the clean time of all EEG channels."""
    eeg, time_key = eeg_channels(recording), leading_time([recording])
    parts = []
    for _, totals in epoch_totals(recording):
        merged = totals.merged(eeg)
        shares = band_times_pct(merged, time_key)
        parts.append(np.nan_to_num(np.hstack([*shares, np.ones_like(shares[0])]) * merged.sums["clean_s"]))
    *weighted, clean_s = pooled(np.concatenate(parts), recording.profile.epoch_s, epoch_count).T
    clean_s = np.where(clean_s >= _LEAST_CLEAN_S, clean_s, np.nan)
    return {band: values / clean_s for band, values in zip(layout.BAND_STAGES, weighted, strict=True)}


def _in_columns(values: Floats) -> tuple[Floats, Floats]:
    """Return edges and means: past 12 hours, an epoch is narrower than the page can show."""
    firsts = np.arange(0, len(values), -(-len(values) // _MOST_COLUMNS))
    known = np.add.reduceat(np.isfinite(values), firsts, dtype=np.float64)
    means = np.add.reduceat(np.nan_to_num(values), firsts) / np.where(known > 0, known, np.nan)
    return np.append(firsts, len(values)) * float(EPOCH_S), means
