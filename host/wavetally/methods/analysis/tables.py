"""Pooled counts as tidy tables: a row for each channel and class, with units in the column names."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wavetally.ground.tables import Columns, rows_where, tidy
from wavetally.methods.analysis.classes import SYMMETRY_NAMES, Classes, figure_6_classes, figure_6_counts
from wavetally.methods.analysis.measures import band_amplitude_uv, band_time_pct
from wavetally.methods.analysis.totals import Totals
from wavetally_protocol import layout

WAVE_KINDS = ("simple", "composite")


def class_edges(classes: Classes, unit: str, prefix: str = "") -> Columns:
    """Return the two columns that describe an axis of classes."""
    return {f"{prefix}from_{unit}": classes.lows, f"{prefix}to_{unit}": classes.highs}


def _bands(totals: Totals, span: int, channel: Columns) -> Columns:
    """Lee's first scheme: six bands after each stage, of waves above the amplitude criterion."""
    waves = totals.profile.waves
    cells = [(stage, band) for stage in range(1, layout.STAGES + 1) for band in layout.BANDS]
    by_cell: dict[str, list[Any]] = {
        "waves": [totals.sums[f"stage{stage}_{band}_waves"].astype(np.int64) for stage, band in cells],
        "time_pct": [band_time_pct(totals, *cell) for cell in cells],
        "amplitude_uv": [band_amplitude_uv(totals, *cell) for cell in cells],
    }
    bands: dict[str, Any] = {
        "band": layout.BANDS,
        "from_hz": waves.band_edges_hz[:-1],
        "to_hz": waves.band_edges_hz[1:],
    }
    shape = -1, layout.STAGES, len(layout.BANDS)
    return tidy(
        [channel, {"cutoff_hz": waves.cutoffs_hz}, bands],
        {name: np.stack(arrays, axis=-1)[span].reshape(shape) for name, arrays in by_cell.items()},
    )


def _categories(totals: Totals, span: int, channel: Columns) -> Columns:
    """Lee's second scheme: frequency by amplitude by symmetry, after each stage."""
    waves = totals.profile.waves
    counts = figure_6_counts(totals.categories, waves)
    axes: list[Mapping[str, ArrayLike]] = [
        channel,
        {"cutoff_hz": waves.cutoffs_hz},
        class_edges(figure_6_classes(waves), "hz"),
        class_edges(Classes(waves.amplitude_edges_uv), "uv"),
        {"symmetry": SYMMETRY_NAMES},
    ]
    return tidy(axes, {"waves": counts[span], "waves_per_min": totals.per_minute(counts)[span]})


def _symmetry(totals: Totals, span: int, channel: Columns) -> Columns:
    waves = totals.profile.waves
    frequencies = Classes(waves.frequency_edges_hz)
    counts = totals.decisions[:, :, :, : len(frequencies)]
    axes: list[Mapping[str, ArrayLike]] = [
        channel,
        {"kind": WAVE_KINDS},
        class_edges(frequencies, "hz"),
        class_edges(Classes(waves.amplitude_edges_uv), "uv"),
    ]
    return tidy(axes, {"waves": counts[span], "waves_per_min": totals.per_minute(counts)[span]})


def _periods(totals: Totals, span: int, channel: Columns) -> Columns:
    table = tidy([channel, {"period_ms": np.arange(layout.PERIOD_CELLS)}], {"waves": totals.periods[span]})
    return rows_where(table, table["waves"] > 0)


_COUNT_TABLES: dict[str, Callable[[Totals, int, Columns], Columns]] = {
    "bands": _bands,
    "categories": _categories,
    "symmetry": _symmetry,
    "periods": _periods,
}
COUNT_TABLES = tuple(_COUNT_TABLES)


def count_table(name: str, totals: Totals, labels: Sequence[str], span: int = 0) -> Columns:
    """Return one of `COUNT_TABLES` for the EEG channels of one span."""
    table = _COUNT_TABLES[name](totals, span, {"channel": np.arange(len(labels))})
    table = rows_where(table, (np.array(totals.roles) == "eeg")[table["channel"]])
    channels = table["channel"]
    return table | {
        "channel": np.array(labels)[channels],
        "missing_s": totals.missing_s[span, channels].round(3),
    }
