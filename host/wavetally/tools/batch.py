"""Run one piece of work over every recording in a folder, and gather one table for the cohort."""

import json
import os
import signal
from collections import Counter, deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from importlib import metadata
from multiprocessing import get_context
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np

from wavetally.ground.errors import InputError, OutputError, WavetallyError
from wavetally.ground.output import remove_result, write_csv, write_json
from wavetally.ground.ownership import is_input
from wavetally.ground.progress import Progress
from wavetally.sources.design import is_design
from wavetally.sources.readers import find_recordings
from wavetally.sources.readers.marks import marks_file

Row = Mapping[str, Any]
Work = Callable[[Path, Path], Sequence[Row]]
"""Writes the results of one file into a folder, and returns that file's rows of the cohort table."""

COHORT_TABLE = "cohort.csv"

_RECEIPT = ".done.json"


@dataclass(frozen=True)
class Outcome:
    """What became of one file. "skipped" means that an earlier run's results still hold."""

    file: str
    """The path from the folder of recordings."""
    status: Literal["done", "skipped", "failed"]
    rows: Sequence[Row] = ()
    error: str = ""


class _Task(NamedTuple):
    file: str
    source: Path
    parts: list[Path]
    folder: Path
    work: Work


def process_folder(
    folder: str | os.PathLike[str],
    output: str | os.PathLike[str],
    work: Work,
    *,
    jobs: int | None = None,
    redo: bool = False,
    skip: Callable[[Path], bool] | None = None,
    progress: Progress | None = None,
) -> list[Outcome]:
    """Call `work(file, its_own_folder)` for each recording, in `jobs` processes, and write `cohort.csv`.

    `work` is a module-level function, or a `functools.partial` of one whose arguments have a stable `repr`.
    A file is skipped if neither it, its marks, the work, nor its results have changed since it was done.
    Files for which `skip` is true are not recordings, and are not listed.
    A file that fails is listed with its error; only a result that cannot be written stops the run.
    """
    tasks = _tasks(Path(folder), Path(output), work, skip)
    outcomes = {} if redo else {task.file: done for task in tasks if (done := _earlier_outcome(task))}
    pending = [task for task in tasks if task.file not in outcomes]
    remove_result(Path(output, COHORT_TABLE))
    report = progress or (lambda done, total: None)
    report(len(outcomes), len(tasks))
    jobs = min(jobs or _core_count(), len(pending))
    for outcome in _in_parallel(deque(pending), jobs) if jobs > 1 else map(_attempt, pending):
        outcomes[outcome.file] = outcome
        report(len(outcomes), len(tasks))
    ordered = [outcomes[task.file] for task in tasks]
    write_csv(Path(output, COHORT_TABLE), _cohort_table(ordered))
    return ordered


def _tasks(folder: Path, output: Path, work: Work, skip: Callable[[Path], bool] | None) -> list[_Task]:
    def is_result(path: Path) -> bool:
        is_table = path.name == COHORT_TABLE
        return (
            is_table or (path.parent / _RECEIPT).exists() or (is_inside and target in path.resolve().parents)
        )

    target = output.resolve()
    is_inside = folder.resolve() in target.parents
    files = {}
    seen: set[Path] = set()
    for path in find_recordings(folder):
        is_other = is_result(path) or is_input(path) or is_design(path) or (skip and skip(path))
        if path.absolute() not in seen and not is_other:
            parts = files[path.relative_to(folder)] = _parts(path.absolute())
            seen.update(parts)
    if not files:
        raise InputError(f"{folder} holds no .wtr, EDF, BDF or text files.")
    stems = Counter(file.with_suffix("").as_posix().casefold() for file in files)
    tasks = []
    for file, parts in files.items():
        stem = file.with_suffix("")
        name = stem if stems[stem.as_posix().casefold()] == 1 else f"{stem}_{file.suffix[1:]}"
        tasks.append(_Task(file.as_posix(), folder / file, parts, output / name, work))
    return tasks


