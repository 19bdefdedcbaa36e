"""Runs mpy-cross."""

import subprocess
import tempfile
from functools import cache
from pathlib import Path

import mpy_cross

from wavetally.ground.errors import InputError


@cache
def compile_module(text: str, module_name: str, arch: str) -> bytes:
    """Return a module's `.mpy` file. It has no line numbers, which would take 3 kB of a board's RAM."""
    with tempfile.TemporaryDirectory() as folder:
        source, output = Path(folder, f"{module_name}.py"), Path(folder, "module.mpy")
        source.write_text(text, "utf-8")
        arguments = ["-O3", f"-march={arch}", "-s", module_name, "-o", str(output), str(source)]
        process = mpy_cross.run(*arguments, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
        complaint, _ = process.communicate()
        if process.returncode:
            raise InputError(f"mpy-cross cannot compile {source.name}: {' '.join(complaint.split())}.")
        return output.read_bytes()
