"""The figures of the report of `spectra`. Most have a small panel for each channel or pair."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import datetime

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from wavetally.ground.report import (
    Chart,
    heat_map,
    palette,
    panels,
    panels_height_in,
    rows_height_in,
    time_axis,
)
from wavetally.ground.report.text import shortened
from wavetally.methods.spectra.tables import Estimates
from wavetally.methods.spectra.windows import Floats

_RANGE_DB = 50
_POWER = "Power (dB over 1 µV²/Hz)"
_FREQUENCY = "Frequency (Hz)"


def power(estimates: Estimates, rows: Sequence[int]) -> Chart:
    welch, lagged, highest_hz = estimates.welch, estimates.correlation, _highest_hz(estimates)
    welch_db, gupta_db = _decibels(welch.power_uv2_per_hz[:, welch.shown]), _decibels(lagged.power_uv2_per_hz)
    low_db, top_db = _limits_db(welch_db[rows])

    def draw(axes: Axes, row: int) -> None:
        axes.plot(welch.frequencies_hz[welch.shown], welch_db[row], label="Welch")
        axes.plot(lagged.frequencies_hz, gupta_db[row], linewidth=0.8, label="From the autocorrelation")
        axes.set(xlim=(0, highest_hz), ylim=(low_db - 3, top_db + 3))

    caption = (
        "Welch's estimate, and Gupta's: the cosine transform of the autocorrelation, "
        "with Hanning's smoothing. "
        "His can fall below zero beside a strong peak, where its line breaks."
    )
    chart = _panel_chart(draw, _titles(estimates, rows), (_FREQUENCY, _POWER), caption, "Power spectra")
    return replace(chart, is_main=True)


def power_map(estimates: Estimates) -> Chart:
    welch = estimates.welch
    values_db = _decibels(welch.power_uv2_per_hz[:, welch.shown])

    def draw(figure: Figure) -> None:
        axes = figure.subplots()
        colours, limits = colormaps["viridis"], _limits_db(values_db)
        mesh = heat_map(
            axes, _edges_hz(estimates), values_db, estimates.labels, colours=colours, limits=limits
        )
        axes.set(xlabel=_FREQUENCY, xlim=(0, _highest_hz(estimates)))
        figure.colorbar(mesh, label=_POWER, aspect=40, pad=0.02)

    height_in = 0.8 + rows_height_in(len(estimates.labels))
    return Chart(
        draw, caption="Welch's spectrum of every channel.", alt="Power by channel", height_in=height_in
    )


def spectrogram(estimates: Estimates, rows: Sequence[int], start_time: datetime | None) -> Chart:
    edges_s, values_db = (
        estimates.welch.column_edges_s,
        _decibels(estimates.welch.spectrogram_uv2_per_hz[rows]),
    )
    low_db, top_db = _limits_db(values_db)

    def draw(figure: Figure) -> None:
        grid = figure.subplots(len(rows), sharex=True, squeeze=False)[:, 0]
        colours = colormaps["viridis"].with_extremes(bad=palette.RULE)
        extent = edges_s[0], edges_s[-1], *_edges_hz(estimates)[[0, -1]]
        for axes, title, values in zip(grid, _titles(estimates, rows).values(), values_db, strict=True):
            image = axes.imshow(
                values.T, colours, vmin=low_db, vmax=top_db, extent=extent, origin="lower", aspect="auto"
            )
            axes.set(ylabel=shortened(title), ylim=(0, _highest_hz(estimates)))
        time_axis(grid[-1], edges_s[0], edges_s[-1], start_time=start_time)
        figure.supylabel(_FREQUENCY, fontsize=9)
        figure.colorbar(image, ax=grid, label=_POWER, aspect=8 + 6 * len(rows), pad=0.02)

    caption = (
        f"A column every {edges_s[1] - edges_s[0]:.3g} s, the mean of the windows in it. "
        "Grey was left out, or has no signal."
    )
    return Chart(draw, caption=caption, alt="Spectrograms", height_in=1.4 + 0.95 * len(rows))


def autocorrelation(estimates: Estimates, rows: Sequence[int]) -> Chart:
    lagged = estimates.correlation
    draw = _correlogram(lagged.lags_s, lagged.auto)
    caption = (
        "Autocorrelation. A rhythm rings at its own period, and the faster that fades, "
        "the less regular it is."
    )
    return _panel_chart(
        draw, _titles(estimates, rows), ("Lag (s)", "Correlation"), caption, "Autocorrelations"
    )


def cross_correlation(estimates: Estimates, pairs: Sequence[int]) -> Chart:
    lagged = estimates.correlation
    draw = _correlogram(lagged.signed_lags_s, lagged.cross)
    caption = "Cross-correlation. A peak at a positive lag means that the second channel follows the first."
    labels = "Lag (s)", "Correlation"
    return _panel_chart(draw, _pair_titles(estimates, pairs), labels, caption, "Cross-correlations")


def coherence(estimates: Estimates, pairs: Sequence[int]) -> Chart:
    welch = estimates.welch

    def draw(axes: Axes, pair: int) -> None:
        axes.axhspan(0, welch.chance_coherence[pair], color=palette.RULE, linewidth=0)
        axes.plot(welch.frequencies_hz[welch.shown], welch.coherence[pair, welch.shown], linewidth=1)
        axes.set(xlim=(0, _highest_hz(estimates)), ylim=(0, 1.02))

    caption = (
        "Unrelated signals stay in the grey nineteen times in twenty. "
        "A shared reference raises coherence by itself."
    )
    labels = _FREQUENCY, "Squared coherence"
    return _panel_chart(draw, _pair_titles(estimates, pairs), labels, caption, "Coherence of each pair")


def bicoherence(estimates: Estimates, rows: Sequence[int]) -> Chart:
    triple, titles = estimates.bispectrum, _titles(estimates, rows)
    highs, lows = ((hz / triple.step_hz).round().astype(int) for hz in (triple.f1_hz, triple.f2_hz))
    planes = np.full((len(rows), lows.max() + 1, highs.max() + 1), np.nan)
    planes[:, lows, highs] = triple.bicoherence[rows]
    right_hz, top_hz = (triple.step_hz * (count - 0.5) for count in planes.shape[:0:-1])
    extent = -triple.step_hz / 2, right_hz, -triple.step_hz / 2, top_hz

    def draw(figure: Figure) -> None:
        grid = panels(figure, [*titles.values()], "f1 (Hz)", "f2 (Hz)")
        for axes, plane in zip(grid, planes, strict=True):
            image = axes.imshow(plane, vmin=0, vmax=1, extent=extent, origin="lower", aspect="auto")
            axes.grid(False)
        figure.colorbar(image, ax=grid, label="Bicoherence", extend="max", pad=0.02)

    caption = (
        "Near 1, the waves at f1, f2 and their sum keep a fixed phase, as a rhythm and its harmonic do. "
        f"A Gaussian signal stays below {triple.chance_bicoherence:.2g} nineteen times in twenty. "
        "Blinks and other transients light up whole areas."
    )
    return Chart(
        draw, caption=caption, alt="Bicoherence of each channel", height_in=panels_height_in(len(rows))
    )


def _panel_chart(
    draw_one: Callable[[Axes, int], None],
    titles: dict[int, str],
    labels: tuple[str, str],
    caption: str,
    alt: str,
) -> Chart:
    def draw(figure: Figure) -> None:
        for axes, row in zip(panels(figure, [*titles.values()], *labels), titles, strict=True):
            draw_one(axes, row)
        handles, names = axes.get_legend_handles_labels()
        if handles:
            figure.legend(handles, names, loc="outside upper right", ncols=len(handles))

    return Chart(draw, caption=caption, alt=alt, height_in=panels_height_in(len(titles)))


def _correlogram(lags_s: Floats, values: Floats) -> Callable[[Axes, int], None]:
    def draw(axes: Axes, row: int) -> None:
        axes.plot(lags_s, values[row], linewidth=0.9)
        axes.set(xlim=(lags_s[0], lags_s[-1]), ylim=(-1.05, 1.05))

    return draw


def _titles(estimates: Estimates, rows: Sequence[int]) -> dict[int, str]:
    return {row: estimates.labels[row] for row in rows}


def _pair_titles(estimates: Estimates, pairs: Sequence[int]) -> dict[int, str]:
    return {pair: " : ".join(estimates.labels[row] for row in estimates.pairs[pair]) for pair in pairs}


def _highest_hz(estimates: Estimates) -> float:
    return float(estimates.welch.frequencies_hz[estimates.welch.shown][-1])


def _edges_hz(estimates: Estimates) -> Floats:
    return np.asarray((np.arange(estimates.welch.shown.stop + 1) - 0.5) * estimates.welch.frequencies_hz[1])


def _decibels(power: Floats) -> Floats:
    return 10 * np.log10(np.where(power > 0, power, np.nan))


def _limits_db(values_db: Floats) -> tuple[float, float]:
    known = values_db[np.isfinite(values_db)]
    low_db, top_db = np.percentile(known, [2, 99.99]) if len(known) else (0, 0)
    return max(math.floor(low_db), math.ceil(top_db) - _RANGE_DB) - 1, math.ceil(top_db)
