"""Get data back out: as BDF+, EDF+ or CSV files, as an MNE `Raw`, or as data frames."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from wavetally.descriptions.recording import Recording
from wavetally.descriptions.signal import Signal
from wavetally.ground.errors import InputError, OutputError
from wavetally.ground.output import write_csv
from wavetally.ground.progress import Progress
from wavetally.tools.exporting.annotations import annotations_of
from wavetally.tools.exporting.edf import write_edf
from wavetally.tools.exporting.mne_raw import make_raw
from wavetally.tools.exporting.tables import TableName, table_chunks

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["check_target", "export", "to_frame", "to_mne"]


def export(
    source: Recording | Signal,
    path: str | os.PathLike[str],
    *,
    table: TableName | None = None,
    stages: Sequence[str] | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> tuple[str, ...]:
    """Write BDF+, EDF+ or CSV, by the ending of `path`. Returns notes on what the format forced.

    BDF+ and EDF+ hold the raw samples, with gaps, markers, a Recording's artifacts and `stages` as
    annotations. `stages` names a stage for each 30 s, as `score_sleep` and `read_hypnogram` do.
    CSV holds one `table`; see `to_frame`.
    """
    suffix = check_target(path, overwrite=overwrite)
    if suffix == ".csv":
        if stages is not None:
            raise InputError("Stages are annotations of BDF and EDF files; a table has no place for them.")
        write_csv(path, table_chunks(source, table))
        return ()
    if table is not None:
        raise InputError(f"The table {table!r} can only be written to a name that ends in .csv.")
    annotations = annotations_of(source, stages)
    return write_edf(_signal_of(source), Path(path), annotations, is_bdf=suffix == ".bdf", progress=progress)


def check_target(path: str | os.PathLike[str], *, overwrite: bool) -> str:
    """Return the ending of a file that `export` may write. It is quick, so it can come before long work."""
    suffix = Path(path).suffix.lower()
    if suffix not in (".bdf", ".edf", ".csv"):
        raise InputError(f"The name {os.fspath(path)} must end in .bdf, .edf or .csv.")
    if os.path.isfile(path) and not overwrite:
        raise OutputError(f"{os.fspath(path)} already exists; choose another name, or pass --overwrite.")
    return suffix


def to_mne(source: Recording | Signal, *, stages: Sequence[str] | None = None) -> Any:
    """Return the raw samples as an `mne.io.RawArray`, in volts, annotated as `export` annotates a BDF+."""
    return make_raw(_signal_of(source), annotations_of(source, stages))


def to_frame(source: Recording | Signal, table: TableName | None = None) -> "pd.DataFrame":
    """Return one table, with units in its column names.

    A Signal has "samples", its default, and "markers". A Recording also has "trend", its default, and
    "artifacts" and "events", and as its level allows "sums", "counts", "symmetry", "periods" and "extrema".
    """
    import pandas as pd

    chunks: Sequence[Any] = list(table_chunks(source, table))
    return pd.DataFrame({name: np.concatenate([chunk[name] for chunk in chunks]) for name in chunks[0]})


def _signal_of(source: Recording | Signal) -> Signal:
    if isinstance(source, Signal):
        return source
    if source.signal is None:
        raise InputError(
            f"{source.name} was recorded at the level {source.level}, which keeps no raw samples; "
            "export its tables to a name that ends in .csv."
        )
    return source.signal
