"""Turns each line typed at the terminal into a marker, at the moment when it was typed."""

import os
import select
import sys
import threading
import time
from collections import deque
from contextlib import suppress
from typing import Self

from wavetally.boards.device import Board, BoardLostError
from wavetally.commands._options import print_notes, printable
from wavetally.ground.errors import WavetallyError
from wavetally.sources.stream import Frame

_STANDARD_INPUT = 0
_LOOK_EVERY_S = 0.1
_PROMPT_S = 0.25  # a line that has waited longer, as for a cable, is dated back


class TypedMarkers:
    """A thread reads the terminal, since Windows cannot ask whether a line waits."""

    def __init__(self) -> None:
        self._lines: deque[tuple[float, str]] = deque()
        self._ended = threading.Event()
        self._reader = threading.Thread(target=self._read_lines, name="typed markers", daemon=True)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._ended.set()
        print_notes(f"The recording ended before the marker {text!r} was set." for _, text in self._lines)

    def on_batch(self, board: Board, written: list[Frame]) -> None:
        """Confirm the markers that are now in the file, and set those that wait."""
        if not self._reader.ident and _has_terminal():
            self._reader.start()
            print("Recording. Type a note and Enter to set a marker; Ctrl-C ends.", file=sys.stderr)
        for frame in written if self._reader.ident else ():
            if frame.kind == "marker":
                marker = frame.parse()
                print(f"Marker at sample {marker.sample:,}: {printable(marker.text)}", file=sys.stderr)
        while self._lines:
            typed_at, text = self._lines[0]
            try:
                board.marker(text, sample=self._sample_at(board, typed_at))
            except BoardLostError:
                raise  # the line waits for the board
            except WavetallyError as error:
                print_notes([f"The marker {text!r} was not set. {error}"])
            self._lines.popleft()

    def _sample_at(self, board: Board, typed_at: float) -> int | None:
        if time.monotonic() - typed_at < _PROMPT_S:
            return None
        sample = board.health().sample_count - round((time.monotonic() - typed_at) * board.rate_hz)
        if sample < 0:
            print_notes(["This marker was typed before the board started again, and is set at that start."])
        return max(0, sample)

    def _read_lines(self) -> None:
        # Unbuffered, or Python could not exit while this waits. A Windows console then gives UTF-8 too.
        with suppress(OSError), open(_STANDARD_INPUT, "rb", buffering=0, closefd=False) as terminal:
            while not self._ended.is_set():
                if self._may_read():
                    lines = terminal.read(4096).decode(errors="replace").splitlines()
                    self._lines.extend((time.monotonic(), line.strip()) for line in lines)
                    if not lines:
                        self._ended.wait(_LOOK_EVERY_S)

    def _may_read(self) -> bool:
        if sys.platform == "win32":
            return True
        if _has_terminal():
            return bool(select.select([_STANDARD_INPUT], [], [], _LOOK_EVERY_S)[0]) and _has_terminal()
        self._ended.wait(_LOOK_EVERY_S)
        return False


def _has_terminal() -> bool:
    """A background job that read its terminal would be suspended."""
    if sys.platform == "win32":
        return os.isatty(_STANDARD_INPUT)
    try:
        return os.tcgetpgrp(_STANDARD_INPUT) == os.getpgrp()
    except OSError:
        return False
