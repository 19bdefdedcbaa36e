"""A .wtr file that grows frame by frame, and is readable at every moment."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path

from wavetally.ground.errors import OutputError
from wavetally.ground.ownership import check_not_input
from wavetally.sources.stream.frames import Frame


def check_target(path: Path, overwrite: bool) -> None:
    """Refuse a path that cannot take a recording, before any board is started."""
    with _as_output_error(path):
        if path.exists() and not path.is_file():
            raise OutputError(
                f"Cannot record to {path}: it is {'a folder' if path.is_dir() else 'not a plain file'}."
            )
        check_not_input(path)
        if os.path.lexists(path) and not overwrite:
            raise OutputError(f"{path} exists already; choose another name, or add --overwrite.")


def free_path(folder: Path, stem: str) -> Path:
    """Return stem.wtr, or else the first of stem-2.wtr, stem-3.wtr and so on that does not exist."""
    paths = (folder / f"{stem}{f'-{number}' if number > 1 else ''}.wtr" for number in count(1))
    return next(path for path in paths if not os.path.lexists(path))


class RecordingFile:
    """Each batch goes straight to the operating system, so that a killed program loses nothing."""

    def __init__(self, path: Path, overwrite: bool = False) -> None:
        self.path = path
        check_target(path, overwrite)
        with _as_output_error(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            self._file = path.open("wb" if overwrite else "xb")

    def write(self, frames: Iterable[Frame]) -> None:
        """Append records."""
        with _as_output_error(self.path):
            self._file.writelines(frame.data for frame in frames)
            self._file.flush()

    def close(self) -> None:
        """Put the file on the disk."""
        with _as_output_error(self.path), self._file:
            self._file.flush()
            os.fsync(self._file.fileno())


@contextmanager
def _as_output_error(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise OutputError(f"Cannot write {path}: {error.strerror or error}.") from error
