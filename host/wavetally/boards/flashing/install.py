"""Copies the firmware to a MicroPython board so that it can be cut off at any point and run again."""

import hashlib
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import count
from pathlib import PurePosixPath
from stat import S_ISDIR
from typing import Any

from wavetally.boards.files import Board
from wavetally.boards.flashing.bundle import (
    BOARD_FILE,
    MAIN_FILE,
    MAIN_OF_RELEASE_1,
    PACKAGE_FOLDER,
    firmware_files,
    start_files,
)
from wavetally.boards.flashing.freezing import is_frozen
from wavetally.ground.errors import BoardError
from wavetally.ground.progress import Progress

# In the order of their codes in `sys.implementation._mpy`.
_ARCHITECTURES = (
    "",
    "x86",
    "x64",
    "armv6",
    "armv6m",
    "armv7m",
    "armv7em",
    "armv7emsp",
    "armv7emdp",
    "xtensa",
    "xtensawin",
    "rv32imc",
)
MOST_MACHINE_CODE_BYTES = 40_000  # of all the kernels together, on an ESP32
_RADIO_PINS = {23, 24, 25}
_CHUNK_BYTES = 1024
_LEAST_HEAP_BYTES = 130_000  # the code, and the buffers of one channel
_STAGED_MAIN = "main.partial"
_SPARE_BLOCKS = 2  # littlefs takes two for a folder, or to split one


@dataclass(frozen=True)
class Installation:
    """What `install` did."""

    runtime: str
    arch: str
    file_count: int
    copied_count: int
    """The other files were on the board already."""
    earlier_main: str | None
    """The new name of a `main.py` that was not ours."""


def install(repl: Any, board: Board, progress: Progress) -> Installation:
    """Bring the board behind mpremote's transport `repl` up to date. Files that are not ours stay."""
    repl.exec("import gc, os, sys")
    machine, version, abi = repl.eval(
        "(os.uname().machine, sys.implementation.version[:3], sys.implementation._mpy)"
    )
    runtime = f"MicroPython v{'.'.join(map(str, version))} on {machine}"
    code = abi >> 10 & 15
    _check_board(board, machine, runtime)
    if not 0 < code < len(_ARCHITECTURES):
        raise BoardError(
            f"{runtime} cannot load machine code; install the usual image with --uf2 or --probe."
        )
    if is_frozen(repl):
        files = start_files(board)
    else:
        _check_heap(repl, runtime)
        files = firmware_files(board, _ARCHITECTURES[code])
        _check_abi(files, abi, runtime)
        if board.microcontroller.esp_chip_id is not None:
            _check_executable_memory(repl, runtime)
    copied_count, earlier_main = copy_files(repl, files, progress)
    return Installation(runtime, _ARCHITECTURES[code], len(files), copied_count, earlier_main)


def _check_board(board: Board, machine: str, runtime: str) -> None:
    chip = board.microcontroller.name.replace("-", "")
    if not re.search(
        rf"{chip}(?![A-Z]\d)", machine.rpartition(" with ")[2].replace("-", "")
    ):  # ESP32S3 is no ESP32
        raise BoardError(f"{board.name} is for the {board.microcontroller.name}, but this is {runtime}.")
    if " W with " in machine and {board.led, board.vbus} & _RADIO_PINS:
        raise BoardError(
            f"On this {machine} the pins 23 to 25 belong to the radio; start from the board pico-w."
        )


def _check_executable_memory(repl: Any, runtime: str) -> None:
    """An ESP32 copies machine code to RAM that it can run, of which the first ESP32 has little."""
    repl.exec("import esp32")
    free_bytes = repl.eval("sum(region[1] for region in esp32.idf_heap_info(esp32.HEAP_EXEC))")
    if free_bytes < MOST_MACHINE_CODE_BYTES:
        raise BoardError(
            f"{runtime} has {free_bytes // 1000} kB of executable RAM, too little for the kernels."
        )


def _check_heap(repl: Any, runtime: str) -> None:
    if (heap_bytes := repl.eval("gc.mem_free() + gc.mem_alloc()")) < _LEAST_HEAP_BYTES:
        raise BoardError(
            f"{runtime} has {heap_bytes // 1000} kB of heap, too little to hold the firmware's code as well; "
            "build an image that has it frozen in, from `wavetally flash --freeze`."
        )


