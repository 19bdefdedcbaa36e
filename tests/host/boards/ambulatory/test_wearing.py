"""An armed board by itself: power cuts, resets, the button, the light and the battery."""

import numpy as np
import pytest

from wavetally import BoardError, InputError, Setup, analyze, arm, open_recording, pull, record
from wavetally.boards.ambulatory import status
from wavetally_hil.wearable.endurance import endure
from wavetally_hil.wearable.wearer import wear


def pulled(board, folder):
    (copy,) = pull(board, folder)
    return open_recording(copy.path)


@pytest.mark.parametrize(("medium", "level"), [("card", "counts"), ("flash", "trend")])
def test_the_log_holds_what_a_cable_would_have_carried(powered, tmp_path, medium, level):
    with powered() as board:
        armed = arm(board, Setup(level=level), medium=medium, duration_s=600)
        (pressed_s,) = wear(board.port, 95, presses_s=[41.3])
        logged = pulled(board, tmp_path)
    streamed = record("sim:synthetic,channels=2", tmp_path / "cable.wtr", Setup(level=level), duration_s=95)
    assert (armed.medium, logged.level, logged.gaps) == (medium, level, ())
    for name, values in streamed.trend.items():
        assert np.array_equal(logged.trend[name][:3], values[:3])
    assert [marker.onset_s for marker in logged.markers] == [pytest.approx(pressed_s, abs=0.03)]
    assert logged.acquisition.battery[0].volts == pytest.approx(4.1, abs=0.01)


def test_after_a_power_cut_it_resumes_and_says_that_the_break_is_of_unknown_length(powered, tmp_path):
    with powered() as board:
        arm(board, Setup(level="counts"), duration_s=600)
        wear(board.port, 115)
    for _ in range(2):
        with powered() as board:
            wear(board.port, 60)
    with powered() as board:
        wear(board.port, 5)
        recording = pulled(board, tmp_path)
    parts = recording.acquisition.parts
    assert [part.start_cause for part in parts] == ["armed", "power_up", "power_up", "power_up"]
    assert parts[0].sample_count == 90 * 250
    assert (parts[1].break_before_s, parts[1].start_time) == (None, None)
    assert parts[-1].start_time is not None
    assert "unknown" in " ".join(recording.notes)


def test_after_a_watchdog_reset_it_resumes_and_knows_the_length_of_the_break(powered, tmp_path):
    with powered() as board:
        arm(board, Setup(level="waves"), duration_s=600)
        wear(board.port, 45)
        board.port.link.control("hang")
        wear(board.port, 60)
        recording = pulled(board, tmp_path)
    first, second = recording.acquisition.parts
    assert second.start_cause == "watchdog"
    assert (second.start_time - first.start_time).total_seconds() == pytest.approx(45 + 8, abs=2)
    assert 8 <= second.break_before_s <= 30


def test_a_low_battery_closes_the_log_cleanly(powered, tmp_path):
    with powered() as board:
        arm(board, Setup(level="counts"), duration_s=600)
        wear(board.port, 40)
        board.port.link.control("battery", 3000)
        wear(board.port, 30)
        assert status(board).trouble == "The battery is low."
        (part,) = pulled(board, tmp_path).acquisition.parts
    assert (part.end_reason, part.sample_count / 250) == ("low_battery", pytest.approx(45, abs=2))


def test_the_light_tells_recording_a_loose_electrode_and_storage_trouble(powered):
    def flashes_a_cycle(board):
        before = board.port.link.control("flashes")
        wear(board.port, 20)
        return round((board.port.link.control("flashes") - before) / 10)

    with powered("synthetic,channels=2,pull=2@22") as board:
        arm(board, Setup(level="raw"), duration_s=600)
        recording = flashes_a_cycle(board)
        wear(board.port, 4)
        loose = flashes_a_cycle(board)
        board.port.link.control("card_in", False)
        wear(board.port, 5)
        assert (recording, loose, flashes_a_cycle(board)) == (1, 3, 5)


def test_armed_for_later_it_waits_for_the_button(powered, tmp_path):
    with powered() as board:
        arm(board, Setup(level="counts"), duration_s=600, starts_now=False)
        wear(board.port, 50, presses_s=[30])
        assert pulled(board, tmp_path).duration_s == pytest.approx(20, abs=2.5)


def test_an_armed_board_refuses_what_would_spoil_its_recording(powered):
    with powered() as board:
        arm(board, Setup(level="counts"), name="day", duration_s=600)
        for spoil in (board.stop, lambda: board.configure(Setup()), lambda: arm(board, Setup())):
            with pytest.raises(BoardError, match="wavetally pull"):
                spoil()
        with pytest.raises(InputError, match="name"):
            arm(board, Setup(), name="../day")
        assert status(board).is_recording


def test_the_tick_counters_wrap_with_no_loss_and_no_growth_of_the_heap(new_board, tmp_path):
    day = endure(tmp_path, 300)
    assert day.recording.duration_s >= 300
    assert (day.recording.acquisition.lost_samples, len(day.recording.acquisition.parts)) == (0, 1)
    assert len(day.free_heap_bytes) >= 3
    assert day.heap_growth_bytes < 512
    assert day.marker_error_s < 0.1


def test_the_commands_arm_on_a_schedule_wear_and_pull(cli, board_folder, tmp_path):
    port = f"wearable:{board_folder}"
    status, output, _ = cli(
        "arm", port, "--storage", "flash", "--name", "day", "--schedule", "10s/1m", "--epoch", "1m"
    )
    assert (status, "level trend" in output, "passed its test block" in output) == (0, True, True)
    assert cli("wear", port, "--duration", "150", "--press", "70")[0] == 0
    assert "day" in cli("pull", port, "--list")[1]
    assert cli("pull", port, "-o", tmp_path / "out")[0] == 0
    analysis = analyze(tmp_path / "out/day.wtr", channels=["O1"])
    worn = analysis.table("epochs").query("clean_s > 8")
    assert worn.clean_s.tolist()[:2] == [10, 10]
    assert len(analysis.recording.markers) == 1
