"""The board survives a host that misbehaves, and what it records meanwhile stays right."""

import random
import time
from collections.abc import Callable

import pytest

from wavetally.boards.device import Board, BoardLostError, Identity, RefusalError, Setup
from wavetally_hil.regression import assert_matches_host, golden, inject, require_front_end, simulator
from wavetally_hil.regression.live import Live
from wavetally_hil.regression.runs import has_square_wave, pause
from wavetally_hil.regression.watch import WatchedLink
from wavetally_protocol.catalogue import COMMANDS, build_command
from wavetally_protocol.frames import HEAD_BYTES, SYNC

STOP = build_command("stop", 7)
NOISE = {
    "garbage": random.Random(1).randbytes(1500),
    "Ctrl-C and Ctrl-D": b"\r\x03\x03\x04\x01\x02" * 8,
    "half a command": build_command("marker", 7, text="never finished" * 4)[: HEAD_BYTES + 9],
    "a false length": SYNC + STOP[3:4] + b"\xff\xff\x00\x00" + STOP[8:],
    "a stop with a wrong CRC": STOP[:-1] + bytes([STOP[-1] ^ 1]),
}
STALL_S = 6


def refusal_of(action: Callable[[], object]) -> str:
    try:
        action()
    except RefusalError as refusal:
        return refusal.status
    return "accepted"


def reconnect(board: Board) -> Identity:
    """A board on USB leaves the bus when it resets, and takes a while to come back."""
    deadline_s = time.monotonic() + 4 * board.port.patience_s
    while True:
        try:
            return board.reconnect()
        except BoardLostError:
            if time.monotonic() > deadline_s:
                raise
            pause(board, 0.25)


@pytest.mark.parametrize("name", NOISE)
def test_noise_on_the_link_is_ignored(board: Board, name: str) -> None:
    live = Live(board)
    live.advance()
    board.port.link.write(NOISE[name])
    assert board.identify().state == "streaming", "The noise ended the recording."
    live.advance()
    assert not live.finish().markers, "The noise was taken for a marker."


def test_commands_that_make_no_sense_are_refused(board: Board) -> None:
    found = {
        "unknown_command": refusal_of(lambda: board.command(0xBF)),
        "malformed": refusal_of(lambda: board.command(COMMANDS["configure"].type, b"\xff" * 9)),
        "wrong_state": refusal_of(lambda: board.marker("before any recording")),
    }
    assert list(found) == list(found.values()), f"Expected {list(found)}, got {list(found.values())}."
    live = Live(board)
    live.advance()
    status = refusal_of(lambda: board.configure(Setup(injected=True, labels=["Cz"])))
    assert status == "wrong_state", f"Configuring a board that is recording was {status}."
    live.advance()
    live.finish()


def test_commands_during_capture_cost_no_sample(board: Board) -> None:
    live, marked = Live(board), []
    for number in range(4):
        live.advance(0.7)
        marked.append((board.marker(f"mark {number} µ"), f"mark {number} µ"))
        board.summary()
        board.clear()
        board.request("header")
    live.advance(0.7)
    recording = live.finish()
    found = [(round(marker.onset_s * recording.sample_rate_hz), marker.text) for marker in recording.markers]
    assert found == marked, f"The recording has the markers {found}, and the replies gave {marked}."
    least = [round(0.7 * recording.sample_rate_hz) * (number + 1) for number in range(4)]
    assert all(sample >= floor for (sample, _), floor in zip(found, least, strict=True)), (
        f"A marker lies before samples that had already come: {found}."
    )


def test_a_repeated_command_is_carried_out_once(board: Board) -> None:
    live = Live(board)
    live.advance()
    for _ in range(3):
        board.port.link.write(build_command("marker", 7, text="once"))
    live.advance()
    count = len(live.finish().markers)
    assert count == 1, f"One marker, sent three times, was set {count} times."


def test_a_stalled_reader_never_stops_capture(board: Board, request: pytest.FixtureRequest) -> None:
    require_front_end(board)
    if not has_square_wave(board):
        pytest.skip("the front end makes no square wave")
    live = Live(board, channel_count=4, rate_hz=1000)
    live.advance(1.5)
    link = board.port.link
    is_simulated = isinstance(link, WatchedLink) and link.has_controls
    if is_simulated:
        simulator(board)("stall", STALL_S)  # its time would wait for us
    else:
        pause(board, STALL_S)
    live.advance(1.5)
    health = board.health()
    recording = live.finish(whole=False)
    request.node.user_properties.append(("records dropped", health.dropped_frames))
    assert recording.acquisition
    assert not health.lost_samples, f"Capture lost {health.lost_samples} samples."
    assert health.dropped_frames or not is_simulated, "The board waited for the reader."
    assert bool(recording.gaps) == bool(health.dropped_frames), "What was dropped is not a gap."
    assert not recording.acquisition.damaged_frames, "Records went missing without a gap record."


def test_a_recording_outlasts_a_reconnection(board: Board) -> None:
    live = Live(board)
    live.advance(1.5)
    board.port.link.close()
    pause(board, 0.5)
    identity = reconnect(board)
    assert (identity.state, identity.recording_id) == ("streaming", board.recording_id), (
        "The recording ended when the port was closed."
    )
    board.request("header")
    live.advance(1.5)
    lost = board.health().lost_samples
    assert not lost, f"Capture lost {lost} samples."
    live.finish(whole=False)


def test_a_reset_in_mid_stream_leaves_a_board_that_works(board: Board) -> None:
    live = Live(board)
    live.advance()
    board.request("reset")
    pause(board, 0.5)
    identity = reconnect(board)
    assert (identity.state, identity.recording_id) == ("idle", 0), "The board did not start afresh."
    live = Live(board)
    live.advance(2)
    live.finish()


def test_nothing_carries_over_from_one_recording_to_the_next(board: Board) -> None:
    signal = golden.eeg(2.5)
    for earlier in (
        golden.eeg(1.3, ["T3"], rate_hz=500),
        golden.as_signal(signal.microvolts() * -2, ["C3", "C4"]),
    ):
        inject(board, earlier)
        assert_matches_host(inject(board, signal), signal)
