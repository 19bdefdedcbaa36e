"""Runs the board for the monitor, and carries out what the page's buttons ask."""

import os
import queue
import threading
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future
from contextlib import ExitStack, suppress
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any

from wavetally.boards.device import Board, Setup
from wavetally.boards.device.follow import Follower, Notify, stop_on_signals
from wavetally.boards.device.recorder import RECONNECT_S, at_ports_rate, connect_for, running, sample_limit
from wavetally.boards.device.setup import LIVE_FRAME_SAMPLES
from wavetally.boards.ports import PortRequest
from wavetally.ground.errors import BoardError, InputError, OutputError, WavetallyError
from wavetally.methods.analysis.totals import PERIOD_BANDS
from wavetally.sources.stream import Frame
from wavetally.sources.stream.header import Header, parse_header
from wavetally.sources.stream.notes import counted
from wavetally.tools.monitor.log import Log
from wavetally.tools.monitor.saving import Saving
from wavetally.tools.monitor.server import serve
from wavetally.tools.monitor.view import View

_IDLE_S = 0.1
_ENDED = "The signal has ended. Record starts it again."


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
        console = Console(board, at_ports_rate(setup, board, notify), port, Path(folder), notify)
        address = stack.enter_context(serve(console, http_port))
        warm_up()
        stack.enter_context(stop_on_signals(stop))
        console.run(stop, lambda: on_ready(address))


