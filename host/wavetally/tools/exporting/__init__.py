"""Get data back out: as BDF+, EDF+ or CSV files, into a BIDS data set, as an MNE `Raw`, or as data frames."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from wavetally.descriptions.recording import Recording
from wavetally.descriptions.signal import Signal
from wavetally.ground.errors import InputError, OutputError
from wavetally.ground.output import write_csv
from wavetally.ground.ownership import check_not_input, reading
from wavetally.ground.progress import Progress
from wavetally.ground.result import Result
from wavetally.ground.tables import joined
from wavetally.sources.options import ReadOptions, takes_read_options
from wavetally.tools.exporting.annotations import Annotation, annotations_of
from wavetally.tools.exporting.bids import BidsName, write_bids
from wavetally.tools.exporting.edf import write_edf
from wavetally.tools.exporting.mne_raw import make_raw
from wavetally.tools.exporting.opening import open_for_export
from wavetally.tools.exporting.tables import TableName, table_chunks

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["check_target", "export", "export_bids", "to_frame", "to_mne"]


@takes_read_options
def export(
    source: Any,
    path: str | os.PathLike[str],
    *,
    table: TableName | None = None,
    stages: Sequence[str] | None = None,
    events: bool = True,
    overwrite: bool = False,
    progress: Progress | None = None,
    **options: Unpack[ReadOptions],
) -> tuple[str, ...]:
    """Write BDF+, EDF+ or CSV, by the ending of `path`. Returns notes on what the format forced.

    BDF+ and EDF+ hold the raw samples. Gaps, markers, marks and `stages` become annotations, as do artifacts
    and `events`, except of a Signal. `stages` names a stage for each 30 s, as `score_sleep` does. What
    `score_sleep` or `find` returns is a source too, and brings its own stages and events.
    CSV holds one `table`; see `to_frame`.
    """
    suffix = check_target(path, overwrite=overwrite)
    if suffix == ".csv" and stages is not None:
        raise InputError("Stages are annotations of BDF and EDF files; a table has no place for them.")
    if suffix != ".csv" and table is not None:
        raise InputError(f"The table {table!r} can only be written to a name that ends in .csv.")
    if suffix == ".csv":
        opened = open_for_export(source, table, **options)
        with reading(opened.files):
            write_csv(path, table_chunks(opened, table))
        return ()
    signal, annotations = _annotated(source, stages, events, options)
    with reading(signal.files):
        return write_edf(signal, Path(path), annotations, is_bdf=suffix == ".bdf", progress=progress)


@takes_read_options
def export_bids(
    source: Any,
    root: str | os.PathLike[str],
    *,
    subject: str,
    task: str,
    session: str | None = None,
    run: str | None = None,
    mains_hz: float | None = None,
    stages: Sequence[str] | None = None,
    events: bool = True,
    overwrite: bool = False,
    progress: Progress | None = None,
    **options: Unpack[ReadOptions],
) -> tuple[str, ...]:
    """Add what `export` writes as BDF+ to the BIDS data set at `root`, which may be new. Returns notes."""
    name = BidsName(subject, task, session, run)
    name.check_free(Path(root), overwrite=overwrite)
    signal, annotations = _annotated(source, stages, events, options)
    with reading(signal.files):
        name.check_free(Path(root), overwrite=overwrite)
        return write_bids(signal, annotations, Path(root), name, mains_hz, progress)


def check_target(path: str | os.PathLike[str], *, overwrite: bool) -> str:
    """Return the ending of a file that `export` may write. It is quick, so it can come before long work."""
    suffix = Path(path).suffix.lower()
    if suffix not in (".bdf", ".edf", ".csv"):
        raise InputError(f"The name {os.fspath(path)} must end in .bdf, .edf or .csv.")
    check_not_input(path)
    if os.path.isfile(path) and not overwrite:
        raise OutputError(f"{os.fspath(path)} already exists; choose another name, or pass --overwrite.")
    return suffix


@takes_read_options
def to_mne(
    source: Any, *, stages: Sequence[str] | None = None, events: bool = True, **options: Unpack[ReadOptions]
) -> Any:
    """Return the raw samples as an `mne.io.RawArray`, in volts, annotated as `export` annotates a BDF+."""
    return make_raw(*_annotated(source, stages, events, options))


@takes_read_options
def to_frame(source: Any, table: TableName | None = None, **options: Unpack[ReadOptions]) -> "pd.DataFrame":
    """Return one table, with units in its column names.

    There are "trend", "markers", "artifacts" and "events", and as the level allows "samples", "sums",
    "counts", "symmetry", "periods" and "extrema". The default is "samples" for a Signal, and else "trend".
    """
    import pandas as pd

    chunks: Sequence[Any] = list(table_chunks(open_for_export(source, table, **options), table))
    return pd.DataFrame({name: np.concatenate([chunk[name] for chunk in chunks]) for name in chunks[0]})


def _annotated(
    source: Any, stages: Sequence[str] | None, with_events: bool, options: ReadOptions
) -> tuple[Signal, list[Annotation]]:
    opened = open_for_export(source, **options)
    signal, events = _signal_of(opened), None
    if with_events and isinstance(source, Result) and "events" in source.table_names:
        events = {str(name): column.to_numpy() for name, column in source.table("events").items()}
    elif with_events and isinstance(opened, Recording):
        events = joined(table_chunks(opened, "events"))
        if pattern := opened.profile.pattern:
            events["kind"] = np.where(events["kind"] == "pattern", pattern.name, events["kind"])
    stages = getattr(source, "stages", None) if stages is None and isinstance(source, Result) else stages
    return signal, annotations_of(opened, stages, events)


def _signal_of(source: Recording | Signal) -> Signal:
    if isinstance(source, Signal):
        return source
    if source.signal is None:
        raise InputError(
            f"{source.name} was recorded at the level {source.level}, which keeps no raw samples; "
            "export its tables to a name that ends in .csv."
        )
    return source.signal
