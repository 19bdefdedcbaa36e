"""The whole firmware against the model of an SD card that stalls, rejects, fills up and is pulled out."""

import numpy as np
import pytest

from wavetally import BoardError, Setup, arm, open_recording, pull
from wavetally.boards.ambulatory import status
from wavetally.sources.stream import read_recording
from wavetally_hil.wearable.wearer import wear

RAW = Setup(level="raw")


def pulled(board, folder):
    (copy,) = pull(board, folder)
    assert board.port.link.control("card_violations") == []
    return open_recording(copy.path)


def streamed(board, duration_s):
    """Return what the cable carries meanwhile."""
    board.request("header")
    frames = []
    for _ in range(duration_s):
        board.port.link.control("run_for", 1)
        frames += board.poll(0.01)
    return read_recording(b"".join(frame.data for frame in frames))


def incidents(recording):
    return " ".join(incident.text for incident in recording.acquisition.incidents)


def test_a_stall_of_2_s_loses_nothing_of_8_channels_at_raw(powered, tmp_path):
    with powered("synthetic") as board:
        arm(board, RAW, duration_s=100)
        for _ in range(3):  # the last one spans the end of an epoch
            wear(board.port, 9.6)
            board.port.link.control("card_fault", "stall_us", 2_000_000)
        wear(board.port, 6)
        recording = pulled(board, tmp_path)
    assert (recording.gaps, recording.acquisition.damaged_frames) == ((), 0)
    assert np.isfinite(recording.signal.microvolts()).all()
    assert sum(stop - first >= 500 for first, stop in recording.acquisition.storage_writes) == 3


def test_rejected_writes_are_reported_and_streaming_goes_on(powered, tmp_path):
    with powered() as board:
        arm(board, RAW, duration_s=100)
        board.port.link.control("card_fault", "writes_to_reject", 10**6)
        live = streamed(board, 6)
        assert status(board).trouble == "The board's SD card failed a read or a write."
        board.port.link.control("card_fault", "writes_to_reject", 0)
        wear(board.port, 5)
        recording = pulled(board, tmp_path)
    assert np.isfinite(live.signal.microvolts(3, 5)).all()
    assert "write" in incidents(recording)
    assert recording.gaps == ()


def test_a_card_pulled_out_is_reported_and_the_log_goes_on_when_it_is_back(powered, tmp_path):
    with powered() as board:
        arm(board, RAW, duration_s=100)
        wear(board.port, 5)
        board.port.link.control("card_in", False)
        wear(board.port, 40)
        live = streamed(board, 4)
        assert status(board).trouble == "The board's SD card is missing."
        board.port.link.control("card_in", True)
        wear(board.port, 10)
        recording = pulled(board, tmp_path)
    assert np.isfinite(live.signal.microvolts(47, 48)).all()
    assert len(recording.gaps) == 1
    assert np.isfinite(recording.signal.microvolts(0, 5)).all()
    assert np.isfinite(recording.signal.microvolts(53, 58)).all()


def test_a_full_card_stops_the_log_says_so_and_keeps_the_earlier_recording(powered, tmp_path):
    with powered("synthetic") as board:
        arm(board, RAW, name="earlier", duration_s=650)
        wear(board.port, 5)
        (earlier,) = pull(board, tmp_path / "before")
        armed = arm(board, RAW, name="later")
        wear(board.port, 1.5 * 3600 * armed.hours_that_fit + 10)
        live = streamed(board, 4)
        assert status(board).trouble == "The board's SD card is full."
        again, later = pull(board, tmp_path / "after")
    assert np.isfinite(live.signal.microvolts(live.duration_s - 1)).all()
    assert again.path.read_bytes() == earlier.path.read_bytes()
    assert "full" in incidents(open_recording(later.path))


def test_arm_refuses_a_card_that_forgets_what_is_written(powered):
    with powered() as board:
        board.port.link.control("card_fault", "writes_to_forget", 10**6)
        with pytest.raises(BoardError, match="SD card"):
            arm(board, RAW, medium="card", duration_s=100)
        assert not status(board).name
