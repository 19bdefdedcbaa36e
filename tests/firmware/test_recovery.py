"""A converter that falls silent or resets itself, and electrodes that come loose, in mid-recording."""

from dataclasses import replace

import numpy as np
import pytest

from tests.firmware.recorded import fields, raw_counts, spans
from wavetally.boards.device import Board, Setup
from wavetally.boards.files import load_board
from wavetally.boards.ports import PortRequest
from wavetally.sources.stream import read_recording
from wavetally_hil.sim.port import has_micropython, simulate
from wavetally_hil.synthetic import synthetic_eeg

pytestmark = pytest.mark.skipif(not has_micropython(), reason="needs MicroPython's unix port")

SIXTEEN = load_board("pico-16")
BOARDS = {
    "irq": replace(load_board("pico"), capture="irq"),
    "two chips": SIXTEEN,
    "daisy chain": replace(SIXTEEN, ads1299=replace(SIXTEEN.ads1299, daisy_chain=True)),
    "no reset pin": load_board("pico-pieeg"),
    "ADS131M08": load_board("pico-ads131m08"),
}


def record(board, switches, seconds, channels=(1, 2), **settings):
    with simulate(f"synthetic,{switches}", PortRequest(board=board)) as port:
        device = Board(port)
        device.configure(Setup(level="raw", channels=channels, **settings))
        device.start(round(250 * seconds))
        port.link.control("run_for", seconds)  # with the bus silent, the board would keep to real time
        frames = list(device.frames())
        assert port.link.control("violations") == []
    return frames


def recording_of(frames):
    return read_recording(b"".join(frame.data for frame in frames))


@pytest.mark.parametrize(("switch", "outage_s"), [("reset=2", 0), ("outage=3@2", 3)])
@pytest.mark.parametrize("board", BOARDS.values(), ids=BOARDS)
def test_an_upset_converter_is_set_up_again_and_the_time_is_a_gap_with_its_cause(board, switch, outage_s):
    last = board.channel_count
    frames = record(board, switch, 7 + outage_s + 1, (1, last))
    first_gap = fields(frames, "gap")[0]
    ((start, stop),) = spans(frames, "gap")
    assert {gap.cause for gap in fields(frames, "gap")} == {"converter"}
    assert start == pytest.approx(500, abs=2)
    assert first_gap.sample_count < 2 * 250  # it is sent when the fault is noticed
    assert outage_s < (stop - start) / 250 < outage_s + 4
    recording = recording_of(frames)
    found = recording.signal.microvolts()[:, stop + 2 : -2]
    given = synthetic_eeg(recording.duration_s, channel_count=last).microvolts()[[0, -1]]
    errors = [np.abs(found - np.roll(given, slip, axis=1)[:, stop + 2 : -2]).max() for slip in (-1, 0, 1)]
    assert min(errors) < 0.05  # the very signal, within a sample of its time
    assert any("had to be set up again" in note for note in recording.notes)


def test_a_recording_ends_on_time_while_the_converter_stays_away():
    frames = record(BOARDS["irq"], "outage=1000@1", 150)
    assert spans(frames, "gap") == [(250, 150 * 250)]
    assert len(fields(frames, "gap")) < 6


def test_a_converter_that_reset_itself_between_recordings_is_set_up_for_the_next():
    with simulate("synthetic,reset=0.9") as port:
        device = Board(port)
        for _ in range(2):
            device.configure(Setup(level="raw", channels=[1]))
            device.start(225)
            frames = list(device.frames())
    assert raw_counts(frames, 1)[1].shape == (1, 225)
    assert np.ptp(raw_counts(frames, 1)[1]) > 1000


@pytest.mark.parametrize("board", ["irq", "two chips"])
def test_a_loose_electrode_leaves_the_bias_loop_and_the_others_lose_nothing(board):
    frames, calm = (record(BOARDS[board], switch, 5) for switch in ("pull=2@1", "seed=0"))
    assert not fields(frames, "gap")
    assert np.array_equal(raw_counts(frames, 2)[1][0], raw_counts(calm, 2)[1][0])
    assert fields(frames, "electrodes")[-1].lead_off_bits == 0b10
