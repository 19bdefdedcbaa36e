"""Pooled counts as tidy tables: a row for each channel and class, with units in the column names."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wavetally.ground.errors import InputError
from wavetally.methods.analysis.classes import SYMMETRY_NAMES, Classes, figure_6_classes, figure_6_counts
from wavetally.methods.analysis.measures import band_amplitude_uv, band_time_pct
from wavetally.methods.analysis.totals import Totals
from wavetally_protocol import layout

if TYPE_CHECKING:
    import pandas as pd

Columns = dict[str, NDArray[Any]]

WAVE_KINDS = ("simple", "composite")


def tidy(axes: Sequence[Mapping[str, ArrayLike]], values: Mapping[str, NDArray[Any]]) -> Columns:
    """Flatten arrays into rows. Each of `axes` gives the columns that describe one of their axes."""
    places = np.indices(next(iter(values.values())).shape).reshape(len(axes), -1)
    described = {
        name: np.asarray(column)[place]
        for axis, place in zip(axes, places, strict=True)
        for name, column in axis.items()
    }
    return described | {name: array.ravel().round(3) for name, array in values.items()}


def joined(pieces: Iterable[Columns]) -> Columns:
    """Put pieces of a table one under another."""
    listed = list(pieces)
    return {name: np.concatenate([piece[name] for piece in listed]) for name in listed[0]}


def check_table_name(name: str, names: Sequence[str]) -> None:
    if name not in names:
        raise InputError(f"There is no table {name!r}; the tables are {', '.join(names)}.")


def data_frame(pieces: Iterable[Columns]) -> "pd.DataFrame":
    """Return the pieces of a table as one data frame."""
    import pandas as pd

    return pd.DataFrame(joined(pieces))


def rows_where(table: Columns, wanted: NDArray[Any]) -> Columns:
    """Return the rows that a mask or a list of indices picks."""
    return {name: column[wanted] for name, column in table.items()}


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
    return table | {"channel": np.array(labels)[table["channel"]]}
