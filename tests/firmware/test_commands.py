"""Commands are answered, refused with a reason, and safe to repeat."""

import time

import pytest

from tests.firmware.recorded import RATE_HZ, fields, running, waves
from wavetally.boards.device import RawWindows, RefusalError, Setup
from wavetally.descriptions.profile import Profile
from wavetally.sources.reduction.plan import make_plan
from wavetally_hil.sim.port import has_micropython
from wavetally_protocol.catalogue import COMMANDS, build_command

INJECTED = Setup(injected=True, labels=["O1", "O2"])


@pytest.fixture(scope="module")
def shared_board():
    with running() as board:
        yield board


@pytest.fixture
def board(shared_board):
    yield shared_board
    shared_board.stop()
    shared_board.take_records()


def refusal(action, *arguments, **values):
    with pytest.raises(RefusalError) as caught:
        action(*arguments, **values)
    assert str(caught.value).endswith(".")
    return caught.value.status


def read_until(link, ending):
    text, deadline = b"", time.monotonic() + 20
    while ending not in text and time.monotonic() < deadline:
        text += link.read(4096)
    return ending in text


def test_the_board_goes_from_configured_to_streaming_to_idle(board):
    board.configure(INJECTED)
    assert board.identify().state == "configured"
    board.start()
    assert (board.identify().state, board.identify().recording_id) == ("streaming", board.recording_id)
    assert (
        refusal(board.configure, INJECTED) == refusal(board.request, "start", recording_id=0) == "wrong_state"
    )
    board.inject(waves(1))
    assert board.stop() == board.stop() == board.health().sample_count == RATE_HZ
    assert board.identify().state == "idle"
    for name in ("summary", "clear", "header"):
        assert refusal(board.request, name) == "wrong_state"
    assert refusal(board.marker) == refusal(board.start) == "wrong_state"


def test_a_repeated_command_is_carried_out_once(board):
    board.configure(INJECTED)
    commands = [
        build_command("start", 1, recording_id=5),
        build_command("marker", 2, text="first"),
        build_command("marker", 3, text="second"),
        build_command("set_time", 4, unix_us=10**15),
    ]
    board.port.link.write(b"".join(commands * 2))
    board.stop()
    frames = board.take_records()
    assert [frame.kind for frame in frames[:5]] == ["header", "marker", "marker", "host_time", "health"]


def test_a_new_host_may_use_a_token_again(board):
    board.configure(INJECTED)
    board.start()
    for _ in range(2):
        board.port.link.write(build_command("marker", 1, text=""))
        board.identify()
    assert len(fields(board.take_records(), "marker")) == 2


def test_summaries_leave_the_recording_as_it_was(board):
    def counts(between):
        board.configure(INJECTED)
        board.start(8 * RATE_HZ)
        board.inject(waves(8)[:, :1100])
        between()
        board.inject(waves(8)[:, 1100:])
        frames = list(board.frames())
        assert [frame.sequence for frame in frames] == list(range(len(frames)))
        return fields(frames, "counts")

    seen = []
    assert counts(lambda: seen.extend([board.clear(), board.summary()])) == counts(lambda: None)
    assert [summary.sample_count for summary in seen] == [1000, 1000]
    assert seen[1].tallies.counts.sum() > 100


@pytest.mark.parametrize(
    ("change", "status"),
    [
        ({"level": 4}, "malformed"),
        ({"lead_off": 3}, "malformed"),
        ({"channels": []}, "malformed"),
        ({"rate_hz": 0}, "malformed"),
        ({"profile": bytes(5000)}, "malformed"),
        ({"rate_hz": 300}, "unsupported"),
        ({"channels": [{"input": 8, "label": ""}]}, "unsupported"),
        ({"channels": [{"input": 0, "gain": 5, "label": ""}]}, "unsupported"),
        ({"source": "injected", "automatic_gain": True}, "unsupported"),
        ({"source": "injected", "injected_full_scale_nv": 0}, "plan_mismatch"),
        ({"rate_hz": 500}, "plan_mismatch"),
    ],
)
def test_settings_that_cannot_be_followed_are_refused(board, change, status):
    settings = board.configure_fields(Setup())["settings"] | change
    assert (
        refusal(board.request, "configure", plan=make_plan(Profile(), RATE_HZ), settings=settings) == status
    )


def test_other_bad_commands_are_refused(board):
    settings = board.configure_fields(Setup())["settings"]
    assert refusal(board.request, "configure", plan=b"\1" * 40, settings=settings) == "plan_mismatch"
    assert refusal(board.command, 0xBF) == "unknown_command"
    board.configure(INJECTED)
    assert refusal(board.command, COMMANDS["start"].type, b"\1") == "malformed"
    board.start()
    assert refusal(board.request, "inject", first_sample=0, samples=bytes(7)) == "malformed"
    assert refusal(board.request, "marker", text="x" * 256) == "malformed"
    assert refusal(board.command, COMMANDS["marker"].type, bytes(4) + b"\xff") == "malformed"


@pytest.mark.skipif(not has_micropython(), reason="only MicroPython has a heap to fill")
def test_a_recording_that_does_not_fit_the_heap_is_refused_and_a_smaller_one_runs(board):
    values = board.configure_fields(Setup(injected=True, rate_hz=1000, labels=[f"E{n}" for n in range(16)]))
    values["settings"]["windows"] = RawWindows(on_marker=True).fields() | {"before_s": 255}
    assert refusal(board.request, "configure", **values) == "no_memory"
    board.configure(INJECTED)
    assert board.identify().state == "configured"


def test_a_missing_chip_is_named_in_the_identity_and_in_the_refusal():
    with running("synthetic,chip=none") as board:
        identity = board.identify()
        assert (identity.input_count, identity.front_end) == (0, "ads1299")
        assert identity.trouble.startswith("No ADS1299 answers")
        assert (
            refusal(board.request, "configure", **Setup().command_fields(board.port, 8, "")) == "no_front_end"
        )


def test_ctrl_c_does_not_end_a_recording_but_lets_mpremote_into_an_idle_board():
    with running() as board:
        board.configure(INJECTED)
        board.start()
        board.port.link.write(b"\r\x03\x03")
        assert board.identify().state == "streaming"
        board.stop()
        board.port.link.write(b"\r\x03")
        assert read_until(board.port.link, b">>> ")


def test_leaving_for_the_repl_ends_the_recording_first():
    with running() as board:
        board.configure(Setup(channels=[1]))
        board.start()
        board.enter_repl()
        assert board.take_records()[-1].parse().reason == "host"
        assert not board.port.link.control("violations")
