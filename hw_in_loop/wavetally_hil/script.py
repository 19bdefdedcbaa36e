"""Runs one of our scripts under the real MicroPython, with the built firmware on its path."""

import os
import shutil
import subprocess
import sysconfig
import tempfile
from pathlib import Path

import wavetally_hil
from wavetally.boards.flashing.bundle import firmware_files, for_built_firmware
from wavetally_hil.bench.figure import UnavailableError


def find_interpreter() -> str:
    interpreter = shutil.which("micropython", path=sysconfig.get_path("scripts"))
    if not interpreter:
        raise UnavailableError("MicroPython's unix port is not available on this platform")
    return interpreter


def install_firmware(root: Path, package: Path | None = None) -> None:
    """Put into `root`/lib what `flash` would install on a board with this computer's processor."""
    for name, content in firmware_files(None, "x64", package=package).items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_bytes(content)


def run_script(script: Path, *arguments: str, timeout_s: float = 120) -> str:
    """Return what the script prints. A failure raises RuntimeError with its traceback."""
    with tempfile.TemporaryDirectory() as root:
        built = Path(root, script.name)
        built.write_text(for_built_firmware(script.read_text("utf-8")), "utf-8")
        command = [find_interpreter(), "-X", "heapsize=128M", str(built), *arguments]
        install_firmware(Path(root))
        folders = (Path(root, "lib"), Path(wavetally_hil.__file__).parents[1])
        environment = os.environ | {"MICROPYPATH": os.pathsep.join(map(str, folders))}
        result = subprocess.run(
            command, env=environment, capture_output=True, text=True, check=False, timeout=timeout_s
        )
    if result.returncode:
        raise RuntimeError(
            f"{script.name} {' '.join(arguments)} ended with status "
            f"{result.returncode}:\n{result.stdout}{result.stderr}"
        )
    return result.stdout
