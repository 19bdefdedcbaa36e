"""What the monitor shows is what the recording holds."""

import json
from urllib.request import Request, urlopen

import numpy as np
import pytest

from tests.host.boards.device.boards import cabled_board
from tests.host.sources.stream.streams import (
    DURATION_S,
    SHORT_EPOCHS,
    all_tallies,
    frames_of,
    joined,
    stream,
    without,
)
from tests.host.tools.monitor.pages import monitoring, until
from wavetally.boards.device import Setup, connect
from wavetally.boards.ports import PortRequest
from wavetally.sources.reduction.trace import smoothing_stages
from wavetally.sources.stream import read_recording
from wavetally.sources.stream.header import Header
from wavetally.tools.monitor.view import View


def view_of(data):
    frames = frames_of(data)
    view = View(Header.of(frames[0].parse(), "test"), "run")
    for frame in frames:
        view.take(frame)
    return view


def state(address):
    with urlopen(f"{address}state") as answer:
        return json.load(answer)


def press(address, button):
    urlopen(Request(f"{address}{button}", b"", {"Origin": address.rsplit("/", 2)[0]})).close()


@pytest.mark.parametrize(("rate_hz", "switch"), [(250, ",freeze=0.1@2"), (1000, "")])
def test_the_traces_are_the_signal_that_the_board_counts(rate_hz, switch):
    with connect(f"sim:synthetic,channels=2{switch}", PortRequest(board_rate_hz=rate_hz)) as board:
        board.configure(Setup(level="raw", rate_hz=rate_hz, roles=["eeg", "emg"], raw_frame_samples=33))
        board.start(5 * rate_hz)
        data = joined(board.frames())
    shown = np.array(view_of(data).news(0, -1)["traces"]["microvolts"], float)
    for channel, row in enumerate(shown):
        expected = smoothing_stages(read_recording(data), channel, 0, 5)[0]
        np.testing.assert_allclose(row, expected, atol=0.051)


def test_a_damaged_frame_is_counted_and_left_blank():
    frame = frames_of(stream("raw"), "raw")[3]
    news = view_of(without(stream("raw"), frame)).news(0, -1)
    assert (news["damaged_frames"], news["lost_samples"]) == (1, frame.parse().sample_count)
    assert news["traces"]["microvolts"][0].count(None) == news["lost_samples"]
    assert news["elapsed_s"] == DURATION_S


def test_summaries_and_closed_epochs_count_each_wave_once_and_clear_spares_the_history():
    with connect("sim:synthetic,channels=1") as board:
        board.configure(Setup(level="raw", injected=True, labels=["O1"], profile=SHORT_EPOCHS))
        board.start()
        frames = board.poll(5)
        view = view_of(joined(frames))
        for _ in range(5):
            board.inject(np.rint(1500 * np.sin(2 * np.pi * np.arange(500) / 25)).astype(int))
            summary = board.summary()
            for frame in board.take_records():
                frames.append(frame)
                view.take(frame)
            view.take_summary(summary)
        board.stop()
        recorded = all_tallies(read_recording(joined([*frames, *board.frames()]))).periods.sum(axis=0)[0]
    counts = view.counts()
    (before,) = counts["channels"]
    assert before["histogram"] == recorded[: len(before["histogram"])].tolist()
    assert before["bands"][1] == {"share_pct": 100, "mean_hz": pytest.approx(10, abs=0.02)}
    assert (counts["times_s"], before["history"][1:]) == ((0, 2, 4, 6, 8, 10), [[0, 20, 0]] * 4)
    assert before["confirmed_pct"] == [0, 0, pytest.approx(95, abs=4), 0]
    view.clear()
    (after,) = view.counts()["channels"]
    assert after["confirmed_pct"] == [None] * 4
    assert (sum(after["histogram"]), after["seconds"], after["history"]) == (0, 0, before["history"])


def test_a_recording_goes_on_through_an_unplugged_cable_and_is_saved_on_leaving(tmp_path):
    with (
        cabled_board(tmp_path / "ttyACM0") as cable,
        monitoring(str(cable.path), Setup(channels=[1]), folder=tmp_path / "out") as address,
    ):
        press(address, "record")
        until(lambda: (now := state(address))["recording"] and now["elapsed_s"] > 2)
        cable.unplug()
        assert "Waiting" in until(lambda: state(address)["trouble"])
        cable.plug()
        until(lambda: not state(address)["trouble"])
        elapsed_s = state(address)["elapsed_s"]
    (path,) = (tmp_path / "out").iterdir()
    recording = read_recording(path)
    assert (recording.duration_s >= elapsed_s, recording.acquisition.parts[0].end_reason) == (True, "host")


def test_a_board_without_a_chip_gets_one_sentence_and_no_page(cli):
    status, output, error = cli("monitor", "sim:synthetic,chip=none", "--no-browser")
    assert (status, output, error.count("\n")) == (2, "", 1)
