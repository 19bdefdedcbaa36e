"""Dates across power cuts, with a clock chip and without."""

import json
from datetime import UTC, datetime, timedelta

import pytest

from wavetally.boards.ambulatory import arm
from wavetally.boards.device import Board, Setup
from wavetally.boards.files import load_board
from wavetally.boards.ports import PortRequest
from wavetally.ground.errors import BoardError
from wavetally_hil.sim.port import CLOCK_CHIP, simulate
from wavetally_hil.wearable.port import CLOCK_CHIP_FILE

WITH_CHIP = PortRequest(board=load_board("pico-rtc"))
OPEN_CHIP = """
import json, time
from machine import Pin
from wavetally_firmware.drivers.ds3231 import ClockChip
wiring = json.load(open("wavetally_board.json"))["ds3231"]
chip = ClockChip(wiring)
"""


@pytest.fixture
def worn(cli, board_folder, tmp_path):
    """Arm, run `wear` for 100 s once for each pause, pull, and return what `info` says."""

    def run(board, pauses, before_each=lambda pause: None):
        port = f"wearable:{board_folder}"
        assert (
            cli("arm", f"{port},synthetic,channels=2", "--board", board, "--name", "day", "--later")[0] == 0
        )
        for pause in pauses:
            before_each(pause)
            assert cli("wear", port, "--duration", "100", "--after", pause)[0] == 0
        assert cli("pull", port, "-o", tmp_path)[0] == 0
        return json.loads(cli("info", tmp_path / "day.wtr", "--json")[1])

    return run


def script_result(script, **settings):
    main = f"{OPEN_CHIP}{script}\nprint(json.dumps(result))"
    with simulate("synthetic", WITH_CHIP, devices={CLOCK_CHIP: settings}, main=main) as port:
        port.link.timeout = 60
        return json.loads(port.link.readline()), port.link.control("clock_chip")["registers"]


def test_runs_with_37_minutes_between_them_are_dated_within_two_seconds(worn, board_folder):
    """A run lasts a little longer than is asked, since the board is on while `wear` talks to it."""
    armed_at, cuts_s = datetime.now(UTC), []

    def note_the_last_cut(pause):
        kept = json.loads((board_folder / CLOCK_CHIP_FILE).read_text("utf-8"))
        second, minute, hour = (int(f"{register:x}") for register in kept["registers"][:3])
        cuts_s.append(3600 * hour + 60 * minute + second + kept["into_second_us"] / 1e6)

    first, second = worn("pico-rtc", ["5d", "37m"], note_the_last_cut)["parts"][:2]
    powered_s = (cuts_s[1] - cuts_s[0]) % 86_400
    assert 100 <= powered_s < 160
    starts = [datetime.fromisoformat(part["start_time"]) for part in (first, second)]
    assert (starts[1] - starts[0]).total_seconds() == pytest.approx(powered_s + 37 * 60, abs=2)
    assert second["break_before_s"] + first["duration_s"] == pytest.approx(powered_s + 37 * 60, abs=2)
    assert armed_at < starts[0] - timedelta(days=5) < datetime.now(UTC)


def test_a_chip_whose_coin_cell_was_out_is_not_believed(worn, board_folder):
    facts = worn(
        "pico-rtc", ["1m", "1h"], lambda pause: pause == "1h" and (board_folder / CLOCK_CHIP_FILE).unlink()
    )
    first, second = facts["parts"][:2]
    assert (second["start_time"], second["break_before_s"]) == (None, None)
    assert second["earliest_start"] > first["start_time"]
    assert "coin cell" in facts["incidents"][0]["text"]


def test_without_a_chip_the_start_lies_between_arming_and_pulling(worn, cli, tmp_path, monkeypatch):
    armed_at = datetime.now(UTC)
    pulled_at = armed_at + timedelta(hours=9)
    monkeypatch.setattr("time.time_ns", lambda: round(pulled_at.timestamp() * 1e9))
    part = worn("pico", ["0"])["parts"][0]
    assert part["start_time"] is None
    assert armed_at < datetime.fromisoformat(part["earliest_start"]) < datetime.now(UTC)
    lead = pulled_at - datetime.fromisoformat(part["latest_start"])
    assert 0 <= lead.total_seconds() - part["duration_s"] < 30
    assert " and before " in cli("info", tmp_path / "day.wtr")[1].splitlines()[2]
    dated = cli("info", tmp_path / "day.wtr", "--start-time", "2026-03-01T22:30+01:00")[1]
    assert dated.splitlines()[2].split() == ["Start", "2026-03-01", "22:30:00+01:00"]


@pytest.mark.usefixtures("new_board")
def test_arm_refuses_a_board_whose_chip_does_not_answer():
    with (
        simulate("synthetic", WITH_CHIP, devices={CLOCK_CHIP: {"is_absent": True}}) as port,
        pytest.raises(BoardError, match="clock chip"),
    ):
        arm(Board(port), Setup(level="trend"), medium="flash")


@pytest.mark.usefixtures("new_board")
def test_the_driver_and_the_chip_keep_pythons_calendar():
    eves = [
        (2024, 2, 28),
        (2024, 2, 29),
        (2025, 2, 28),
        (2027, 12, 31),
        (2028, 12, 31),
        (2038, 4, 30),
        (2099, 11, 30),
    ]
    moments = [int(datetime(*eve, 23, 59, 58, tzinfo=UTC).timestamp()) for eve in eves]
    script = f"result = [chip.read_unix_s()]\nfor moment in {moments}:\n"
    script += " chip.set_unix_s(moment); time.sleep_us(2_500_000); result.append(chip.read_unix_s())"
    result, registers = script_result(script)
    assert result == [None, *(moment + 2 for moment in moments)]
    assert bytes(registers[:3] + registers[4:7]).hex() == "000000011299"
    assert registers[0x0E:0x10] == [0x04, 0]  # it runs on its cell, with both outputs off


@pytest.mark.usefixtures("new_board")
def test_a_chip_left_within_a_byte_is_freed():
    script = """chip.set_unix_s(1_800_000_000)
clock, data = Pin(wiring["scl"]), Pin(wiring["sda"])
data(0)
for bit in "110100011":  # the address to read, and a clock for the acknowledgement
    clock(0); data(int(bit)); clock(1)
clock(0)
result = ClockChip(wiring).read_unix_s()"""
    assert script_result(script)[0] == 1_800_000_000