def _check_abi(files: Mapping[str, bytes], abi: int, runtime: str) -> None:
    # An .mpy file starts with "M", its version, and for machine code the sub-version in two bits.
    ours = max((code[1], code[2] & 3) for path, code in files.items() if path.endswith(".mpy"))
    boards = (abi & 0xFF, abi >> 8 & 3)
    if boards < ours:
        raise BoardError(f"{runtime} is too old for the firmware; install a newer one with --uf2 or --probe.")
    if boards > ours:
        raise BoardError(f"{runtime} is newer than this mpy-cross; upgrade wavetally.")


def copy_files(repl: Any, files: Mapping[str, bytes], progress: Progress) -> tuple[int, str | None]:
    """Write and verify the files that differ, and delete those that the package no longer has.

    Returns how many were written, and the new name of a foreign `main.py`.
    """
    sizes = dict(_sizes(repl, ""))
    stale = [path for path in sizes if path.startswith(PACKAGE_FOLDER) and path not in files]
    changed = [
        path for path in files if sizes.get(path) != len(files[path]) or not _holds(repl, path, files[path])
    ]
    if not changed and not stale:
        return 0, None
    _check_room(
        repl, [len(files[path]) for path in changed], [sizes.get(path, 0) for path in changed + stale]
    )

    # Without main.py the board starts at the prompt, never in a mixture of two versions.
    earlier_main = None
    if MAIN_FILE not in changed:
        repl.fs_rmfile(MAIN_FILE)
    elif MAIN_FILE in sizes and not _holds(repl, MAIN_FILE, MAIN_OF_RELEASE_1):
        earlier_main = _set_main_aside(repl)
    elif MAIN_FILE in sizes:
        repl.fs_rmfile(MAIN_FILE)
    for path in stale:
        repl.fs_rmfile(path)
    to_write = {path: files[path] for path in changed if path != MAIN_FILE} | {_STAGED_MAIN: files[MAIN_FILE]}
    for folder in sorted({str(folder) for path in to_write for folder in PurePosixPath(path).parents[:-1]}):
        if not repl.fs_isdir(folder):
            repl.fs_mkdir(folder)
    done, total = 0, sum(map(len, to_write.values()))
    for path, content in to_write.items():
        repl.fs_writefile(path, content, chunk_size=_CHUNK_BYTES)
        if not _holds(repl, path, content):
            raise BoardError(
                f"{path} reads back wrong from the board; run flash again, or try another board."
            )
        done += len(content)
        progress(100 * done / total, 100)
    repl.exec(f"os.rename({_STAGED_MAIN!r}, {MAIN_FILE!r})\nif hasattr(os, 'sync'): os.sync()")
    return len(changed), earlier_main


def _sizes(repl: Any, folder: str) -> Iterator[tuple[str, int]]:
    """Yield the files that could be ours, without a look at recordings."""
    for entry in repl.fs_listdir(folder):
        path = f"{folder}/{entry.name}".lstrip("/")
        is_in_package = path.startswith(f"{PACKAGE_FOLDER}/")
        if not S_ISDIR(entry.st_mode):
            if is_in_package or path in (MAIN_FILE, BOARD_FILE):
                yield path, entry.st_size
        elif is_in_package or PurePosixPath(PACKAGE_FOLDER).is_relative_to(path):
            yield from _sizes(repl, path)


def _holds(repl: Any, path: str, content: bytes) -> bool:
    return bool(repl.fs_hashfile(path, "sha256") == hashlib.sha256(content).digest())


def _check_room(repl: Any, new_sizes: list[int], freed_sizes: list[int]) -> None:
    """Refuse before anything is touched: the firmware that is there is the way to pull recordings."""
    block_bytes, _, _, free_blocks = repl.eval("os.statvfs(os.getcwd())[:4]")
    new, freed = ([-(-size // block_bytes) for size in sizes] for sizes in (new_sizes, freed_sizes))
    # littlefs keeps a file's old blocks until the new ones are written.
    lacking = sum(new) + max(freed, default=0) - sum(freed) + _SPARE_BLOCKS - free_blocks
    if lacking > 0:
        raise BoardError(
            f"The board lacks {-(-lacking * block_bytes // 1024)} KiB for the firmware, "
            "and nothing was changed; "
            "make room with `wavetally pull --delete` or by removing other files."
        )


def _set_main_aside(repl: Any) -> str:
    name = next(name for number in count(1) if not repl.fs_exists(name := f"main_before_{number}.py"))
    repl.exec(f"os.rename({MAIN_FILE!r}, {name!r})")
    return name
