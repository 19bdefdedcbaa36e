"""The lines of a text file, in chunks of bounded size, whatever its encoding and line ends."""

from collections.abc import Generator
from contextlib import closing
from pathlib import Path

from wavetally.ground.encoding import detect_encoding
from wavetally.ground.errors import InputError
from wavetally.ground.limits import MAX_LINE_CHARACTERS

_CHARACTERS_AT_ONCE = 1 << 20
_FIRST_LINES = 1000
_OVERLONG = "\ufffd"
_OPENING_BYTES = 2048
_PACKED_STARTS = (b"PK\x03\x04", b"\x1f\x8b", b"\xd0\xcf\x11\xe0")  # zip and xlsx, gzip, xls


def line_chunks(path: Path) -> Generator[tuple[int, list[str]], None, None]:
    """Yield lists of lines, each with the number of its first line. An overlong line becomes unreadable."""
    with path.open("rb") as binary:
        encoding = detect_encoding(binary.read(_CHARACTERS_AT_ONCE))
    number, unfinished = 1, ""
    with path.open(encoding=encoding, errors="replace") as file:
        while text := file.read(_CHARACTERS_AT_ONCE):
            *lines, unfinished = (unfinished + text).split("\n")
            if len(unfinished) > MAX_LINE_CHARACTERS:
                unfinished = _OVERLONG
            yield number, lines
            number += len(lines)
    yield number, [unfinished]


def check_is_text(path: Path, expected: str) -> None:
    """Refuse a binary file. `expected` says what it should have been."""
    with path.open("rb") as binary:
        head = binary.read(_OPENING_BYTES)
    if head.startswith(_PACKED_STARTS):
        raise InputError(f"{path.name} is an archive or a workbook; unpack it, or save it as CSV.")
    opening = "".join(head.decode(detect_encoding(head), "replace").split("\n")[:8])
    if sum(not (c.isprintable() or c.isspace()) for c in opening[:512]) > 8:
        raise InputError(f"{path.name} is not {expected}.")


def first_lines(path: Path) -> list[str]:
    """Return enough lines to tell how the file is laid out."""
    check_is_text(path, "a .wtr, EDF, BDF or text file")
    with closing(line_chunks(path)) as chunks:
        lines = next(chunks)[1]
        if len(lines) < _FIRST_LINES:
            lines += next(chunks, (0, []))[1]
    if not lines or any(len(line) > MAX_LINE_CHARACTERS or line.startswith(_OVERLONG) for line in lines[:2]):
        raise InputError(
            f"{path.name} has a line of over {MAX_LINE_CHARACTERS} characters; tables need a row a sample."
        )
    return lines[:_FIRST_LINES]
