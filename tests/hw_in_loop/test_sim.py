"""`sim:` plays its source faithfully, obeys its switches, and leaves no process behind."""

import os
import signal
import subprocess
import sys
import time

import numpy as np
import pytest

from wavetally.boards.device import Setup, connect, record
from wavetally.boards.ports import PortRequest
from wavetally.descriptions.signal import Gap
from wavetally.ground.errors import InputError
from wavetally.sources.readers import read_signal
from wavetally.sources.reduction.feed import FILE_COUNT_UV
from wavetally.sources.stream import read_recording
from wavetally_hil.regression import first_mismatch
from wavetally_hil.sim.port import has_micropython, simulate
from wavetally_hil.sim.source import open_source
from wavetally_hil.sim.switches import split_switches
from wavetally_hil.synthetic import synthetic_eeg
from wavetally_protocol.layout import Flag

RAW = Setup(level="raw")
on_micropython = pytest.mark.skipif(not has_micropython(), reason="needs MicroPython's unix port")


def recorded(port, duration_s, setup=RAW, request=None):
    with connect(port, request) as board:
        board.configure(setup)
        board.start(round(duration_s * setup.rate_hz))
        return read_recording(b"".join(frame.data for frame in board.frames()))


def printed(main, **options):
    with simulate("synthetic", main=main, **options) as port:
        port.link.timeout = 30
        return port.link.read_until(b">>> ").decode().removesuffix(">>> ").strip()


def text_file(path, microvolts):
    labels = ",".join(f"E{n + 10}" for n in range(len(microvolts)))
    np.savetxt(path, microvolts.T, "%.4f", ",", header=labels, comments="")
    return path


def is_running(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True).stdout
    return bool(state) and not state.startswith("Z")


def test_a_file_plays_once_sample_for_sample_and_its_gaps_stay_gaps(tmp_path):
    microvolts = synthetic_eeg(9.1, channel_count=9).microvolts()
    microvolts[:, 300] = microvolts[:, 900:1100] = np.nan
    path = text_file(tmp_path / "a,hum=5.csv", microvolts)
    record(f"sim:{path}", tmp_path / "a.wtr", setup=RAW, request=PortRequest(source_rate_hz=250))
    recording = read_recording(tmp_path / "a.wtr")
    assert recording.gaps == (Gap(300, 1), Gap(900, 200))
    assert first_mismatch(recording, read_signal(path, rate_hz=250)) is None
    assert np.nanmax(np.abs(recording.signal.microvolts() - microvolts)) < 0.51 * FILE_COUNT_UV


def test_real_eeg_gives_the_counts_that_the_host_makes_of_the_file(data, tmp_path, cli):
    path = data / "openbci" / "gui_v4_blinks_jaw_alpha_head.txt"
    assert cli("record", f"sim:{path}", "-o", tmp_path / "a.wtr")[0] == 0
    assert first_mismatch(read_recording(tmp_path / "a.wtr"), read_signal(path)) is None


def test_a_file_at_another_rate_is_resampled_and_that_is_said(tmp_path):
    path = text_file(tmp_path / "a.csv", synthetic_eeg(4, rate_hz=160, channel_count=2).microvolts())
    source = open_source(str(path), PortRequest(source_rate_hz=160, board_rate_hz=500))
    assert (source.duration_s, source.signal_at(500).sample_count) == (4, 2000)
    assert "resampled from 160 to 500 Hz" in source.notes[-1]


def test_more_than_sixteen_channels_must_be_picked_from(tmp_path):
    path = text_file(tmp_path / "a.csv", np.tile(synthetic_eeg(2).microvolts(), (3, 1)))
    with pytest.raises(InputError, match=r"24 channels and a board takes 16; pick some with --channels"):
        open_source(str(path), PortRequest(source_rate_hz=250))
    assert open_source(str(path), PortRequest(("E33", "E10"), source_rate_hz=250)).labels == ("E33", "E10")


def test_without_micropython_the_firmware_runs_on_cpython_and_says_so(monkeypatch):
    monkeypatch.setenv("WAVETALLY_SIM", "cpython")
    with connect("sim:synthetic") as board:
        assert "runs on CPython" in board.port.notes[0]
        assert board.identify().runtime.startswith("cpython")
    recording = recorded("sim:synthetic,channels=2", 4.5)
    assert first_mismatch(recording, synthetic_eeg(4.5, channel_count=2)) is None


def test_realtime_takes_as_long_as_the_signal():
    began_s = time.monotonic()
    recording = recorded("sim:synthetic", 1.5, request=PortRequest(realtime=True))
    assert time.monotonic() - began_s > 1.5
    assert not recording.gaps


