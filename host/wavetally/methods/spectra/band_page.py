"""The section of the report of `spectra` on band power: in all, by stage, by condition and over time."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from wavetally.ground.report import (
    Block,
    Chart,
    Details,
    Table,
    band_name,
    folded_if_long,
    palette,
    panels,
    panels_height_in,
    time_axis,
)
from wavetally.ground.report.chart import slant_x_labels
from wavetally.ground.report.text import shortened
from wavetally.ground.tables import Columns
from wavetally.methods.spectra.band_power import BandPower
from wavetally.methods.spectra.estimated import EstimatedSignal
from wavetally.methods.spectra.windows import Floats

_FEWEST_EPOCHS = 4
_MOST_COURSES = 4


def band_power_blocks(spectra: EstimatedSignal, rows: Sequence[int]) -> list[Block]:
    """`rows` are the channels to draw."""
    tables, labels = spectra._estimates.band_power, spectra.signal.labels
    bands = ", ".join(
        f"{name} {low_hz:g}\N{EN DASH}{high_hz:g}"
        for name, (low_hz, high_hz) in spectra.settings.power_bands_hz.items()
    )
    caption = (
        f"In Hz: {bands}. Percentages are of the power from the lowest edge to the highest. The signal is "
        "unfiltered here, so delta can exceed what the high-passed spectrum and moments show."
    )
    blocks = [folded_if_long(_table(*tables["band_power"], labels, range(len(labels)), caption), "channels")]
    for kind in ("stage", "condition"):
        if (found := tables.get(f"band_power_by_{kind}")) and len(found[0][kind]) > 1:
            blocks.append(_by_span(kind, found[0][kind].tolist(), found[1], labels, rows))
            blocks.append(Details(f"Table by {kind}", [_table(*found, labels, rows, "")]))
    epochs, power = tables["band_power_by_epoch"]
    if len(epochs["onset_s"]) >= _FEWEST_EPOCHS:
        blocks.append(_course(spectra, epochs, power, rows[:: -(-len(rows) // _MOST_COURSES)]))
    return blocks


def _table(
    spans: Columns, power: BandPower, labels: Sequence[str], rows: Sequence[int], caption: str
) -> Table:
    columns = {"Used (s)": power.clean_s}
    columns |= {f"{band_name(band)} (µV²)": values for band, values in power.absolute_uv2().items()}
    columns |= {f"{band_name(band)} (%)": values for band, values in power.relative_pct().items()}
    cells = [
        [
            labels[row],
            *(str(names[span]) for names in spans.values()),
            *(v[span, row] for v in columns.values()),
        ]
        for row in rows
        for span in range(len(power.clean_s))
    ]
    return Table(["Channel", *map(str.capitalize, spans), *columns], cells, caption)


def _colours(bands: Sequence[str]) -> list[str]:
    if all(band in palette.BANDS for band in bands):
        return [palette.BANDS[band] for band in bands]
    return [palette.SERIES[place % len(palette.SERIES)] for place in range(len(bands))]


def _by_span(
    kind: str, names: list[str], power: BandPower, labels: Sequence[str], rows: Sequence[int]
) -> Chart:
    absolute, is_wordy = power.absolute_uv2(), sum(map(len, names)) > 16

    def draw(figure: Figure) -> None:
        grid = panels(figure, [labels[row] for row in rows], kind.capitalize(), "Power (µV²)")
        for axes, row in zip(grid, rows, strict=True):
            lines = [
                axes.plot(_positive(absolute[band][:, row]), "o-", color=colour, markersize=4, linewidth=0.8)[
                    0
                ]
                for band, colour in zip(power.bands, _colours(power.bands), strict=True)
            ]
            axes.set(xlim=(-0.5, len(names) - 0.5), ylim=_limits(power, rows), yscale="log")
            axes.set_xticks(range(len(names)), [*map(shortened, names)])
            if is_wordy:
                slant_x_labels(axes)
        figure.legend(lines, [*map(band_name, power.bands)], loc="outside upper right", ncols=6)

    caption = f"Power in each band, by {kind}. A {kind} without a clean window has no point."
    height_in = panels_height_in(len(rows)) * (1.3 if is_wordy else 1)
    return Chart(draw, caption=caption, alt=f"Band power by {kind}", height_in=height_in)


def _course(spectra: EstimatedSignal, epochs: Columns, power: BandPower, rows: Sequence[int]) -> Chart:
    absolute, onsets_s, ends_s = (
        power.absolute_uv2(),
        epochs["onset_s"],
        epochs["onset_s"] + epochs["duration_s"],
    )
    breaks = np.flatnonzero(onsets_s[1:] - ends_s[:-1] > 1e-3) + 1
    edges_s = np.append(np.insert(onsets_s, breaks, ends_s[breaks - 1]), ends_s[-1])

    def draw(figure: Figure) -> None:
        grid = figure.subplots(len(rows), sharex=True, squeeze=False)[:, 0]
        for axes, row in zip(grid, rows, strict=True):
            lines = [
                axes.stairs(
                    np.insert(_positive(absolute[band][:, row]), breaks, np.nan),
                    edges_s,
                    baseline=None,
                    color=colour,
                )
                for band, colour in zip(power.bands, _colours(power.bands), strict=True)
            ]
            axes.set(ylim=_limits(power, rows), yscale="log", ylabel=shortened(spectra.signal.labels[row]))
            axes.grid(axis="y")
        time_axis(grid[-1], edges_s[0], edges_s[-1], start_time=spectra.signal.start_time)
        figure.supylabel("Power (µV²)", fontsize=9)
        figure.legend(lines, [*map(band_name, power.bands)], loc="outside upper right", ncols=6)

    caption = f"Power in each band, in epochs of {epochs['duration_s'][0]:g} s."
    return Chart(draw, caption=caption, alt="Band power over time", height_in=1.3 + 1.1 * len(rows))


def _positive(values: Floats) -> Floats:
    return np.where(values > 0, values, np.nan)


def _limits(power: BandPower, rows: Sequence[int]) -> tuple[float, float]:
    """Whole decades, and at most six, since a flat channel's rounding errors would stretch the axis."""
    values = np.array([power.absolute_uv2()[band][:, rows] for band in power.bands])
    decades = np.log10(values[values > 0]) if (values > 0).any() else np.zeros(1)
    top = np.floor(decades.max()) + 1
    return 10 ** max(np.floor(decades.min()), top - 6), 10**top
