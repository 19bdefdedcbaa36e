"""Hands each case an idle board, and brings a board back that a case has left hung."""

import math
import os
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from dataclasses import replace
from pathlib import Path

import pytest

from wavetally.boards.device import Board, Identity
from wavetally.boards.ports import Port, PortRequest, open_port
from wavetally.ground.errors import BoardError, InputError
from wavetally_hil.regression.replay import Take, load_takes, save_takes
from wavetally_hil.regression.watch import WatchedLink

REPLAY = "replay:"
PATIENCES_A_CASE = 20
_INTERRUPT_AND_REBOOT = b"\r\x03\x03\x02\x04"  # what gets a board from MicroPython's prompt back to main.py


class Bench:
    """One port for a whole run. `opener` replaces the usual way of opening `name`."""

    def __init__(
        self,
        name: str,
        *,
        request: PortRequest | None = None,
        limit_s: float | None = None,
        record: Path | None = None,
        opener: Callable[[], AbstractContextManager[Port]] | None = None,
    ) -> None:
        if limit_s is not None and not limit_s > 0:
            raise InputError("A case's time limit must be more than 0 s.")
        if record and record.exists():
            load_takes(record)  # so as to write over no file of another kind
        self.name, self.request = name, request or PortRequest()
        self._limit_s, self._record = limit_s, record
        self._opener = opener or (lambda: open_port(name, request))
        saved = Path(os.path.expanduser(name.removeprefix(REPLAY)))
        self._saved = load_takes(saved) if name.startswith(REPLAY) else None
        self._takes: dict[str, Take] = {}
        self._stack = ExitStack()
        self._port: Port | None = None
        self._link: WatchedLink | None = None
        self._is_suspect = False

    def introduce(self) -> tuple[Identity, Port]:
        """Ask who is there, which raises if nobody is."""
        with self.board("introduction") as board:
            return board.identify(), board.port

    @contextmanager
    def board(self, case: str) -> Iterator[Board]:
        if self._saved is not None and case not in self._saved:
            pytest.skip("the saved exchange does not have this case")
        port = self._idle_port() if self._saved is None else self._saved[case].port()
        limit_s = self._limit_s or PATIENCES_A_CASE * port.patience_s
        self._link = link = WatchedLink(port.link, limit_s, keep=bool(self._record))
        try:
            yield Board(replace(port, link=link, patience_s=min(port.patience_s, limit_s)))
        finally:
            if link.transcript is not None:
                self._takes[case] = Take(
                    link.transcript, port.labels, port.duration_s, port.simulation, link.has_controls
                )

    def last_words(self) -> str:
        """Return a sentence on the traceback that the board printed in the last case, if it did."""
        return self._link.last_words() if self._link else ""

    def suspect(self) -> None:
        """After a failure, start an emulated board afresh, so that one fault does not fail later cases."""
        self._is_suspect = True

    def close(self) -> None:
        if self._port and not self._port.simulation:
            with suppress(BoardError):
                self._stop(self._port)
        self._drop_port()
        if self._record and self._takes:
            save_takes(self._record, self._takes)

    def _idle_port(self) -> Port:
        if self._port and not (self._is_suspect and self._port.simulation):
            with suppress(BoardError):
                return self._stop(self._port)
        was_in_use, self._is_suspect = self._port is not None, False
        self._drop_port()
        self._port = port = self._stack.enter_context(self._opener())
        if was_in_use and not port.simulation:
            with suppress(OSError):
                port.link.write_timeout = port.patience_s
                port.link.write(_INTERRUPT_AND_REBOOT)
        return self._stop(port)

    def _drop_port(self) -> None:
        self._port = None
        self._stack.close()

    def _stop(self, port: Port) -> Port:
        """A board that is recording by itself refuses, so a run can never spoil such a recording."""
        link, self._link = WatchedLink(port.link, math.inf), None
        try:
            Board(replace(port, link=link)).stop()
        except BoardError as error:
            raise BoardError(link.last_words() or str(error)) from error
        return port
