"""Runs one of our scripts under the real MicroPython, with the firmware's sources on its path."""

import os
import shutil
import subprocess
import sysconfig
from pathlib import Path

import wavetally_firmware
import wavetally_hil
from wavetally_hil.bench.figure import UnavailableError


def find_interpreter() -> str:
    interpreter = shutil.which("micropython", path=sysconfig.get_path("scripts"))
    if not interpreter:
        raise UnavailableError("MicroPython's unix port is not available on this platform")
    return interpreter


def run_script(script: Path, *arguments: str, timeout_s: float = 120) -> str:
    """Return what the script prints. A failure raises RuntimeError with its traceback."""
    roots = {str(Path(package.__path__[0]).parent) for package in (wavetally_firmware, wavetally_hil)}
    result = subprocess.run(
        [find_interpreter(), "-X", "heapsize=128M", script, *arguments],
        env=os.environ | {"MICROPYPATH": os.pathsep.join(roots)},
        capture_output=True,
        text=True,
        check=False,
        timeout=timeout_s,
    )
    if result.returncode:
        raise RuntimeError(
            f"{script.name} {' '.join(arguments)} ended with status "
            f"{result.returncode}:\n{result.stdout}{result.stderr}"
        )
    return result.stdout
