"""The files that make a MicroPython board a wavetally board."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import wavetally_firmware
from wavetally.boards import Board
from wavetally.flashing.compiler import compile_module

PACKAGE_FOLDER = "lib/wavetally_firmware"
BOARD_FILE = "wavetally_board.json"
MAIN_FILE = "main.py"
MAIN_SOURCE = b"import wavetally_firmware.app\n\nwavetally_firmware.app.main()\n"

_HOST_ONLY = "_cpython.py"


def firmware_files(board: Board | None, arch: str, *, package: Path | None = None) -> dict[str, bytes]:
    """Return each file to install, by its path from the root of the board's file system.

    `arch` is mpy-cross's name for the processor. Without a `board` there is no front end, and the firmware
    takes injected samples only. `package` is a copy of the firmware to build in place of the installed one.
    """
    sources = dict(_sources(package or Path(wavetally_firmware.__file__).parent))
    with ThreadPoolExecutor() as pool:
        compiled = pool.map(lambda name: compile_module(sources[name], arch, name=f"{name}.py"), sources)
        files = {f"{PACKAGE_FOLDER}/{name}.mpy": code for name, code in zip(sources, compiled, strict=True)}
    if board:
        files[BOARD_FILE] = board.to_json().encode()
    return files | {MAIN_FILE: MAIN_SOURCE}


def _sources(package: Path) -> Iterator[tuple[str, Path]]:
    for source in sorted(package.rglob("*.py")):
        if source.name != _HOST_ONLY:
            yield source.relative_to(package).with_suffix("").as_posix(), source
