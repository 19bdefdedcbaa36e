"""A long recording loses nothing and leaks nothing. It is checked as it comes, and not kept."""

from collections.abc import Iterator

import pytest

from wavetally.boards.device import Board, Setup
from wavetally.descriptions.profile import Profile
from wavetally.sources.stream import Frame
from wavetally_hil.regression import runs
from wavetally_hil.regression.runner import Choices
from wavetally_hil.synthetic import synthetic_eeg

SETUP = Setup(level="waves", profile=Profile(epoch_s=4))
SETTLING_S = 6  # by when the board has been through everything once
HEAP_JITTER_BYTES = 2048


def records(board: Board, duration_s: float) -> Iterator[Frame]:
    """From the converter, or else from injected EEG."""
    sample_count = round(duration_s * SETUP.rate_hz)
    if board.identify().front_end and board.port.duration_s is None:
        runs.start(board, SETUP, sample_count)
    else:
        signal = synthetic_eeg(duration_s, channel_count=2)
        setup = runs.start_injecting(board, signal, SETUP)
        for second in range(-(-sample_count // SETUP.rate_hz)):
            board.inject(runs.to_counts(signal.microvolts(second, second + 1), setup))
            yield from board.take_records()
        board.stop()
    for batch in runs.converted(board):
        yield from batch


def free_heap_after(board: Board, duration_s: float) -> int:
    """Record, check each record, and return the heap that was free at the end."""
    covered = free_bytes = 0
    for number, frame in enumerate(records(board, duration_s)):
        assert frame.sequence == number, f"Record {number} is missing, after sample {covered}."
        if frame.kind == "trend":
            epoch = frame.parse()
            assert epoch.first_sample == covered, f"An epoch starts at {epoch.first_sample}, not {covered}."
            covered += epoch.sample_count
        elif frame.kind == "gap":
            gap = frame.parse()
            pytest.fail(f"{gap.sample_count} samples were lost at {gap.first_sample} ({gap.cause}).")
        elif frame.kind == "health":
            free_bytes = frame.parse().free_heap_bytes
        elif frame.kind == "end":
            assert frame.parse().reason != "fault", f"The firmware failed: {frame.parse().text}"
    assert covered == round(duration_s * SETUP.rate_hz), f"The recording ended after {covered} samples."
    return free_bytes


def test_no_sample_is_lost_and_the_heap_does_not_shrink(
    board: Board, choices: Choices, request: pytest.FixtureRequest
) -> None:
    runs.allow(board, 2 * choices.soak_s)
    shrinkage = free_heap_after(board, SETTLING_S) - free_heap_after(board, choices.soak_s)
    request.node.user_properties.append(("seconds of signal", f"{choices.soak_s:g}"))
    assert shrinkage < HEAP_JITTER_BYTES, f"The free heap has shrunk by {shrinkage} bytes."
