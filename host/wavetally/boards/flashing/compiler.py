"""Runs mpy-cross."""

import subprocess
import tempfile
from pathlib import Path

import mpy_cross

from wavetally.ground.errors import InputError


def compile_module(source: Path, arch: str, *, name: str | None = None) -> bytes:
    """Return the `.mpy` file of `source` for `arch`. `name` is what a traceback on the board calls it."""
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "module.mpy")
        arguments = [f"-march={arch}", "-s", name or source.name, "-o", str(output), str(source.absolute())]
        process = mpy_cross.run(*arguments, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
        complaint, _ = process.communicate()
        if process.returncode:
            raise InputError(f"mpy-cross cannot compile {source.name}: {' '.join(complaint.split())}.")
        return output.read_bytes()
