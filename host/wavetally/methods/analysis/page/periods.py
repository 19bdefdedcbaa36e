"""Whitmore and Gordon's histogram of whole-wave periods."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from wavetally.ground.report import (
    Block,
    Chart,
    KeyFigure,
    KeyFigures,
    Section,
    heat_map,
    number,
    palette,
    rows_height_in,
)
from wavetally.methods.analysis.page.view import View
from wavetally.methods.analysis.totals import PERIOD_BANDS, Totals, Values, period_cells, ratio
from wavetally_protocol import layout

_SHOWN_MS = np.arange(20, layout.PERIOD_CELLS - 1)
_TICKS_HZ = (2, 3, 4, 6, 8, 10, 13, 20, 30, 50)
_MAP_COLUMNS = 48

PERIOD_EDGES_HZ = 1000 / (np.append(_SHOWN_MS, _SHOWN_MS[-1] + 1) - 0.5)


def period_rates(totals: Totals) -> Values:
    """Return waves a minute by span, channel and the periods between `PERIOD_EDGES_HZ`."""
    return totals.per_minute(totals.periods[..., _SHOWN_MS])


def period_axis(axes: Axes) -> None:
    """Make the x axis read as frequency and as period."""
    axes.set(xscale="log", xlim=(_TICKS_HZ[0], _TICKS_HZ[-1]), xlabel="Frequency, and the period of a wave")
    axes.set_xticks(_TICKS_HZ, [f"{hz} Hz\n{1000 / hz:.0f} ms" for hz in _TICKS_HZ])
    axes.minorticks_off()


def _time_by_octave(periods: NDArray[np.int64]) -> tuple[Values, Values]:
    """Return frequency edges, and each channel's share of time between them.

    Plain counts would show little but the fast waves, which are many and fall into few cells.
    """
    edges_hz = np.geomspace(_TICKS_HZ[0], _TICKS_HZ[-1], _MAP_COLUMNS + 1)
    time_ms = np.pad((periods[:, _SHOWN_MS] * _SHOWN_MS).cumsum(axis=1), ((0, 0), (1, 0)))
    faster_ms = np.array([np.interp(1 / edges_hz, 1 / PERIOD_EDGES_HZ, row) for row in time_ms])
    return edges_hz, ratio(-np.diff(faster_ms), time_ms[:, -1:])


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
            rows[0].stairs(
                inside, PERIOD_EDGES_HZ, fill=True, color=palette.BANDS[band], label=band.capitalize()
            )
        rows[0].set(ylabel="Waves a minute", ylim=(0, None))
        rows[0].legend(loc="upper left")
        if map_height_in:
            edges_hz, shares = _time_by_octave(view.totals.periods[0, view.eeg])
            limits = 0, np.nanmax(shares, initial=0.01)
            heat_map(rows[1], edges_hz, shares, view.eeg_labels, colours=palette.INK, limits=limits)
        period_axis(rows[-1])

    caption = f"{view.scope}: whole waves, timed between upward zero crossings, in steps of 1 ms."
    caption += " Below, darker is more of a channel's time, in equal parts of an octave." * bool(
        map_height_in
    )
    keys = {f"{band.capitalize()} (%)": f"period.share_pct.{band}" for band in PERIOD_BANDS}
    keys |= {f"{band.capitalize()} (Hz)": f"period.mean_hz.{band}" for band in PERIOD_BANDS}
    table_caption = "Each band's share of the waves in the three bands, and its mean frequency."
    blocks: list[Block] = [
        KeyFigures(figures),
        Chart(draw, caption=caption, alt="Histogram of wave periods", height_in=2.7 + map_height_in),
        view.channel_table(keys, table_caption, [0, 1, 1, 1, 2, 2, 2]),
    ]
    return Section("Period histogram", blocks)
