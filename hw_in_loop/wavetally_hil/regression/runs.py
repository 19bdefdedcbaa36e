"""Makes a board record, from its converter or from injected samples."""

import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np
import pytest
from numpy.typing import NDArray

from wavetally.boards.device import Board, Identity, RefusalError, Setup
from wavetally.descriptions.recording import Recording
from wavetally.descriptions.signal import Microvolts, Signal
from wavetally.sources.reduction.feed import FILE_COUNT_UV
from wavetally.sources.stream import Frame, read_recording
from wavetally_hil.regression.watch import WatchedLink

_USUAL_GAIN = 24
_ALWAYS_FITS = 2  # channels; a board that lacks the memory for so few is at fault


def inject(board: Board, signal: Signal, setup: Setup | None = None) -> Recording:
    """Play `signal` to the board in place of its converter. It brings its labels, rate and gaps."""
    setup = start_injecting(board, signal, setup)
    for first, microvolts in signal.blocks():
        board.inject(to_counts(microvolts, setup), first_sample=first)
    if signal.runs()[-1][1] < signal.sample_count:
        board.inject(np.zeros((len(signal.labels), 0), int), first_sample=signal.sample_count)
    return finish(board)


def capture(board: Board, duration_s: float, setup: Setup | None = None) -> Recording:
    """Record from the board's converter, by default at the level `raw`. Skips the case if it has none."""
    setup = setup or Setup(level="raw")
    require_front_end(board)
    start(board, setup, round(duration_s * setup.rate_hz))
    batches = converted(board) if setup.level in ("raw", "waves") else board.batches()
    return as_recording(chain.from_iterable(batches))


def converted(board: Board) -> Iterator[list[Frame]]:
    """Yield the batches of a recording at `raw` or `waves`. Fails the case if the converter stops."""
    longest_s, heard_s = 2 * board.port.patience_s, time.monotonic()
    for batch in board.batches():
        yield batch
        if batch:
            heard_s = time.monotonic()
        elif time.monotonic() > heard_s + longest_s:
            pytest.fail(
                f"The board answers, but has sent no samples for {longest_s:g} s; "
                "check the converter's DRDY wire and its clock.",
                pytrace=False,
            )


def require_front_end(board: Board, kind: str | None = None) -> Identity:
    """Skip the case unless the board has a front end, of this kind if one is named. A dead one fails."""
    identity = board.identify()
    if not identity.front_end or kind not in (None, identity.front_end):
        pytest.skip(f"the board has no {kind.upper() if kind else 'front end'}")
    if not identity.input_count:
        pytest.fail(identity.trouble, pytrace=False)
    return identity


def has_square_wave(board: Board) -> bool:
    """Whether the board's converter answers, and makes a test signal in which a slipped sample shows."""
    return bool(board.identify().input_count and board.describe().test_period_us)


def input_labels(board: Board) -> list[str]:
    """Return a label for each input; a simulated board has those that its source is wired to."""
    count = require_front_end(board).input_count
    return [f"Ch{place + 1}" for place in range(len(board.port.labels or ()) or count)]


def simulator(board: Board) -> Callable[..., Any]:
    """Return the function that works the controls of `sim:`. Skips the case on any other board."""
    link = board.port.link
    if not (isinstance(link, WatchedLink) and link.has_controls):
        pytest.skip("only sim: has the controls for this")
    return link.control


def start(board: Board, setup: Setup, sample_limit: int | None = None) -> None:
    """Configure and start. Skips the case if the board is too small for it."""
    try:
        board.configure(setup)
    except RefusalError as refusal:
        count = len(setup.labels or setup.channels or ()) or board.identify().input_count
        if refusal.status == "no_memory" and (count > _ALWAYS_FITS or setup.rate_hz > 250):
            pytest.skip(f"the board lacks the memory for {count} channels at {setup.rate_hz} Hz")
        raise
    board.start(sample_limit)


def start_injecting(board: Board, signal: Signal, setup: Setup | None = None) -> Setup:
    """Start a recording that suits `signal`, and return its whole setup."""
    rate_hz = round(signal.sample_rate_hz)
    setup = replace(setup or Setup(), injected=True, labels=signal.labels, rate_hz=rate_hz)
    start(board, setup)
    return setup


def finish(board: Board, earlier: Iterable[Frame] = ()) -> Recording:
    """Stop the board, and return its recording. `earlier` are the records that were taken already."""
    board.stop()
    return as_recording([*earlier, *board.frames()])


def as_recording(frames: Iterable[Frame]) -> Recording:
    """Join records. Fails the case if the firmware ended the recording with a fault."""
    frames = list(frames)
    for end in (frame.parse() for frame in frames if frame.kind == "end"):
        if end.reason == "fault":
            pytest.fail(f"The firmware failed at sample {end.sample_count}: {end.text}", pytrace=False)
    return read_recording(b"".join(frame.data for frame in frames))


def to_counts(microvolts: Microvolts, setup: Setup) -> NDArray[np.int32]:
    """Digitise as an ADS1299 at the setup's gains would."""
    gains = np.reshape(_USUAL_GAIN if setup.gain is None else setup.gain, (-1, 1))
    counts = np.rint(microvolts / (FILE_COUNT_UV * _USUAL_GAIN / gains))
    return np.asarray(counts.clip(-(2**23), 2**23 - 1), np.int32)


def allow(board: Board, channel_seconds: float) -> None:
    """Extend the case's time limit for this much signal, at the pace that the port's patience implies."""
    assert isinstance(board.port.link, WatchedLink)
    board.port.link.allow(channel_seconds * board.port.patience_s / 3)


def pause(board: Board, duration_s: float) -> None:
    """Neither read nor write for a while."""
    assert isinstance(board.port.link, WatchedLink)
    board.port.link.pause(duration_s)