class Console:
    """Only the thread that calls `run` touches the board. The server's threads call `state` and `press`."""

    def __init__(self, board: Board, setup: Setup, port: str, folder: Path, notify: Notify) -> None:
        self._board, self._setup, self._port, self._notify = board, setup, port, notify
        self._lock = threading.Lock()
        self._presses: queue.SimpleQueue[tuple[str, str, Future[None]]] = queue.SimpleQueue()
        self._view: View | None = None
        self._log = Log()
        self._saving = Saving(folder, self._log, notify)
        self._is_restarting = self._is_streaming = self._has_ended = False
        self._link_trouble = ""
        self._summarised_intervals = 0
        self._marker_numbers = count(1)
        self.answers = {"state": self.state}

    def run(self, stop: threading.Event, on_ready: Callable[[], None]) -> None:
        """Watch the board until `stop` is set. A recording begins with a fresh start, so it is whole."""
        ready = [on_ready]
        with ExitStack() as stack:
            stack.callback(self._saving.drop_prepared)
            stack.callback(self._saving.close)
            while not stop.is_set():
                for _ in self._stream(stop):
                    if self._view and ready:
                        ready.pop()()
                    if not self._is_restarting:  # a marker just after Record waits for the new file
                        self._serve_presses(0)
                self._saving.close()
                self._has_ended, self._link_trouble = not self._is_restarting, ""
                while not (self._is_restarting or stop.is_set()):
                    self._serve_presses(_IDLE_S)

    def state(self, query: Mapping[str, str]) -> dict[str, Any]:
        """Return what a page lacks that has seen what `query` says."""
        with self._lock:
            if not (view := self._view):
                return {}
            is_known = query.get("run") == view.run
            seen = [_number(query, name) for name in ("sample", "counts")] if is_known else [0, -1]
            state = view.news(*seen) | self._log.since(_number(query, "logged"))
        file, signal_trouble = self._saving.file, self._link_trouble or _ENDED * self._has_ended
        state |= {
            "recording": file and str(file.path),
            "has_signal": not signal_trouble,
            "trouble": f"{self._saving.failure} {signal_trouble}".strip(),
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
        """Have the board's thread do it, and wait for the outcome. The log keeps a marker that fails."""
        try:
            self._hand_over(button, text.strip())
        except WavetallyError as error:
            if button != "marker":
                raise
            refusal = f"The marker{f' “{text}”' * bool(text)} was not set. {error}"
            self._log.add(refusal, is_trouble=True)
            raise type(error)(refusal) from error

    def _hand_over(self, button: str, text: str) -> None:
        outcome = Future[None]()
        if not self._link_trouble:
            self._presses.put((button, text, outcome))
            with suppress(TimeoutError):
                return outcome.result(self._board.port.patience_s)
        if outcome.cancel():  # or a marker would land wherever the board came back
            raise BoardError("The board is not answering, so that was not done.")
        return outcome.result()

    def _stream(self, stop: threading.Event) -> Iterator[None]:
        limit = sample_limit(self._board, self._setup, None)
        follower = Follower(self._board, self._setup, limit, RECONNECT_S, self._report_link)
        with running(follower, self._board):
            self._saving.begin()
            self._is_streaming, self._has_ended = True, False
            for batch in follower.batches(stop):
                self._take(batch)
                if self._view and self._view.intervals != self._summarised_intervals:
                    with suppress(BoardError):  # the next one will do
                        self._update_counts(self._view, clears=False)
                yield
        self._is_streaming = False

    def _take(self, batch: list[Frame]) -> None:
        self._saving.write(batch)
        with self._lock:
            for frame in batch:
                header = parse_header(frame.payload, self._port) if frame.kind == "header" else None
                if header and not (self._view and self._view.run == str(header.recording_id)):
                    self._view = View(Header.of(header, self._port), str(header.recording_id), self._log)
                    self._is_restarting = False
                if self._view:
                    self._view.take(frame)
        if any(frame.kind == "raw" for frame in batch):
            self._link_trouble = ""

    def _update_counts(self, view: View, *, clears: bool) -> None:
        self._summarised_intervals = view.intervals
        summary = (self._board.clear if clears else self._board.summary)() if self._is_streaming else None
        self._take(self._board.take_records())  # an epoch that closed meanwhile comes first
        with self._lock:
            if summary:
                view.take_summary(summary)
            if clears:
                view.clear()

    def _serve_presses(self, timeout_s: float) -> None:
        try:
            button, text, outcome = self._presses.get(timeout=timeout_s)
        except queue.Empty:
            return
        if outcome.set_running_or_notify_cancel():
            try:
                self._carry_out(button, text)
                outcome.set_result(None)
            except WavetallyError as error:
                outcome.set_exception(error)

    def _carry_out(self, button: str, text: str) -> None:
        view = self._view
        if button == "marker" and view:
            self._mark(view, text or f"marker {next(self._marker_numbers)}")
        elif button == "summary" and view:
            self._update_counts(view, clears=False)
            self._log.add("Shares and mean frequencies", _summary_table(view))
        elif button == "clear" and view:
            self._update_counts(view, clears=True)
            self._log.add("Counts cleared")
        elif button == "record" and not self._saving.file:
            self._saving.prepare()
            self._restart()
        elif button == "stop" and self._saving.file:
            self._restart()
        else:
            raise InputError(f"There is nothing for {button!r} to do now.")

    def _mark(self, view: View, text: str) -> None:
        """A marker is confirmed only once the file has it."""
        if not self._saving.failure:
            onset_s = view.seconds(self._board.marker(text))
            self._take(self._board.take_records())
        if self._saving.failure:
            raise OutputError("Nothing is being saved; Record begins a new file.")
        name = "Marker" if self._saving.file else "Not recording, so not saved: marker"
        self._log.add(f"{name} at {onset_s:,.2f} s: {text}")

    def _restart(self) -> None:
        try:
            self._board.stop()
        except BoardError:
            self._saving.drop_prepared()
            raise
        self._is_restarting, self._is_streaming = True, False

    def _report_link(self, sentence: str) -> None:
        """The follower's sentence stands until samples come again."""
        self._link_trouble = sentence
        self._log.add(sentence, is_trouble=True)
        self._notify(sentence)


def _summary_table(view: View) -> list[list[str]]:
    def cell(share_pct: float | None, mean_hz: float | None) -> str:
        return "-" if mean_hz is None else f"{share_pct:.0f}% {mean_hz:4.1f} Hz"

    channels = zip(view.header.labels, view.counts()["channels"], strict=True)
    return [
        ["", *PERIOD_BANDS],
        *([label, *(cell(**band) for band in its["bands"])] for label, its in channels),
    ]


def _number(query: Mapping[str, str], name: str) -> int:
    text = query.get(name, "")
    return int(text) if text.isdecimal() and len(text) < 20 else -1
