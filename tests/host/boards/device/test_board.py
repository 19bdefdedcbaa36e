"""Each of a board's commands, against the firmware on a simulated board."""

from dataclasses import replace

import numpy as np
import pytest

from tests.host.boards.device.boards import SOURCE, terminal
from tests.host.sources.stream.streams import SHORT_EPOCHS, all_tallies, joined
from wavetally.boards.device import Board, BoardLostError, RawWindows, RefusalError, Setup, connect
from wavetally.boards.ports import open_port
from wavetally.ground.errors import BoardError, InputError
from wavetally.sources.stream import read_recording
from wavetally_protocol.catalogue import COMMANDS
from wavetally_protocol.frames import build_frame, parse_frame

COUNT_UV = 4.5e6 / 24 / 2**23
ALPHA = np.rint(np.sin(2 * np.pi * 10 * np.arange(2500) / 250) * 30 / COUNT_UV).astype(int)[None]
INJECTED = Setup(level="raw", injected=True, labels=["O1"], profile=SHORT_EPOCHS)


@pytest.fixture(scope="module")
def shared_board():
    with connect(SOURCE) as board:
        yield board


@pytest.fixture
def board(shared_board):
    yield shared_board
    shared_board.stop()


def finish(board):
    board.stop()
    return read_recording(joined(board.frames()))


def test_a_board_says_who_it_is(board):
    identity = board.identify()
    assert (identity.front_end, identity.input_count, identity.trouble) == ("ads1299", 8, "")


def test_markers_land_on_the_right_sample_and_cost_none(board):
    board.configure(INJECTED)
    board.start()
    for first, stop in ((0, 1), (1, 777), (777, 1000), (1000, 2500)):
        board.inject(ALPHA[:, first:stop])
        if stop < 2500:
            assert board.marker(f"after {stop} <µ>") == stop
    board.marker("afterwards", sample=40)
    recording = finish(board)
    assert [(round(250 * marker.onset_s), marker.text) for marker in recording.markers] == [
        (1, "after 1 <µ>"),
        (40, "afterwards"),
        (777, "after 777 <µ>"),
        (1000, "after 1000 <µ>"),
    ]
    np.testing.assert_array_equal(np.rint(recording.signal.microvolts() / COUNT_UV), ALPHA)
    assert recording.acquisition.source == "injected"


def test_commands_during_capture_do_not_change_the_recording(board):
    recordings, samples = [], []
    for is_busy in (False, True):
        board.configure(Setup(level="raw", profile=SHORT_EPOCHS))
        board.start(2**31 if is_busy else 5000)
        while is_busy and (not samples or samples[-1] < 5000):
            samples.append(board.marker())
            board.summary(), board.clear(), board.health(), board.identify()
        if is_busy:
            board.stop()
        recordings.append(read_recording(joined(board.frames())))
    quiet, busy = recordings
    assert [round(250 * marker.onset_s) for marker in busy.markers] == samples
    assert busy.notes == ()
    np.testing.assert_array_equal(busy.signal.microvolts(0, 20), quiet.signal.microvolts())
    np.testing.assert_array_equal(next(busy.tallies(0, 4)).counts, next(quiet.tallies(0, 4)).counts)


def test_a_summary_is_the_open_epoch_so_far(board):
    board.configure(INJECTED)
    board.start()
    board.inject(ALPHA[:, :1500])
    summary = board.summary()
    assert (summary.first_sample, summary.sample_count, summary.tallies.first_epoch) == (1000, 500, 1)
    assert summary.tallies.periods[0, 0].sum() == summary.tallies.periods[0, 0, 99:102].sum() == 20
    board.inject(ALPHA[:, 1500:])
    assert all_tallies(finish(board)).periods[1, 0].sum() == 40


def test_a_command_whose_reply_is_lost_is_sent_again_and_done_once():
    with open_port(SOURCE) as port:
        board = Board(replace(port, patience_s=3))
        board.configure(INJECTED)
        board.start()
        board.inject(ALPHA)
        sent, write, read = [], port.link.write, port.link.read
        port.link.write = lambda data: (sent.append(data), write(data))
        port.link.read = lambda size: read(size).replace(b"WT\xe0", b"WT\xe0" if sent[1:] else b"???")
        assert board.marker("once") == 2500
        assert sent == [sent[0]] * 2
        assert len(finish(board).markers) == 1


def test_a_refusal_carries_the_boards_sentence(board):
    with pytest.raises(RefusalError, match="not recording") as refusal:
        board.marker()
    assert refusal.value.status == "wrong_state"


def test_the_setup_chooses_inputs_labels_roles_and_gains(board):
    board.configure(Setup(level="trend", channels=[2, 1], labels=["ECG", ""], gain=[6, 24], reference="srb2"))
    board.start(500)
    recording = read_recording(joined(board.frames()))
    assert (recording.labels, recording.roles) == (("ECG", "Ch2"), ("ecg", "eeg"))
    assert (recording.acquisition.gains, recording.acquisition.reference) == ((6, 24), "srb2")


@pytest.mark.parametrize(
    ("act", "reason"),
    [
        (lambda board: Setup(level="all"), "no level 'all'"),
        (lambda board: Setup(rate_hz=16_000), "cannot sample"),
        (lambda board: Setup(level="raw", windows=RawWindows()), "keeps every sample"),
        (lambda board: RawWindows(on_events=("sneeze",)), "no event 'sneeze'"),
        (lambda board: board.configure(Setup(labels=list("abc"))), "3 labels"),
        (lambda board: board.configure(Setup(gain=[1, 2, 4])), "one for each channel"),
        (lambda board: board.configure(Setup(channels=["O9"])), "no channel 'O9'"),
        (lambda board: board.marker("µ" * 128), "255 bytes"),
        (lambda board: board.inject([[2**23]]), "24 bits"),
        (lambda board: board.inject([[0.5]]), "whole counts"),
    ],
)
def test_a_mistake_is_named_before_it_reaches_the_board(board, act, reason):
    with pytest.raises(InputError, match=reason):
        act(board)


@pytest.mark.parametrize(("answer", "reason"), [(b"", "does not answer"), (b">>> ", "not as our firmware")])
def test_a_port_without_our_firmware_points_to_flash(answer, reason):
    with terminal(answer) as name, open_port(name) as port:
        board = Board(replace(port, patience_s=0.3))
        with pytest.raises(BoardLostError, match=f"{reason}.*wavetally flash"):
            board.identify()


def test_firmware_of_a_newer_format_says_to_upgrade():
    with open_port("loop://") as port:
        write = port.link.write
        port.link.write = lambda data: write(
            build_frame(0xE0, parse_frame(data).sequence, b"\x80\x00\x03\x00")
        )
        with pytest.raises(BoardError, match=r"format 3.*upgrade"):
            Board(port).identify()


def test_firmware_of_format_1_is_heard_but_must_be_flashed_before_it_records():
    texts = dict.fromkeys(("firmware", "board", "runtime", "front_end", "trouble"), "")
    numbers = {"format_version": 1, "recording_id": 7, "input_count": 8, "full_scale_nv": 1}
    body = COMMANDS["identify"].reply.build(texts | numbers | {"state": "logging", "chip_ids": b""})
    with open_port("loop://") as port:
        write = port.link.write
        port.link.write = lambda data: write(
            build_frame(0xE0, parse_frame(data).sequence, b"\x80\x00" + body)
        )
        assert Board(port).identify().state == "logging"
        with pytest.raises(BoardError, match=r"format 1.*pull.*flash"):
            Board(port).configure(Setup())
