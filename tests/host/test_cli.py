"""The `wavetally` command as a process."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

RECORDING = Path(__file__).parents[1] / "released" / "format_1" / "counts.wtr"


def test_a_closed_pipe_ends_a_command_quietly():
    read_end, write_end = os.pipe()
    os.close(read_end)
    with open(write_end, "wb") as pipe:
        result = subprocess.run(
            [sys.executable, "-m", "wavetally", "boards"], stdout=pipe, stderr=subprocess.PIPE, timeout=60
        )
    assert (result.returncode, result.stderr) == (141, b"")


def test_a_name_that_the_terminal_cannot_encode_is_spelled_out(tmp_path):
    shutil.copy(RECORDING, tmp_path / "脳波.wtr")
    done = run("info", tmp_path / "脳波.wtr", PYTHONIOENCODING="cp1252")
    assert done.returncode == 0
    assert rb"\u8133\u6ce2.wtr" in done.stdout


def test_a_recording_opens_where_no_compiled_code_can_be_kept(tmp_path):
    """With this list numba finds no folder for its cache, as in a read-only installation without a home."""
    nowhere = {"NUMBA_CACHE_LOCATOR_CLASSES": "IPythonCacheLocator"}
    done = run("export", RECORDING, "--table", "sums", "-o", tmp_path / "sums.csv", **nowhere)
    assert (done.returncode, b"Traceback" in done.stderr) == (0, False)


def run(*arguments, **environment):
    command = [sys.executable, "-m", "wavetally", *arguments]
    return subprocess.run(command, env=os.environ | environment, capture_output=True, timeout=300)
