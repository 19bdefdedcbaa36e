"""Records a board's stream to a .wtr file."""

import math
import os
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from wavetally.boards.device.board import Board, connect
from wavetally.boards.device.exchange import BoardLostError
from wavetally.boards.device.follow import Follower, Notify, stop_on_signals
from wavetally.boards.device.lsl import Publisher
from wavetally.boards.device.recording_file import RecordingFile, check_target
from wavetally.boards.device.setup import Setup
from wavetally.boards.ports import PortRequest, played_file
from wavetally.descriptions.recording import Recording
from wavetally.ground.errors import BoardError, InputError
from wavetally.ground.limits import check_duration
from wavetally.ground.ownership import reading
from wavetally.ground.progress import Progress
from wavetally.sources.stream.frames import Frame
from wavetally.sources.stream.reading import read_recording
from wavetally.sources.stream.source import files_of

RECONNECT_S = 600.0


def record(
    port: str,
    path: str | os.PathLike[str],
    setup: Setup | None = None,
    *,
    duration_s: float | None = None,
    request: PortRequest | None = None,
    overwrite: bool = False,
    reconnect_s: float = RECONNECT_S,
    lsl: bool = False,
    stop: threading.Event | None = None,
    on_batch: Callable[[Board, list[Frame]], None] | None = None,
    progress: Progress | None = None,
    notify: Notify = lambda sentence: None,
) -> Recording:
    """Record until `duration_s` has passed, a simulated board's file has ended, Ctrl-C, or `stop` is set.

    The file is complete in each case. A board that goes away is awaited for `reconnect_s`.
    `on_batch` is called at least every 20 ms, and may give the board commands, such as markers.
    `lsl` also publishes the samples and markers to Lab Streaming Layer.
    """
    setup, path, stop = setup or Setup(), Path(path), stop or threading.Event()
    if duration_s is not None:
        if not duration_s > 0:
            raise InputError("The duration must be more than 0 s.")
        check_duration("The recording", duration_s)
    with reading(files_of(played) if (played := played_file(port)) else ()):
        check_target(path, overwrite)
    with ExitStack() as stack:
        board = stack.enter_context(connect_for(port, setup, request, notify))
        setup = at_ports_rate(setup, board, notify)
        publish = Publisher(setup).publish if lsl else None
        limit = sample_limit(board, setup, duration_s)
        follower = Follower(board, setup, limit, reconnect_s, notify)
        stack.enter_context(stop_on_signals(stop))
        stack.enter_context(running(follower, board))
        file = stack.enter_context(closing(RecordingFile(path, overwrite)))
        try:
            for batch in follower.batches(stop):
                file.write(batch)
                if publish:
                    publish(batch)
                if on_batch:
                    with suppress(BoardLostError):  # the follower finds that out too, and mends it
                        on_batch(board, batch)
                if progress:
                    progress(follower.sample_count / setup.rate_hz, limit and limit / setup.rate_hz)
        except BoardError as error:
            raise BoardError(f"{str(error).rstrip('.')}; {path} holds what came before.") from error
    return read_recording(path)


@contextmanager
def connect_for(port: str, setup: Setup, request: PortRequest | None, notify: Notify) -> Iterator[Board]:
    """Connect to a board that, if it is a simulated one, plays its source at the setup's rate."""
    with connect(port, replace(request or PortRequest(), board_rate_hz=setup.rate_hz)) as board:
        for note in board.port.notes:
            notify(note)
        yield board


def at_ports_rate(setup: Setup, board: Board, notify: Notify) -> Setup:
    """Another maker's device has a rate of its own."""
    if not (relay := board.port.relay) or relay.rate_hz == setup.rate_hz:
        return setup
    notify(f"The device samples at {relay.rate_hz} Hz, so the recording does too.")
    return replace(setup, rate_hz=relay.rate_hz)


def sample_limit(board: Board, setup: Setup, duration_s: float | None) -> int | None:
    """Return where the board is to end: after `duration_s`, or with a simulated board's file."""
    file_s = board.port.duration_s if setup.signal == "electrodes" else None
    shortest_s = min(duration_s or math.inf, file_s or math.inf)
    return None if shortest_s == math.inf else max(1, round(shortest_s * setup.rate_hz))


@contextmanager
def running(follower: Follower, board: Board) -> Iterator[None]:
    """Start the board, and do not leave it streaming if the host fails."""
    follower.start()
    try:
        yield
    except BoardError:
        raise
    except Exception:
        with suppress(BoardError):
            board.stop()
        raise
