"""What a board's flash and card hold, and whether the board is armed. Asking changes nothing."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import count, groupby
from typing import Any, Literal

from wavetally.boards.device import Board, RefusalError

Medium = Literal["card", "flash"]

MEDIUM_NAMES: dict[Medium, str] = {"card": "SD card", "flash": "flash"}
# Counting a large card's free space, or erasing a day's worth of it, takes this long at worst.
SLOW_TIMEOUT_S = 180.0
_TIMEOUT_S = 30.0
_FORMAT_TIMEOUT_S = 900.0  # 128 GB has 32,000 sectors of tables
_BUSY_S = 8.0
_BUSY_RETRY_S = 0.2
_UNREADABLE = {
    "unformatted": "has no FAT file system; `wavetally arm --format` erases it and makes one",
    "rejected": "cannot be read; put it in again, or try another",
    "timed_out": "stays busy; put it in again, or try another",
}


@dataclass(frozen=True)
class Status:
    """`name` and `medium` are those of the recording that the board is armed for, or None."""

    name: str | None
    medium: Medium | None
    is_recording: bool
    battery_volts: float | None
    trouble: str
    """What keeps an armed board from logging, as a sentence; empty if nothing does."""


@dataclass(frozen=True)
class StoredRecording:
    """A recording on a board."""

    name: str
    medium: Medium
    size_bytes: int
    files: tuple[tuple[int, int], ...] = field(repr=False)
    """The number and used bytes of each, in order."""


@dataclass(frozen=True)
class Space:
    """`trouble` says why a medium that is there cannot be used."""

    is_present: bool
    free_bytes: int = 0
    trouble: str = ""


def ask(board: Board, command: str, /, *, timeout_s: float = _TIMEOUT_S, **values: Any) -> Any:
    """Send a storage command, and again for as long as the board is waiting for a stalled card."""
    deadline = time.monotonic() + _BUSY_S
    while True:
        try:
            return board.request(command, timeout_s=timeout_s, **values)
        except RefusalError as refusal:
            if refusal.status != "wrong_state" or time.monotonic() > deadline:
                raise
        time.sleep(_BUSY_RETRY_S)


def status(board: Board) -> Status:
    """Return how the board is armed."""
    state = board.identify().state
    reply = ask(board, "armed")
    name, medium = (reply.name, _medium(reply.medium)) if reply.is_armed else (None, None)
    return Status(name, medium, state == "logging", reply.battery_mv / 1000 or None, reply.trouble)


def space_on(board: Board, medium: Medium) -> Space:
    try:
        reply = ask(board, "space", timeout_s=SLOW_TIMEOUT_S, medium=medium)
    except RefusalError as refusal:
        if refusal.status != "unsupported":
            raise
        return Space(is_present=False)
    words = _UNREADABLE.get(reply.state)
    trouble = f"The board's {MEDIUM_NAMES[medium]} {words}." if words else ""
    return Space(reply.state != "missing", 1024 * reply.free_kib, trouble)


def format_card(board: Board) -> None:
    """Erase the card. The board refuses if it holds a recording that was never pulled."""
    board.identify()
    ask(board, "format_card", timeout_s=_FORMAT_TIMEOUT_S)


def default_medium(board: Board) -> Medium:
    """Return the card if there is one in the board, and otherwise its flash."""
    board.identify()  # fails soon if there is no board
    return "card" if space_on(board, "card").is_present else "flash"


def stored_recordings(
    board: Board, notify: Callable[[str], None] = lambda sentence: None
) -> list[StoredRecording]:
    """Return the recordings on the card and in the flash, and `notify` of a medium that cannot be read."""
    board.identify()
    recordings = []
    for medium in MEDIUM_NAMES:
        if (space := space_on(board, medium)).trouble:
            notify(space.trouble)
        elif space.is_present:
            for name, files in groupby(_files(board, medium), key=lambda file: file.name):
                sizes = tuple((file.number, file.used_bytes) for file in files)
                recordings.append(StoredRecording(name, medium, sum(size for _, size in sizes), sizes))
    return recordings


def _files(board: Board, medium: Medium) -> Iterator[Any]:
    for index in count():
        if not (file := ask(board, "list_file", medium=medium, index=index)).name:
            return
        yield file


def _medium(code: str) -> Medium:
    return "card" if code == "card" else "flash"