def _parts(path: Path) -> list[Path]:
    """A board's log is one recording in several numbered files."""
    if path.suffix.lower() != ".wtr":
        return [path]
    from wavetally.sources.stream.source import files_of

    return files_of(path)


def _core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _describe(work: Any) -> str:
    if isinstance(work, partial):
        return f"{_describe(work.func)} {work.args!r} {sorted(work.keywords.items())!r}"
    return f"{work.__module__}.{work.__qualname__}"


def _state(path: Path) -> list[int]:
    status = path.stat()
    return [status.st_size, status.st_mtime_ns]


def _inputs(task: _Task) -> list[object]:
    files = [*task.parts, *_marks(task)]
    return [metadata.version("wavetally"), _describe(task.work), task.file, *map(_state, files)]


def _marks(task: _Task) -> list[Path]:
    marks = task.work.keywords.get("marks") if isinstance(task.work, partial) else None
    file = marks_file(task.source, marks) if isinstance(marks, str | os.PathLike) else None
    return [file] if file and file.is_file() else []


def _earlier_outcome(task: _Task) -> Outcome | None:
    with suppress(OSError, ValueError, KeyError, TypeError):
        receipt = json.loads((task.folder / _RECEIPT).read_bytes())
        results = {name: _state(task.folder / name) for name in receipt["results"]}
        if receipt["inputs"] == _inputs(task) and receipt["results"] == results:
            return Outcome(task.file, "skipped", receipt["rows"])
    return None


def _attempt(task: _Task) -> Outcome:
    receipt = task.folder / _RECEIPT
    remove_result(receipt)
    try:
        inputs = _inputs(task)
        rows = task.work(task.source, task.folder)
    except OutputError:
        raise
    except Exception as error:  # one odd file must not cost the rest of a night's run
        reason = str(error) if isinstance(error, WavetallyError) else f"{type(error).__name__}: {error}"
        return Outcome(task.file, "failed", error=reason)
    results = {path.name: _state(path) for path in task.folder.glob("[!.]*") if path.is_file()}
    write_json(receipt, {"inputs": inputs, "results": results, "rows": rows})
    return Outcome(task.file, "done", json.loads(receipt.read_bytes())["rows"])


def _attempt_in_worker(task: _Task) -> Outcome:
    """A worker heeds Ctrl-C only while it has something to clean up, so an idle one prints no traceback."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        return _attempt(task)
    finally:
        signal.signal(signal.SIGINT, signal.SIG_IGN)


def _in_parallel(pending: deque[_Task], jobs: int) -> Iterator[Outcome]:
    """When a worker dies, as for want of memory, each file then in hand is tried again alone."""
    while pending:
        running: dict[Future[Outcome], _Task] = {}
        ignore_ctrl_c = (signal.SIGINT, signal.SIG_IGN)
        pool = ProcessPoolExecutor(jobs, get_context("spawn"), signal.signal, ignore_ctrl_c)
        with pool, suppress(BrokenProcessPool):
            while pending or running:
                while pending and len(running) < jobs:
                    running[pool.submit(_attempt_in_worker, pending[0])] = pending[0]
                    pending.popleft()
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    yield future.result()
                    del running[future]
        for task in running.values():
            if jobs == 1:
                yield Outcome(task.file, "failed", error="Its process died, perhaps for want of memory.")
            else:
                yield from _in_parallel(deque([task]), 1)


def _cohort_table(outcomes: Sequence[Outcome]) -> dict[str, Any]:
    """The table is the same whether a file was done now or earlier."""
    rows = [
        {"file": outcome.file, "status": "failed" if outcome.error else "done", **row, "error": outcome.error}
        for outcome in outcomes
        for row in outcome.rows or [{}]
    ]
    names = [*dict.fromkeys(name for row in rows for name in row if name != "error"), "error"]
    return {name: np.fromiter((row.get(name) for row in rows), object, len(rows)) for name in names}
