"""Write results so that nothing half-written looks whole, and no file of the user's is lost."""

import json
import math
import os
import secrets
import shutil
import signal
import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, cast

import numpy as np

from wavetally.ground.csv_text import csv_header, csv_rows
from wavetally.ground.errors import OutputError
from wavetally.ground.ownership import MANIFEST, Manifest, check_not_input, is_input

if TYPE_CHECKING:
    import pandas as pd

Table: TypeAlias = "Mapping[str, Any] | pd.DataFrame"

_STAGING_SUFFIX = ".partial"


@contextmanager
def atomic_file(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a staging path to write to. It takes the name `path` when the block ends without an error."""
    with _as_output_error(path):
        if os.path.isdir(path):
            raise OutputError(f"Cannot write {path}: it is a folder.")
        check_not_input(path)
        if os.path.exists(path) and not os.path.isfile(path):
            yield Path(path)  # a pipe or a device must not be replaced
            return
        target = Path(os.path.realpath(path))
        with _folder(target.parent):
            staging = _staging_path(target.parent)
            try:
                staging.touch(exist_ok=False)
                yield staging
                _flush(staging)
                staging.replace(target)
            finally:
                staging.unlink(missing_ok=True)


@contextmanager
def result_folder(path: str | os.PathLike[str], *, replaces: Iterable[str] = ()) -> Iterator[Path]:
    """Yield a staging folder. Its files move into `path` together when the block ends without an error.

    `replaces` names the files that the command writes only on some runs, such as `waves.csv`: an earlier
    run's copy is removed, so that it cannot pass for part of this result. Other files are left alone,
    and if an input or a file that wavetally did not write is in the way, nothing is written.
    """
    target = Path(path)
    with _as_output_error(path), _folder(target):
        staging = _staging_path(target)
        try:
            staging.mkdir()
            try:
                yield staging
            except OutputError as error:
                raise OutputError(str(error).replace(str(staging), str(target))) from error
            _publish(staging, target, replaces)
        finally:
            shutil.rmtree(staging, ignore_errors=True)


@contextmanager
def scratch_folder(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a hidden folder inside `path` for the block, from which files can be moved into place."""
    with _as_output_error(path), _folder(Path(path)):
        scratch = _staging_path(Path(path))
        try:
            scratch.mkdir()
            yield scratch
        finally:
            shutil.rmtree(scratch, ignore_errors=True)


def remove_result(path: str | os.PathLike[str]) -> None:
    """Remove a result that is about to be written anew. A file of the user's under its name is refused."""
    with _as_output_error(path), suppress(FileNotFoundError, NotADirectoryError):
        Manifest(Path(path).parent).check_replaceable(Path(Path(path).name))
        os.unlink(path)


def write_csv(path: str | os.PathLike[str], table: "Table | Iterable[Table]") -> None:
    """Write columns, or chunks that have the same columns, as UTF-8.

    NaN and None are empty cells. Text that a spreadsheet would run as a formula gets a leading apostrophe.
    """
    chunks = cast("Iterable[Mapping[str, Any]]", [table] if hasattr(table, "keys") else table)
    with atomic_file(path) as staging, staging.open("wb") as file:
        names = None
        for chunk in chunks:
            if names is None:
                names = list(chunk)
                file.write(csv_header(names))
            file.writelines(csv_rows([np.asarray(chunk[name]) for name in names]))


def write_json(path: str | os.PathLike[str], obj: object) -> None:
    """Write strict JSON. Numpy values become plain ones, and NaN and infinities become null."""
    with atomic_file(path) as staging:
        staging.write_text(json.dumps(_plain(obj), indent=2, allow_nan=False) + "\n", encoding="utf-8")


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {_plain(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _publish(staging: Path, target: Path, replaces: Iterable[str]) -> None:
    files = sorted(file.relative_to(staging) for file in staging.rglob("*") if file.is_file())
    manifest = Manifest(target)
    for name in files:
        manifest.check_replaceable(name)
    stale = [
        name
        for name in map(Path, set(replaces))
        if name not in files and manifest.is_ours(name) and not is_input(target / name)
    ]
    manifest.write(staging, added=files, removed=stale)
    files.insert(0, Path(MANIFEST))
    for name in files:
        _flush(staging / name)
        (target / name).parent.mkdir(parents=True, exist_ok=True)
    earlier = [name for name in (*files, *stale) if (target / name).is_file()]
    aside = _staging_path(staging)
    aside.mkdir()
    # Old files leave before new ones come, so that not even a power cut shows a mixture of two runs.
    moves = [(target / name, aside / str(number)) for number, name in enumerate(earlier)]
    moves += [(staging / name, target / name) for name in files]
    with _uninterrupted():
        for done, (source, destination) in enumerate(moves):
            try:
                source.replace(destination)
            except OSError:
                for origin, moved in reversed(moves[:done]):
                    moved.replace(origin)
                raise


def _staging_path(folder: Path) -> Path:
    return folder / f".{secrets.token_hex(6)}{_STAGING_SUFFIX}"


def _flush(path: Path) -> None:
    """Some file systems report a full disk only now."""
    with path.open("rb+") as file:
        os.fsync(file.fileno())


@contextmanager
def _folder(path: Path) -> Iterator[None]:
    """Make a folder, and take it away again if the block fails and leaves it empty."""
    if path.exists() and not path.is_dir():
        raise OutputError(f"Cannot write into {path}: it is a file, not a folder.")
    is_new = not path.exists()
    path.mkdir(parents=True, exist_ok=True)
    try:
        yield
    except BaseException:
        if is_new:
            with suppress(OSError):
                path.rmdir()
        raise


@contextmanager
def _as_output_error(path: str | os.PathLike[str]) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise OutputError(f"Cannot write {path}: {error.strerror or error}.") from error


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold Ctrl-C back until the block has ended."""
    if threading.current_thread() is not threading.main_thread() or signal.getsignal(signal.SIGINT) is None:
        yield
        return
    held: list[int] = []
    previous = signal.signal(signal.SIGINT, lambda number, _: held.append(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
        if held:
            signal.raise_signal(signal.SIGINT)
