"""A small table of the user's edits, which is whole on disk after every change."""

from collections.abc import Callable, Mapping, Sequence
from itertools import count
from pathlib import Path
from typing import Any, Generic, TypeVar

import numpy as np

from wavetally.ground.csv_text import csv_header, csv_rows
from wavetally.ground.errors import InputError, OutputError
from wavetally.ground.output import atomic_file

Row = TypeVar("Row")


class EditFile(Generic[Row]):
    """Until there is a file, `rows` are those that it was given to start from."""

    def __init__(
        self,
        path: Path,
        start: Sequence[Row],
        read: Callable[[Path], Sequence[Row]],
        columns: Callable[[Sequence[Row]], Mapping[str, Sequence[Any]]],
    ) -> None:
        self.path, self.rows = path, tuple(start)
        self._read, self._columns = read, columns
        self._content: bytes | None = None
        self.refresh()

    @property
    def exists(self) -> bool:
        return self._content is not None

    def refresh(self) -> bool:
        """Take what an editor or a second viewer has written meanwhile, and say whether there was any."""
        try:
            content = self.path.read_bytes() if self.path.is_file() else None
        except OSError as error:
            raise InputError(f"Cannot read {self.path}: {error.strerror or error}.") from error
        is_new = content not in (None, self._content)
        if is_new:
            self.rows = tuple(self._read(self.path))
        self._content = content
        return is_new

    def save(self, rows: Sequence[Row]) -> Path | None:
        """A file written by hand may hold more than its rows. Return the copy that was then kept of it."""
        copy = None
        if self._content is not None and self._content != self._spelled(self.rows):
            copies = (self.path.with_name(f"{self.path.name}.{number}.bak") for number in count(1))
            _write(copy := next(path for path in copies if not path.exists()), self._content)
        _write(self.path, content := self._spelled(rows))
        self.rows, self._content = tuple(rows), content
        return copy

    def _spelled(self, rows: Sequence[Row]) -> bytes:
        columns = self._columns(rows)
        return csv_header(list(columns)) + b"".join(csv_rows([*map(np.array, columns.values())]))


def _write(path: Path, content: bytes) -> None:
    try:
        with atomic_file(path) as staging:
            staging.write_bytes(content)
    except OutputError as error:
        raise OutputError(f"That edit was not made. {error} `view -o` names another folder.") from error
