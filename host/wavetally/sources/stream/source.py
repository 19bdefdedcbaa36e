"""The bytes of a recording: one file, the numbered files of a board's log, or bytes in memory."""

import io
import os
import stat
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Any, BinaryIO, TypeAlias

from wavetally.ground.errors import InputError
from wavetally.sources.stream.frames import Frame, FrameReader
from wavetally.sources.stream.header import parse_header

StrPath: TypeAlias = str | os.PathLike[str]
RecordingSource: TypeAlias = StrPath | Sequence[StrPath] | bytes

_CHUNK_BYTES = 1 << 18
_OPENING_S = 3  # a part sends its header at once, and again after 2 s


class Source:
    """Files read as if joined end to end. None is held open, so a recording needs no closing."""

    def __init__(self, name: str, pieces: Sequence[Path | bytes]) -> None:
        self.name = name
        self.files = tuple(piece for piece in pieces if isinstance(piece, Path))
        self._pieces = pieces
        with self._as_input_error():
            self._starts = [0, *accumulate(map(self._size, pieces))]

    @property
    def size(self) -> int:
        return self._starts[-1]

    def absent_files(self, *, from_first: bool) -> str:
        """Name the numbered files that a log lacks before its last: from 001.wtr, or from its first."""
        if not self.files or not all(file.stem.isdecimal() for file in self.files):
            return ""
        return absent_files([int(file.stem) for file in self.files] + [0] * from_first)

    def frames(self, reader: FrameReader) -> Iterator[Frame]:
        """Yield each whole frame."""
        spans = ((at, min(_CHUNK_BYTES, self.size - at)) for at in range(0, self.size, _CHUNK_BYTES))
        for chunk in self.read(spans):
            yield from reader.feed(chunk)
        yield from reader.finish()

    def read(self, spans: Iterable[tuple[int, int]]) -> Iterator[bytes]:
        """Yield the bytes of each span: an offset and a size."""
        with self._as_input_error(), ExitStack() as open_file:
            current = None
            for offset, size in spans:
                data = b""
                while len(data) < size:
                    at = offset + len(data)
                    if (number := bisect_right(self._starts, at) - 1) != current:
                        open_file.close()
                        current, file = number, open_file.enter_context(self._open(self._pieces[number]))
                    file.seek(at - self._starts[number])
                    if not (more := file.read(min(offset + size, self._starts[number + 1]) - at)):
                        raise self.changed()
                    data += more
                yield data

    def changed(self) -> InputError:
        """The error for a file that no longer holds what it held when it was opened."""
        return InputError(f"{self.name} was changed while it was being read.")

    @contextmanager
    def decoding(self) -> Iterator[None]:
        """Turn a bulk decoder's complaint into a sentence."""
        from wavetally.sources.stream.bulk import MalformedError

        try:
            yield
        except MalformedError as error:
            raise InputError(
                f"{self.name} was written wrongly: a {error} record breaks the format."
            ) from error

    def _size(self, piece: Path | bytes) -> int:
        if isinstance(piece, bytes):
            return len(piece)
        if not stat.S_ISREG((status := piece.stat()).st_mode):
            raise InputError(f"{self.name} is not a plain file; copy the recording to one first.")
        return status.st_size

    @staticmethod
    def _open(piece: Path | bytes) -> BinaryIO:
        return io.BytesIO(piece) if isinstance(piece, bytes) else piece.open("rb")

    @contextmanager
    def _as_input_error(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise InputError(f"Cannot read {error.filename or self.name}: {error.strerror}.") from error


def open_source(source: RecordingSource) -> Source:
    """Take bytes, a list of files, a file, or a board's log: its folder, or any of its numbered files."""
    if isinstance(source, bytes):
        return Source("The recording", [source])
    if not isinstance(source, str | os.PathLike):
        paths = [Path(path).absolute() for path in source]
        return Source(paths[0].name if paths else "The recording", paths)
    path = Path(source).absolute()
    if path.is_dir():
        if not (files := _numbered_files(path)):
            raise InputError(f"{source} is a folder, and holds no board's log (001.wtr, 002.wtr and so on).")
        return Source(path.name, files)
    files = files_of(path)
    return Source(path.parent.name if len(files) > 1 else path.name, files)


def absent_files(numbers: Iterable[int]) -> str:
    """Name the files whose numbers lie between these, such as "002.wtr, 005.wtr to 009.wtr"."""
    holes = ((low + 1, high - 1) for low, high in pairwise(sorted(numbers)) if high - low > 1)
    return ", ".join(" to ".join(f"{number:03}.wtr" for number in sorted(set(hole))) for hole in holes)


def files_of(path: Path) -> list[Path]:
    """Return, in order, the files of the recording that `path` is one of."""
    # A study may number its subjects' files too, so the headers must agree.
    if not path.stem.isdecimal():
        return [path]
    owners: dict[Path, int | None] = {}
    continued_id = None
    for file in reversed(_numbered_files(path.parent)):
        # A file with no header left belongs to the next one's recording, unless that begins there.
        if header := _first_header(file):
            begins = header.part == 0 and header.next_sample <= _OPENING_S * header.settings.rate_hz
            owners[file], continued_id = header.recording_id, None if begins else header.recording_id
        else:
            owners[file] = continued_id
    own_id = owners.get(path)
    return [path] if own_id is None else [file for file in reversed(owners) if owners[file] == own_id]


def _numbered_files(folder: Path) -> list[Path]:
    files = [file for file in folder.glob("*.[wW][tT][rR]") if file.stem.isdecimal() and file.is_file()]
    return sorted(files, key=lambda file: int(file.stem))


def _first_header(path: Path) -> Any | None:
    try:
        for frame in Source(path.name, [path]).frames(FrameReader()):
            if frame.kind == "header" and (fields := parse_header(frame.payload, path.name)):
                return fields
    except InputError:
        pass  # a neighbour that cannot be read must not stop this file from opening
    return None
