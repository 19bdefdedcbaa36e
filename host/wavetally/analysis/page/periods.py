"""Whitmore and Gordon's histogram of whole-wave periods."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from wavetally.analysis.page.view import View, number
from wavetally.analysis.totals import PERIOD_BANDS, Totals, Values, period_cells, ratio
from wavetally.report import Chart, KeyFigure, KeyFigures, Section, heat_map, palette, rows_height_in
from wavetally_protocol import layout

_SHOWN_MS = np.arange(20, layout.PERIOD_CELLS - 1)
_TICKS_HZ = (2, 3, 4, 6, 8, 10, 13, 20, 30, 50)

PERIOD_EDGES_HZ = 1000 / (np.append(_SHOWN_MS, _SHOWN_MS[-1] + 1) - 0.5)


def period_rates(totals: Totals) -> Values:
    """Return waves a minute by span, channel and the periods between `PERIOD_EDGES_HZ`."""
    return totals.per_minute(totals.periods[..., _SHOWN_MS])


def period_axis(axes: Axes) -> None:
    """Make the x axis read as frequency and as period."""
    axes.set(xscale="log", xlim=(_TICKS_HZ[0], _TICKS_HZ[-1]), xlabel="Frequency, and the period of a wave")
    axes.set_xticks(_TICKS_HZ, [f"{hz} Hz\n{1000 / hz:.0f} ms" for hz in _TICKS_HZ])
    axes.minorticks_off()


def periods_section(view: View) -> Section:
    period = view.recording.profile.period
    figures = [
        KeyFigure(
            "{}, {:g} to {:g} Hz".format(band.capitalize(), *getattr(period, f"{band}_hz")),
            number(view.mean[f"period.share_pct.{band}"][0, 0]),
            "%",
            f"mean frequency {number(view.mean[f'period.mean_hz.{band}'][0, 0], 2)} Hz",
        )
        for band in PERIOD_BANDS
    ]
    map_height_in = rows_height_in(len(view.eeg)) if len(view.eeg) > 1 else 0

    def draw(figure: Figure) -> None:
        heights_in = [1.9, map_height_in] if map_height_in else [1.9]
        rows = figure.subplots(len(heights_in), sharex=True, squeeze=False, height_ratios=heights_in)[:, 0]
        rates = np.nan_to_num(period_rates(view.mean_totals)[0, 0])
        rows[0].stairs(rates, PERIOD_EDGES_HZ, fill=True, color=palette.ARTIFACT)
        for band in PERIOD_BANDS:
            inside = rates * np.isin(_SHOWN_MS, period_cells(period, band))
            rows[0].stairs(inside, PERIOD_EDGES_HZ, fill=True, color=palette.BANDS[band], label=band)
        rows[0].set(ylabel="Waves a minute", ylim=(0, None))
        rows[0].legend(loc="upper left")
        if map_height_in:
            rates = period_rates(view.totals)[0, view.eeg]
            shares = ratio(rates, rates.max(axis=1, keepdims=True))
            heat_map(rows[1], PERIOD_EDGES_HZ, shares, view.eeg_labels, colours=palette.INK, limits=(0, 1))
        period_axis(rows[-1])

    caption = f"{view.scope}: whole waves, timed between upward zero crossings, in steps of 1 ms."
    caption += " Below, each channel against its own highest step." if map_height_in else ""
    keys = {f"{band.capitalize()} (%)": f"period.share_pct.{band}" for band in PERIOD_BANDS}
    keys |= {f"{band.capitalize()} (Hz)": f"period.mean_hz.{band}" for band in PERIOD_BANDS}
    table_caption = "Each band's share of the waves in the three bands, and its mean frequency."
    blocks = [
        KeyFigures(figures),
        Chart(draw, caption=caption, alt="Histogram of wave periods", height_in=2.7 + map_height_in),
        view.channel_table(keys, table_caption, [0, 1, 1, 1, 2, 2, 2]),
    ]
    return Section("Period histogram", blocks)
