"""Time in each band, confirmed and Lee's: over the recording, by channel, and over the scalp."""

import numpy as np
from matplotlib.figure import Figure

from wavetally.descriptions.labels import derivation
from wavetally.ground.report import (
    Block,
    Chart,
    Details,
    KeyFigure,
    KeyFigures,
    Notice,
    Paragraph,
    Section,
    Table,
    band_name,
    band_trends,
    duration_text,
    head_map,
    heat_map,
    marker_guide,
    number,
    palette,
    rows_height_in,
)
from wavetally.ground.report.head import scalp_position
from wavetally.methods.analysis.band_time import CONFIRMED, HOW_LEE_DIFFERS, LEE, band_time_warnings
from wavetally.methods.analysis.measures import band_time_pct
from wavetally.methods.analysis.page.view import View
from wavetally.methods.analysis.totals import Values
from wavetally_protocol import layout

_BANDS = tuple(layout.BAND_STAGES)
_FEWEST_ON_A_HEAD = 6
_MOST_IN_TWO_ROWS = 16
_LEAST_RANGE_PCT = 10
"""So that a colour scale does not make much of a trifle."""


def mean_band_trends(view: View) -> dict[str, Values]:
    """Return each band's percent time by column, for the EEG channels together."""
    return {band: view.mean_columns[f"{view.time_key}.{band}"][:, 0] for band in _BANDS}


def bands_section(view: View) -> Section:
    edges_hz = view.recording.profile.waves.band_edges_hz
    figures = [
        KeyFigure(
            f"{band_name(band)}, {low:g} to {high:g} Hz",
            number(view.mean[f"{view.time_key}.{band}"][0, 0]),
            "%",
            f"Lee's: {number(view.mean[f'{LEE}.{band}'][0, 0])}%, "
            f"at {number(view.mean[f'band_amplitude_uv.{band}'][0, 0], 0)} µV",
        )
        for band, low, high in zip(_BANDS, edges_hz, edges_hz[1:], strict=False)
    ]
    warnings: list[Block] = [Notice(text, "warning") for text in band_time_warnings(view.recording)]
    blocks: list[Block] = [KeyFigures(figures), *(warnings or [Paragraph(HOW_LEE_DIFFERS)])]
    if not view.is_long:  # or the overview has shown it
        blocks.append(_trends(view))
    if len(view.eeg) > 1:
        blocks += [_by_channel(view), *_head_maps(view)]
    if view.time_key == CONFIRMED:
        blocks.append(_confirmed_table(view))
    keys = {f"{band_name(band)} (%)": f"{LEE}.{band}" for band in _BANDS}
    keys |= {f"{band_name(band)} (µV)": f"band_amplitude_uv.{band}" for band in _BANDS}
    caption = (
        "Share of clean time in waves above Lee's amplitude criterion, and their mean amplitude. Each band "
        "is read after its own smoothing stage."
    )
    table = view.channel_table(keys, caption)
    blocks.append(table if view.time_key == LEE else Details("Lee's band time and amplitude", [table]))
    if view.recording.level != "trend":
        blocks.append(_every_stage(view))
    return Section("Time in each band", blocks)


def _confirmed_table(view: View) -> Block:
    keys = {f"{band_name(band)} (%)": f"{CONFIRMED}.{band}" for band in _BANDS}
    caption = (
        "Confirmed time, as a share of clean time. Waves ride on each other, so it can add up past 100%."
    )
    if np.isfinite(view.whole["blinks_per_min"]).any():
        keys["Blinks a minute"] = "blinks_per_min"
        caption += " Blinks are looked for only near the eyes."
    return view.channel_table(keys, caption)


def _trends(view: View) -> Chart:
    def draw(figure: Figure) -> None:
        rows = figure.subplots(len(_BANDS), sharex=True)
        band_trends(rows, view.edges_s, mean_band_trends(view))
        view.time_axis(rows[-1])
        view.marker_lines(rows)
        figure.align_ylabels()

    step = duration_text(view.edges_s[1])
    caption = f"{view.scope}: {view.time_name} in steps of {step}. Grey has no clean signal."
    caption += marker_guide(len(view.recording.markers))
    alt = "Percent time in four bands over the recording"
    return Chart(draw, caption=caption, alt=alt, height_in=3.9, is_main=True)


def _by_channel(view: View) -> Chart:
    row_count = 2 if len(view.eeg) <= _MOST_IN_TWO_ROWS else 1

    def draw(figure: Figure) -> None:
        grid = figure.subplots(row_count, len(_BANDS) // row_count, sharex=True, sharey=True, squeeze=False)
        panels = grid.ravel()
        for axes, band in zip(panels, _BANDS, strict=True):
            values = view.columns[f"{view.time_key}.{band}"][:, view.eeg].T
            limits = 0, max(_LEAST_RANGE_PCT, np.nanmax(values, initial=0))
            colour = palette.band_colour(band)
            mesh = heat_map(axes, view.edges_s, values, view.eeg_labels, colours=colour, limits=limits)
            figure.colorbar(mesh, pad=0.02, aspect=min(70, 4 + len(view.eeg))).ax.tick_params(labelsize=7.5)
            axes.set_title(f"{band_name(band)} (% of time)", loc="left")
        for axes in grid[-1]:
            view.time_axis(axes, most_ticks=3 * row_count)

    return Chart(
        draw,
        caption=f"Each band's {view.time_name} by channel, on a scale of its own. Grey has no clean signal.",
        alt="Heat maps of band time by channel",
        height_in=0.4 + row_count * (0.4 + rows_height_in(len(view.eeg))),
    )


def _head_maps(view: View) -> list[Block]:
    """A bipolar channel belongs to no one place."""
    sites = {channel: derivation(view.recording.labels[channel]) for channel in view.eeg}
    placed = {
        site.electrode: channel
        for channel, site in sites.items()
        if site and not site.is_bipolar and scalp_position(site.electrode)
    }
    if len(placed) < _FEWEST_ON_A_HEAD:
        return []

    def draw(figure: Figure) -> None:
        for axes, band in zip(figure.subplots(1, len(_BANDS)), _BANDS, strict=True):
            time_pct = view.whole[f"{view.time_key}.{band}"][0]
            values = {name: time_pct[channel] for name, channel in placed.items()}
            highest = max(_LEAST_RANGE_PCT, np.nanmax(list(values.values()), initial=0))
            limits = np.nanmin(list(values.values()), initial=highest - _LEAST_RANGE_PCT), highest
            head_map(axes, values, limits=limits, unit="% of time", colour=palette.band_colour(band))
            axes.set_title(band_name(band))

    caption = f"Each band's {view.time_name} over the whole recording, seen from above with the nose up."
    return [Chart(draw, caption=caption, alt="Head maps of band time", height_in=3.1)]


def _every_stage(view: View) -> Details:
    rows: list[list[str | float]] = [
        [f"{cutoff_hz:g} Hz", *(band_time_pct(view.mean_totals, stage, band)[0, 0] for band in layout.BANDS)]
        for stage, cutoff_hz in enumerate(view.recording.profile.waves.cutoffs_hz, 1)
    ]
    columns = ["Smoothing", *(f"{band_name(band)} (%)" for band in layout.BANDS)]
    caption = f"{view.scope}. Slow waves that carry faster ones appear only as smoothing removes those."
    return Details("Lee's six bands after each smoothing stage", [Table(columns, rows, caption)])
