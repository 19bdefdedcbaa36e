"""Reads a study's design: the table that says whose each recording is, and under which condition."""

import os
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from wavetally.ground.errors import InputError

_HEAD_BYTES = 4096


class DesignRow(NamedTuple):
    """`condition` and `group` may be empty."""

    place: str
    """The file and line, to open a message with."""
    file: Path
    subject: str
    condition: str
    group: str


def read_design(path: str | os.PathLike[str]) -> list[DesignRow]:
    """Read a table of file, subject, condition and group. Its paths are relative to it."""
    rows = _rows(Path(path))
    if not rows:
        raise InputError(f"{Path(path).name} lists no recordings.")
    places: dict[tuple[Path, str, str], str] = {}
    groups: dict[str, str] = {}
    for row in rows:
        if not row.subject:
            raise InputError(f"{row.place} names no subject.")
        if row.file == Path(path).parent or not os.path.exists(row.file):
            raise InputError(
                f"{row.place}: there is no recording {row.file}; paths count from the table's folder."
            )
        if (
            place := places.setdefault((row.file.resolve(), row.subject, row.condition), row.place)
        ) != row.place:
            raise InputError(f"{row.place} repeats {place}.")
        if row.group and (group := groups.setdefault(row.subject, row.group)) != row.group:
            raise InputError(
                f"{row.place} puts {row.subject} in the group {row.group}, and an earlier line in {group}."
            )
    return [row._replace(group=groups.get(row.subject, "")) for row in rows]


def is_design(path: Path) -> bool:
    """Whether a file among recordings is such a table."""
    with suppress(InputError, OSError):
        if path.suffix.lower() in (".csv", ".tsv", ".txt") and path.is_file():
            with path.open("rb") as file:
                head = file.read(_HEAD_BYTES).replace(b"\0", b"").lower()  # UTF-16 too
            return b"subject" in head and b"file" in head and bool(_rows(path))
    return False


def _rows(path: Path) -> list[DesignRow]:
    from wavetally.sources.readers.text.small_table import read_named_rows

    def file(text: str) -> Path:
        """A table made on Windows has backslashes."""
        typed = path.parent / text
        return typed if os.path.exists(typed) else path.parent / text.replace("\\", "/")

    return [
        DesignRow(row.place, file(row.text("file")), *map(row.text, ("subject", "condition", "group")))
        for row in read_named_rows(path, ["file", "subject"], ["condition", "group"])
    ]
