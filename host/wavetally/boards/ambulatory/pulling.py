"""Copies recordings off a board: checked piece by piece, and resumed where an earlier try broke off."""

import os
import re
import time
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from wavetally.boards.ambulatory.media import (
    MEDIUM_NAMES,
    SLOW_TIMEOUT_S,
    StoredRecording,
    ask,
    status,
    stored_recordings,
)
from wavetally.boards.device import Board, RefusalError
from wavetally.ground.errors import BoardError, InputError, OutputError
from wavetally.ground.progress import Progress
from wavetally.sources.stream.source import absent_files
from wavetally_protocol.storage import MAX_CHECK_BYTES, MAX_READ_BYTES

_ATTEMPTS = 3
_PARTIAL_SUFFIX = ".partial"


@dataclass(frozen=True)
class Pulled:
    """`path` holds every byte of the recording, verified. It is None for a recording that is empty."""

    recording: StoredRecording
    path: Path | None
    copied_bytes: int
    """Less than its size if some or all of it was here already."""
    is_deleted: bool


class _Piece(NamedTuple):
    number: int
    offset: int
    length: int


def disarm(board: Board) -> None:
    """End the recording that a board is armed for. A part that began without the time of day is told it."""
    if status(board).is_recording:
        board.request("set_time", unix_us=time.time_ns() // 1000)
    ask(board, "disarm")
    board.take_records()


def pull(
    board: Board,
    folder: str | os.PathLike[str],
    *,
    names: Sequence[str] | None = None,
    delete: bool = False,
    progress: Progress | None = None,
    notify: Callable[[str], None] = lambda sentence: None,
) -> list[Pulled]:
    """Disarm the board, and copy its recordings, or those in `names`, to NAME.wtr in `folder`.

    No file is overwritten: where one of that name holds something else, the copy is NAME-2.wtr. With
    `delete`, each recording is removed from the board once its copy has been read back from the disk.
    """
    if names and (unknown := set(names) - {stored.name for stored in stored_recordings(board)}):
        raise InputError(f"The board has no recording {min(unknown)!r}; see `wavetally pull PORT --list`.")
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
        armed = status(board)
        disarm(board)
        if armed.name:
            notify(f"The recording {armed.name} is ended. {armed.trouble}".strip())
        recordings = [
            stored for stored in stored_recordings(board, notify) if not names or stored.name in names
        ]
        for stored in recordings:
            if absent := absent_files([0, *(number for number, _ in stored.files)]):
                notify(f"{stored.name} lacks {absent}; the rest is copied.")
        done, total = 0, sum(stored.size_bytes for stored in recordings)

        def advance(size_bytes: int) -> None:
            nonlocal done
            done += size_bytes
            if progress:
                progress(done / 1024, total / 1024)

        return [_Copy(board, stored, advance).make(Path(folder), delete) for stored in recordings]
    except OSError as error:
        raise OutputError(f"Cannot write {error.filename or folder}: {error.strerror}.") from error


class _Copy:
    """One recording's files, joined end to end."""

    def __init__(self, board: Board, stored: StoredRecording, advance: Callable[[int], None]) -> None:
        self._board, self._stored, self._advance = board, stored, advance
        self._pieces = [
            _Piece(number, offset, min(MAX_CHECK_BYTES, size - offset))
            for number, size in stored.files
            for offset in range(0, size, MAX_CHECK_BYTES)
        ]
        self._crcs: dict[_Piece, int] = {}
        self._copied_bytes = 0

    def make(self, folder: Path, delete: bool) -> Pulled:
        stored = self._stored
        path = self._place(folder) if self._pieces else None
        fields = {"medium": stored.medium, "name": stored.name, "used_bytes": stored.size_bytes}
        if delete:
            ask(self._board, "delete", timeout_s=SLOW_TIMEOUT_S, **fields)
        elif stored.medium == "card":
            with suppress(
                RefusalError
            ):  # by a full or locked card, or by release 1: then it only bars --format
                ask(self._board, "note_pulled", timeout_s=SLOW_TIMEOUT_S, **fields)
        return Pulled(stored, path, self._copied_bytes, delete)

    def _place(self, folder: Path) -> Path:
        """Return a verified copy: one that is there already, or a new one."""
        path = next(path for path in self._paths(folder) if not os.path.lexists(path) or self._is_copy(path))
        if path.exists():
            self._advance(self._stored.size_bytes)
            return path
        partial = path.with_name(path.name + _PARTIAL_SUFFIX)
        partial.touch()
        with partial.open("r+b") as file:
            self._complete(file)
            os.fsync(file.fileno())
        if not self._is_copy(partial):
            raise OutputError(f"{partial} does not read back as it was written; the board still has it all.")
        return partial.rename(path)

    def _paths(self, folder: Path) -> Iterator[Path]:
        stem = re.sub(r"[^\w -]", "_", self._stored.name)  # a card may have been written by anyone
        yield folder / f"{stem}.wtr"
        yield from (folder / f"{stem}-{number}.wtr" for number in count(2))

    def _is_copy(self, path: Path) -> bool:
        if not path.is_file() or path.stat().st_size != self._stored.size_bytes:
            return False
        with path.open("rb") as file:
            return all(self._matches(piece, file.read(piece.length)) for piece in self._pieces)

    def _complete(self, file: BinaryIO) -> None:
        """Keep each piece that is right, and fetch the others."""
        for piece in self._pieces:
            start = file.tell()
            if not self._matches(piece, file.read(piece.length)):
                file.seek(start)
                file.write(self._fetch(piece))
                file.flush()
                self._copied_bytes += piece.length
            self._advance(piece.length)
        file.truncate()

    def _fetch(self, piece: _Piece) -> bytes:
        stop = piece.offset + piece.length
        for _ in range(_ATTEMPTS):
            spans = (
                _Piece(piece.number, offset, min(MAX_READ_BYTES, stop - offset))
                for offset in range(piece.offset, stop, MAX_READ_BYTES)
            )
            data = b"".join(self._ask("read_file", span).data for span in spans)
            if self._matches(piece, data):
                return data
            self._crcs.pop(piece, None)
        raise BoardError(
            f"The board's {MEDIUM_NAMES[self._stored.medium]} gives different bytes at each reading of "
            f"{self._stored.name}; nothing of it was deleted."
        )

    def _matches(self, piece: _Piece, data: bytes) -> bool:
        """The board works out its CRC from a reading of its own."""
        if len(data) != piece.length:
            return False
        if piece not in self._crcs:
            self._crcs[piece] = self._ask("check_file", piece).crc32
        return self._crcs[piece] == zlib.crc32(data)

    def _ask(self, command: str, piece: _Piece) -> Any:
        return ask(
            self._board, command, medium=self._stored.medium, name=self._stored.name, **piece._asdict()
        )