def test_a_slow_host_loses_nothing_because_time_waits_for_it():
    with connect("sim:synthetic") as board:
        board.configure(RAW)
        board.start(250 * 30)
        time.sleep(1)
        assert not read_recording(b"".join(frame.data for frame in board.frames())).gaps


def test_the_switches_for_the_electrodes_and_the_clock():
    recording = recorded("sim:synthetic,channels=3,dead=1,pull=2@5,hum=300,mains=60,drift=0.5", 8)
    assert (recording.flags[0] == Flag.FLAT).all()
    assert list(recording.flags[1] == Flag.LEAD_OFF) == [False, False, True, True]
    hum_uv = np.sqrt(2) * abs(np.fft.rfft(recording.signal.microvolts()[2]))[8 * 60] / 2000
    assert hum_uv == pytest.approx(300, abs=25)
    assert recording.acquisition.true_rate_hz == pytest.approx(251.25, abs=0.01)


@pytest.mark.parametrize("switch", ["corrupt=0.0002", "drop=0.0002", "stall=8@2", "freeze=0.4@2"])
def test_the_switches_that_lose_samples_leave_the_rest_true(switch):
    recording = recorded(f"sim:synthetic,{switch}", 14)
    errors_uv = np.abs(recording.signal.microvolts() - synthetic_eeg(recording.duration_s).microvolts())
    assert recording.signal.gaps
    assert np.nanmax(errors_uv) < FILE_COUNT_UV


def test_damage_is_the_same_however_the_bytes_are_cut():
    switches = split_switches("synthetic,corrupt=0.1,drop=0.1,seed=3")[1]
    cable = switches.cable()
    assert cable(bytes(70)) + cable(bytes(130)) == switches.cable()(bytes(200)) != bytes(200)


@pytest.mark.parametrize(
    ("target", "sentence"),
    [
        ("", "needs a source"),
        ("synthetic,humm=3", "no switch 'humm'; the switches are chip, dead"),
        ("synthetic,drift=nan", "write drift=PERCENT"),
        ("synthetic,stall=3", "write stall=SECONDS@SECONDS"),
        ("synthetic,pull=0", "write pull=INPUT"),
        ("synthetic,dead=9", "names input 9, but synthetic has 8"),
        ("nowhere.edf", "nowhere.edf"),
    ],
)
def test_a_source_that_cannot_be_used_gets_a_sentence(cli, tmp_path, target, sentence):
    status, _, error = cli("record", f"sim:{target}", "-o", tmp_path / "a.wtr")
    assert (status, error.count("\n")) == (2, 1)
    assert sentence in error


def test_ticks_wrap_as_on_a_board():
    main = "import time\na = time.ticks_us(); time.sleep_ms(9); b = time.ticks_us()\n"
    main += "print(b < a, time.ticks_diff(b, a) // 1000)"
    assert printed(main, start_us=2**30 - 5000) == "True 9"


def test_a_starved_watchdog_resets_the_board():
    main = "import machine, time\nif machine.reset_cause() != machine.WDT_RESET:\n"
    main += "    machine.WDT(timeout=50); time.sleep_ms(40); print('fed'); time.sleep_ms(40); print('late')"
    assert printed(main) == "fed"


@on_micropython
def test_the_heap_can_be_cut_to_a_size():
    assert (
        140_000 < int(printed("import gc; gc.collect(); print(gc.mem_free())", heap_bytes=150_000)) < 152_000
    )


@pytest.mark.skipif(os.name != "posix", reason="asks ps")
def test_a_hung_board_ends_with_its_port():
    with simulate("synthetic", main="import time; time.sleep_ms(1)\nwhile True: pass") as port:
        assert is_running(port.link.pid)
    assert not is_running(port.link.pid)


@pytest.mark.skipif(os.name != "posix", reason="asks ps")
def test_an_emulator_ends_even_if_the_host_is_killed():
    host = (
        "import sys; from wavetally_hil.child import run_child\n"
        "with run_child([sys.executable, '-c', 'import time; time.sleep(60)']) as child:\n"
        "    print(child.process.pid, flush=True); sys.stdin.read()"
    )
    with subprocess.Popen(
        [sys.executable, "-c", host], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as parent:
        pid = int(parent.stdout.readline())
        parent.send_signal(signal.SIGKILL)
    deadline_s = time.monotonic() + 20
    while is_running(pid) and time.monotonic() < deadline_s:
        time.sleep(0.05)
    assert not is_running(pid)
