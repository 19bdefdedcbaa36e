"""Runs the board for the monitor, and carries out what the page's buttons ask."""

import os
import queue
import threading
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future
from contextlib import ExitStack, suppress
from dataclasses import replace
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import Any

from wavetally.boards.device import Board, Setup
from wavetally.boards.device.follow import Follower, Notify, stop_on_signals
from wavetally.boards.device.recorder import RECONNECT_S, connect_for, running, sample_limit
from wavetally.boards.device.recording_file import RecordingFile, free_path
from wavetally.boards.device.setup import LIVE_FRAME_SAMPLES
from wavetally.boards.ports import PortRequest
from wavetally.ground.errors import BoardError, InputError, OutputError, WavetallyError
from wavetally.methods.analysis.totals import PERIOD_BANDS
from wavetally.sources.stream import Frame
from wavetally.sources.stream.header import Header, parse_header
from wavetally.sources.stream.notes import counted
from wavetally.tools.monitor.server import serve
from wavetally.tools.monitor.view import View

_IDLE_S = 0.1


def monitor(
    port: str,
    setup: Setup | None = None,
    *,
    folder: str | os.PathLike[str] = ".",
    http_port: int = 0,
    request: PortRequest | None = None,
    stop: threading.Event | None = None,
    on_ready: Callable[[str], None] = print,
    notify: Notify = lambda sentence: None,
) -> None:
    """Serve the page until Ctrl-C, or until `stop` is set. `on_ready` is called with its address.

    The board runs at the level raw, and the page's Record button makes new files in `folder`.
    """
    from wavetally.sources.stream.bulk import warm_up

    setup = replace(setup or Setup(), level="raw", windows=None, raw_frame_samples=LIVE_FRAME_SAMPLES)
    stop = stop or threading.Event()
    if Path(folder).is_file():
        raise OutputError(f"Cannot record into {folder}: it is a file, not a folder.")
    with ExitStack() as stack:
        board = stack.enter_context(connect_for(port, setup, request or PortRequest(realtime=True), notify))
        console = Console(board, setup, port, Path(folder), notify)
        address = stack.enter_context(serve(console, http_port))
        warm_up()
        stack.enter_context(stop_on_signals(stop))
        stack.callback(console.drop_unused_file)
        console.run(stop, lambda: on_ready(address))


