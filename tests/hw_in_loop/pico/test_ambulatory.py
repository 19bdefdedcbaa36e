"""The emulated Pico records to its own flash with no host."""

import os
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from tests.firmware.test_triggers import assert_marks_each_pulse
from tests.hw_in_loop.pico.needs import needs_image
from wavetally import Profile, Setup, analyze, arm, open_recording, pull, record
from wavetally.boards.device import Board, RawWindows
from wavetally.boards.files import load_board

pytestmark = needs_image


def test_arm_reset_record_with_no_host_pull_and_analyze(tmp_path):
    from wavetally_hil.pico.port import emulate, link_of

    setup = Setup(level="counts", profile=Profile(epoch_s=10), windows=RawWindows(on_marker=True, after_s=2))
    with emulate("synthetic") as port:
        board, link = Board(port), link_of(port)
        arm(board, setup, medium="flash", name="day", starts_now=False)
        link.close()

        def wear(pico):
            pico.reset()
            pico.cue(12, lambda: pico.set_button(True))
            pico.cue(12.2, lambda: pico.set_button(False))
            pico.run(35)

        link.call(wear)
        link.open()
        (copy,) = pull(board, tmp_path, delete=True)
    logged = open_recording(copy.path)
    assert ([part.start_cause for part in logged.acquisition.parts], logged.gaps) == (["power_up"], ())
    assert abs(logged.markers[0].onset_s - 12) < 0.05
    assert logged.acquisition.storage_writes
    assert np.isfinite(logged.signal.microvolts(2.1, 14)).all()
    streamed = record("sim:synthetic", tmp_path / "cable.wtr", setup, duration_s=32)
    assert np.array_equal(next(logged.tallies(0, 3)).counts, next(streamed.tallies(0, 3)).counts)
    assert "report.html" in analyze(logged).write(tmp_path / "out")


def test_trigger_pulses_land_on_their_samples_while_the_flash_is_written(tmp_path):
    from wavetally_hil.pico.port import emulate, link_of

    with emulate("synthetic,trigger=0.04:0.16") as port:
        board, link = Board(port), link_of(port)
        arm(board, Setup(level="raw", channels=[1, 2, 3, 4]), medium="flash")
        link.close()
        link.call(lambda pico: pico.run(12))
        link.open()
        logged = open_recording(pull(board, tmp_path)[0].path)
    assert len(logged.acquisition.storage_writes) > 2
    assert_marks_each_pulse(logged, (0.04, 0.16), 2)


def test_the_clock_chip_dates_a_part_after_a_power_cut(tmp_path):
    from wavetally_hil.pico.port import emulate, link_of

    with emulate("synthetic", board=load_board("pico-rtc")) as port:
        board, link = Board(port), link_of(port)
        armed_at = datetime.now(UTC)
        arm(board, Setup(level="raw", channels=[1]), medium="flash", starts_now=False)
        sent_by = datetime.now(UTC)
        link.close()

        def wear(pico):
            pico.clock_chip.run_on_coin_cell(37 * 60_000_000)
            pico.reset()
            pico.run(5)
            return pico.started_s

        started_s = link.call(wear)
        link.open()
        start_time = open_recording(pull(board, tmp_path)[0].path).start_time
    assert armed_at < start_time - timedelta(minutes=37) < sent_by + timedelta(seconds=started_s)


def test_with_no_cable_it_slows_down_loses_nothing_and_counts_as_at_full_speed(tmp_path):
    from wavetally_hil.pico.port import emulate, link_of

    setup = Setup(level="trend", profile=Profile(epoch_s=10))
    # The slowest erase that the flash allows, just before a block is due.
    with emulate("synthetic,freeze=0.4@17.4,trigger=3.3") as port:
        board, link = Board(port), link_of(port)
        arm(board, setup, medium="flash", starts_now=False)
        link.close()

        def wear(pico):
            pico.reset()
            pico.run(35)
            return pico.clock_hz, pico.clock_tree.running_plls, pico.flash_erases

        erases_before = link.pico.flash_erases
        clock_hz, running_plls, erases = link.call(wear)
        link.open()
        logged = open_recording(pull(board, tmp_path)[0].path)
        assert link.pico.clock_hz == 125e6
        assert link.pico.front_end.violations == []
    assert (clock_hz <= 24e6, "PLL_SYS" in running_plls, erases > erases_before, logged.gaps) == (
        True,
        False,
        True,
        (),
    )
    streamed = record("sim:synthetic", tmp_path / "cable.wtr", setup, duration_s=32)
    assert all(np.array_equal(logged.trend[name][:3], values[:3]) for name, values in streamed.trend.items())
    assert_marks_each_pulse(logged, (3.3, 3.3), 2)


def test_after_a_low_battery_the_converter_is_powered_down_and_the_processor_sleeps(tmp_path):
    from wavetally_hil.pico.port import emulate, link_of

    with emulate("synthetic") as port:
        board, link = Board(port), link_of(port)
        arm(board, Setup(level="trend", channels=[1]), medium="flash")
        link.close()

        def run_flat(pico):
            pico.set_battery(3100)
            pico.run(12)
            awake_s = pico.awake_s
            pico.run(4)
            return pico.clock_hz, (pico.awake_s - awake_s) / 4, pico.front_end.model.is_asleep

        clock_hz, load, is_asleep = link.call(run_flat)
        link.call(lambda pico: pico.set_battery(4100))
        link.open()
        logged = open_recording(pull(board, tmp_path)[0].path)
    assert (clock_hz, load < 0.1, is_asleep) == (12e6, True, True)
    assert logged.acquisition.parts[0].end_reason == "low_battery"


def test_a_card_that_stalls_or_needs_a_new_file_loses_nothing_and_overflows_no_stack(tmp_path):
    from wavetally_hil.pico.port import emulate, link_of

    with emulate("synthetic") as port:
        board, link = Board(port), link_of(port)
        link.call(lambda pico: setattr(pico.slot.card, "stall_us", 900_000))
        arm(board, Setup(level="raw", profile=Profile(epoch_s=2)), medium="card", name="day", duration_s=5)
        link.close()

        def wear(pico):
            for _ in range(2):
                pico.slot.card.stall_us = 2_000_000
                pico.run(4)
            pico.run(12)

        link.call(wear)
        link.open()
        logged = open_recording(pull(board, tmp_path)[0].path)
    assert (logged.gaps, [part.end_reason for part in logged.acquisition.parts]) == ((), ["host"])
    assert sum(stop - first >= 500 for first, stop in logged.acquisition.storage_writes) >= 2


def test_a_pico_w_is_armed_with_8_channels_and_its_radio_stays_off(tmp_path, monkeypatch):
    from wavetally_hil.pico.port import emulate, link_of

    if not (image := os.environ.get("WAVETALLY_PICO_W_IMAGE")):
        pytest.skip("no image in WAVETALLY_PICO_W_IMAGE")
    monkeypatch.setenv("WAVETALLY_PICO_IMAGE", image)
    with emulate("synthetic", board=load_board("pico-w")) as port:
        board, link = Board(port), link_of(port)
        armed = arm(board, Setup(level="trend", profile=Profile(epoch_s=4)), medium="flash", starts_now=False)
        link.close()
        link.call(lambda pico: (pico.reset(), pico.run(14)))
        assert link.pico.mcu.gpio[23].value.name == "LOW"
        link.open()
        logged = open_recording(pull(board, tmp_path)[0].path)
    assert (len(logged.labels), logged.gaps, logged.duration_s > 8) == (8, (), True)
    assert armed.battery_volts == pytest.approx(4.1, abs=0.05)
