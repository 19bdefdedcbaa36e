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


def first_lines(path: Path) -> list[str]:
    """Return enough lines to tell how the file is laid out."""
    with closing(line_chunks(path)) as chunks:
        lines = next(chunks)[1]
        if len(lines) < _FIRST_LINES:
            lines += next(chunks, (0, []))[1]
    opening = "".join(lines[:8])
    if sum(not (c.isprintable() or c.isspace()) for c in opening[:512]) > 8:
        raise InputError(f"{path.name} is not a .wtr, EDF, BDF or text file.")
    if not lines or any(len(line) > MAX_LINE_CHARACTERS or line.startswith(_OVERLONG) for line in lines[:2]):
        raise InputError(
            f"{path.name} has a line of over {MAX_LINE_CHARACTERS} characters; tables need a row a sample."
        )
    return lines[:_FIRST_LINES]
