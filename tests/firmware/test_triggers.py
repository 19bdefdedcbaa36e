"""Trigger pins and the button, in each way of capturing."""

from dataclasses import replace
from itertools import takewhile

import numpy as np
import pytest

from wavetally.boards.ambulatory import arm, pull
from wavetally.boards.device import Board, Setup
from wavetally.boards.files import Trigger, load_board
from wavetally.boards.ports import PortRequest
from wavetally.ground.errors import InputError
from wavetally.sources.stream import read_recording
from wavetally_hil.chips.stimulator import pulses
from wavetally_hil.sim.port import has_micropython, simulate
from wavetally_hil.wearable.port import power_up
from wavetally_hil.wearable.wearer import wear

pytestmark = pytest.mark.skipif(not has_micropython(), reason="needs MicroPython's unix port")

PICO = load_board("pico")
BY_INTERRUPT = replace(PICO, capture="irq")


def record(source, seconds, board=None, meanwhile=lambda link: None, **settings):
    with simulate(source, PortRequest(board=board, realtime=not seconds)) as port:
        device = Board(port)
        device.configure(Setup(level="trend", channels=[1], **settings))
        device.start(seconds * 250)
        meanwhile(port.link)
        if not seconds:
            device.stop()
        return read_recording(b"".join(frame.data for frame in device.frames()))


def assert_marks_each_pulse(recording, intervals_s, pin_count):
    sent = takewhile(
        lambda pulse: pulse[0] < 1e6 * (recording.duration_s - 0.01), pulses(intervals_s, pin_count)
    )
    onsets_us, codes = zip(*sent, strict=True)
    markers = recording.markers[: len(codes)]
    assert [marker.text for marker in markers] == [f"trigger {code}" for code in codes]
    errors_s = np.array([marker.onset_s for marker in markers]) - np.array(onsets_us) / 1e6
    assert np.abs(errors_s).max() <= 1 / recording.sample_rate_hz
    return errors_s


def test_a_thousand_pulses_each_land_on_their_sample():
    errors_s = assert_marks_each_pulse(record("synthetic,trigger=0.04:0.16", 104), (0.04, 0.16), 2)
    assert len(errors_s) > 1000
    assert abs(errors_s.mean()) < 0.0003  # the converter's 6 ms are allowed for


@pytest.mark.parametrize(
    "board",
    [
        load_board("pico-16"),
        load_board("pico-analog"),
        replace(PICO, trigger=Trigger((0, 1), active_low=True)),
        replace(PICO, button=None, trigger=Trigger(tuple(range(14, 22)))),
    ],
    ids=["two chips", "analog", "active low, below DOUT", "eight pins"],
)
def test_pulses_are_kept_while_the_processor_stands_still(board):
    recording = record("synthetic,trigger=0.04:0.16,freeze=0.4@1.1", 4, board)
    assert not recording.gaps
    assert_marks_each_pulse(recording, (0.04, 0.16), len(board.trigger.pins))


def test_the_switch_gives_a_pulse_at_each_multiple():
    markers = record("synthetic,trigger=3.3", 10).markers
    assert [(marker.onset_s, marker.text) for marker in markers] == [
        (s, "trigger 1") for s in (3.3, 6.6, 9.9)
    ]


def test_a_chattering_line_gives_one_marker_and_is_reported():
    recording = record("synthetic,trigger=0.0167", 70)
    assert len(recording.markers) == 1
    told = [
        int(incident.text.split()[-1].strip(".").replace(",", ""))
        for incident in recording.acquisition.incidents
    ]
    assert len(told) == 3
    assert sum(told) == pytest.approx(70 / 0.0167, abs=2)


def test_a_log_takes_a_burst_of_pulses_and_then_only_a_trickle(tmp_path):
    with power_up(tmp_path / "board", "synthetic,trigger=0.04", PortRequest(realtime=True)) as port:
        board = Board(port)
        arm(board, Setup(level="trend", channels=[1]), medium="flash")
        wear(port, 130)
        recording = read_recording(pull(board, tmp_path)[0].path)
    assert len(recording.markers) == pytest.approx(2000 + recording.duration_s / 10, abs=1)
    assert "too fast" in recording.acquisition.incidents[0].text


def test_the_code_has_each_active_pin_and_the_button_marks_a_stream():
    def work_the_pins(link):
        link.control("drive", 17, 1)
        link.control("run_for", 1)
        for pin, level in ((16, 1), (PICO.button, 0), (PICO.button, 1)):
            link.control("drive", pin, level)
            link.control("run_for", 1)

    recording = record("synthetic", 0, BY_INTERRUPT, work_the_pins)
    assert [marker.text for marker in recording.markers if marker.onset_s > 0.9] == ["trigger 3", "button"]


@pytest.mark.parametrize(
    ("name", "pins", "complaint"),
    [
        ("pico", (), "from one to 8"),
        ("pico", (16, 18), "neighbouring"),
        ("pico", (15,), "used twice"),
        ("pico-analog", (16,), "needs an ADC pin"),
        ("pico-analog", (28, 29), "one pin"),
    ],
)
def test_pins_that_cannot_be_read_with_a_frame_are_refused(name, pins, complaint):
    with pytest.raises(InputError, match=complaint):
        replace(load_board(name), trigger=Trigger(pins))