class Console:
    """Only the thread that calls `run` touches the board. The server's threads call `state` and `press`."""

    def __init__(self, board: Board, setup: Setup, port: str, folder: Path, notify: Notify) -> None:
        self._board, self._setup, self._port, self._folder, self._notify = board, setup, port, folder, notify
        self._lock = threading.Lock()
        self._presses: queue.SimpleQueue[tuple[str, str, Future[None]]] = queue.SimpleQueue()
        self._view: View | None = None
        self._log: list[dict[str, Any]] = []
        self._trouble = ""
        self._file: RecordingFile | None = None
        self._next_file: RecordingFile | None = None
        self._is_restarting = self._is_streaming = False
        self._summarised_intervals = 0
        self._marker_numbers = count(1)

    def run(self, stop: threading.Event, on_ready: Callable[[], None]) -> None:
        """Watch the board until `stop` is set. A recording begins with a fresh start, so it is whole."""
        ready = [on_ready]
        while not stop.is_set():
            try:
                for _ in self._stream(stop):
                    if self._view and ready:
                        ready.pop()()
                    self._serve_presses(0)
            finally:
                self._close_file()
            self._trouble = "" if self._is_restarting else "The signal has ended. Record starts it again."
            while not (self._is_restarting or stop.is_set()):
                self._serve_presses(_IDLE_S)

    def drop_unused_file(self) -> None:
        """Remove the empty file of a Record whose board never started."""
        if self._next_file:
            self._next_file.close()
            self._next_file.path.unlink(missing_ok=True)

    def state(self, query: Mapping[str, str]) -> dict[str, Any]:
        """Return what a page lacks that has seen what `query` says."""
        with self._lock:
            if not (view := self._view):
                return {}
            is_known = query.get("run") == view.run
            seen = [_number(query, name) for name in ("sample", "counts")] if is_known else [0, -1]
            state = view.news(*seen) | {
                "log": self._log[max(0, _number(query, "logged")) :],
                "logged": len(self._log),
                "recording": self._file and str(self._file.path),
                "trouble": self._trouble,
            }
        if is_known:
            return state
        source = (
            f"{counted(len(view.header.labels), 'channel')} at {view.header.rate_hz} Hz from {self._port}"
        )
        return (
            state | view.constants() | {"source": source, "lump_s": LIVE_FRAME_SAMPLES / view.header.rate_hz}
        )

    def press(self, button: str, text: str) -> None:
        """Have the board's thread do it, and wait for the outcome."""
        outcome = Future[None]()
        self._presses.put((button, text, outcome))
        with suppress(TimeoutError):
            return outcome.result(self._board.port.patience_s)
        if outcome.cancel():  # or a marker would land wherever the board came back
            raise BoardError("The board is not answering, so that was not done.")
        return outcome.result()

    def _stream(self, stop: threading.Event) -> Iterator[None]:
        limit = sample_limit(self._board, self._setup, None)
        follower = Follower(self._board, self._setup, limit, RECONNECT_S, self._report_trouble)
        with running(follower, self._board):
            self._file, self._next_file = self._next_file, None
            self._is_restarting, self._is_streaming = False, True
            for batch in follower.batches(stop):
                self._take(batch)
                if self._view and self._view.intervals != self._summarised_intervals:
                    with suppress(BoardError):  # the next one will do
                        self._update_counts(self._view, clears=False)
                yield
        self._is_streaming = False

    def _take(self, batch: list[Frame]) -> None:
        if self._file:
            try:
                self._file.write(batch)
            except OutputError as error:
                self._close_file(str(error))
        with self._lock:
            for frame in batch:
                if frame.kind == "header" and (fields := parse_header(frame.payload, self._port)):
                    run = f"{fields.recording_id}.{fields.part}"
                    if not self._view or self._view.run != run:
                        self._view = View(Header.of(fields, self._port), run)
                    self._trouble = ""
                if self._view:
                    self._view.take(frame)

    def _update_counts(self, view: View, *, clears: bool) -> None:
        self._summarised_intervals = view.intervals
        summary = (self._board.clear if clears else self._board.summary)() if self._is_streaming else None
        self._take(self._board.take_records())  # an epoch that closed meanwhile comes first
        with self._lock:
            if summary:
                view.take_summary(summary)
            if clears:
                view.periods.clear()

    def _serve_presses(self, timeout_s: float) -> None:
        try:
            button, text, outcome = self._presses.get(timeout=timeout_s)
        except queue.Empty:
            return
        if outcome.set_running_or_notify_cancel():
            try:
                self._carry_out(button, text.strip())
                outcome.set_result(None)
            except WavetallyError as error:
                outcome.set_exception(error)

    def _carry_out(self, button: str, text: str) -> None:
        view = self._view
        if button == "marker" and view:
            text = text or f"marker {next(self._marker_numbers)}"
            self._note(f"Marker at {self._board.marker(text) / view.header.rate_hz:,.2f} s: {text}")
        elif button == "summary" and view:
            self._update_counts(view, clears=False)
            self._note("Shares and mean frequencies", _summary_table(view))
        elif button == "clear" and view:
            self._update_counts(view, clears=True)
            self._note("Counts cleared")
        elif button == "record" and not (self._file or self._next_file):
            self._restart()
            self._next_file = RecordingFile(free_path(self._folder, f"{datetime.now():%Y-%m-%d_%H%M%S}"))
            self._note(f"Recording to {self._next_file.path}")
        elif button == "stop" and self._file:
            self._restart()
        else:
            raise InputError(f"There is nothing for {button!r} to do now.")

    def _restart(self) -> None:
        self._board.stop()
        self._is_restarting, self._is_streaming = True, False

    def _close_file(self, trouble: str = "") -> None:
        file, self._file = self._file, None
        if file:
            try:
                file.close()
            except OutputError as error:
                trouble = trouble or str(error)
            if trouble:
                self._report_trouble(f"The recording has stopped. {trouble}")
            else:
                self._note(f"Saved {file.path}")
                self._notify(f"Saved {file.path}.")

    def _report_trouble(self, sentence: str) -> None:
        self._trouble = sentence
        self._note(sentence)
        self._notify(sentence)

    def _note(self, text: str, table: list[list[str]] | None = None) -> None:
        with self._lock:
            self._log.append({"time": f"{datetime.now():%H:%M:%S}", "text": text, "table": table})


def _summary_table(view: View) -> list[list[str]]:
    def cell(share_pct: float | None, mean_hz: float | None) -> str:
        return "-" if mean_hz is None else f"{share_pct:.0f}% {mean_hz:4.1f} Hz"

    channels = zip(view.header.labels, view.periods.state()["channels"], strict=True)
    return [
        ["", *PERIOD_BANDS],
        *([label, *(cell(**band) for band in its["bands"])] for label, its in channels),
    ]


def _number(query: Mapping[str, str], name: str) -> int:
    text = query.get(name, "")
    return int(text) if text.isdecimal() and len(text) < 20 else -1
