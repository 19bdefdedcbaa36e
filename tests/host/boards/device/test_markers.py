"""A marker that was confirmed is in the file, at the moment that was meant."""

import os
import subprocess
import sys
import threading
import time
from contextlib import contextmanager, suppress

import pytest

from tests.host.boards.device.boards import SOURCE, cabled_board
from wavetally.boards.device import record
from wavetally.boards.ports import PortRequest
from wavetally.sources.stream import read_recording

# What Windows lacks of what reads a terminal elsewhere.
AS_ON_WINDOWS = (
    "import types, wavetally.commands._typed_markers as t; del os.tcgetpgrp; t.select = None; "
    "t.sys = types.SimpleNamespace(platform='win32', stderr=sys.stderr)"
)


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@contextmanager
def recording_at_a_terminal(port, path, preparation="pass"):
    """Yield a function that types, and what the terminal has shown. The block ends with Ctrl-C."""
    keyboard, terminal = os.openpty()
    program = f"import os, sys, wavetally.cli as c; os.login_tty(0); {preparation}; sys.exit(c.main())"
    command, screen = [sys.executable, "-c", program, "record", port, "-o", path, "--realtime"], bytearray()

    def watch():
        with suppress(OSError):
            while shown := os.read(keyboard, 4096):
                screen.extend(shown)

    watcher = threading.Thread(target=watch)
    with subprocess.Popen(command, stdin=terminal, stdout=terminal, stderr=terminal) as process:
        watcher.start()
        try:
            wait_for(lambda: b"Type a note" in screen)
            yield lambda text: os.write(keyboard, text.encode()), screen
            os.write(keyboard, b"\x03")
            assert process.wait(60) == 0
        finally:
            process.kill()
            os.close(terminal)
            watcher.join()
            os.close(keyboard)


def test_every_confirmed_marker_is_in_the_file_once_although_the_link_drops_bytes(tmp_path):
    confirmed, stop = [], threading.Event()

    def mark(board, _):
        if not stop.is_set():
            text = f"{len(confirmed):0200}"  # long, so that one in ten is hit
            confirmed.append((board.marker(text) / 250, text))
        if len(confirmed) == 120:
            stop.set()

    port, request = "sim:synthetic,channels=1,drop=0.0005", PortRequest(realtime=True)
    recording = record(port, tmp_path / "rec.wtr", request=request, stop=stop, on_batch=mark)
    assert recording.acquisition.damaged_frames > 2
    assert [(marker.onset_s, marker.text) for marker in recording.markers] == confirmed


@pytest.mark.parametrize("preparation", ["pass", AS_ON_WINDOWS], ids=["posix", "as on windows"])
def test_a_typed_line_is_a_marker_and_ctrl_c_leaves_a_complete_file(tmp_path, preparation):
    path = tmp_path / "rec.wtr"
    with recording_at_a_terminal(SOURCE, path, preparation) as (type_in, screen):
        type_in("yeux fermés\n")
        wait_for(lambda: b"Marker at sample" in screen)
        assert "yeux fermés".encode() in path.read_bytes()
        time.sleep(0.2)  # for some samples
    recording = read_recording(path)
    assert (recording.notes, recording.acquisition.parts[0].end_reason) == ((), "host")
    assert [marker.text for marker in recording.markers] == ["yeux fermés"]


def test_a_line_typed_while_the_cable_is_out_is_set_where_it_was_typed(tmp_path):
    path = tmp_path / "rec.wtr"
    with (
        cabled_board(tmp_path / "ttyACM0", PortRequest(realtime=True)) as cable,
        recording_at_a_terminal(cable.path, path) as (type_in, screen),
    ):
        time.sleep(1)
        cable.unplug()
        wait_for(lambda: b"Waiting" in screen)
        type_in("out\n")
        time.sleep(2)
        cable.plug()
        wait_for(lambda: b"Marker at sample" in screen)
    recording = read_recording(path)
    assert 0 < recording.markers[0].onset_s < recording.duration_s - 1.5
