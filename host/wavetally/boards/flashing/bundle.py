"""The files that make a MicroPython board a wavetally board."""

import tempfile
import zlib
from concurrent.futures import ThreadPoolExecutor
from functools import cache, lru_cache
from importlib import resources
from pathlib import Path

from wavetally.boards.files import Board
from wavetally.boards.flashing.compiler import compile_module
from wavetally.boards.flashing.inlining import inline_constants
from wavetally.boards.flashing.shortening import shorten_names

_PACKAGE = "wavetally_firmware"
PACKAGE_FOLDER = f"lib/{_PACKAGE}"
BOARD_FILE = "wavetally_board.json"
MAIN_FILE = "main.py"
MAIN_SOURCE = b"import wavetally_firmware.app\n\nwavetally_firmware.app.main()\n"

_HOST_ONLY = "_cpython.py"


def firmware_files(board: Board | None, arch: str, *, package: Path | None = None) -> dict[str, bytes]:
    """Return each file to install, by its path from the root of the board's file system.

    `arch` is mpy-cross's name for the processor. Without a `board` there is no front end, and the firmware
    takes injected samples only. `package` is a copy of the firmware to build in place of the installed one.
    """
    sources = firmware_sources(package)
    with ThreadPoolExecutor() as pool:
        compiled = pool.map(lambda path: _compile(sources[path], _module_name(path), arch), sources)
    names = (f"lib/{path.removesuffix('.py')}.mpy" for path in sources)
    return dict(zip(names, compiled, strict=True)) | start_files(board)


def start_files(board: Board | None) -> dict[str, bytes]:
    """Return the files that start the package, and tell it the board."""
    return ({BOARD_FILE: board.to_json().encode()} if board else {}) | {MAIN_FILE: MAIN_SOURCE}


def firmware_sources(package: Path | None = None) -> dict[str, str]:
    """Return each module as it goes to the compiler, by a path that begins with the package's name."""
    package = package or Path(str(resources.files(_PACKAGE)))
    texts = {
        f"{_PACKAGE}/{path.relative_to(package).as_posix()}": path.read_text("utf-8")
        for path in sorted(package.rglob("*.py"))
        if path.name != _HOST_ONLY
    }
    root = f"{_PACKAGE}/__init__.py"
    texts[root] = texts[root].replace("BUILD = 0", f"BUILD = {_build_hash(texts)}")
    prepared = _prepare(tuple((_module_name(path), text) for path, text in texts.items()))
    return {path: prepared[_module_name(path)] for path in texts}


def _build_hash(texts: dict[str, str]) -> int:
    """It tells apart recordings that different kernels counted. 0 is kept for "unknown"."""
    return zlib.crc32("\0".join(part for item in sorted(texts.items()) for part in item).encode()) or 1


def _module_name(path: str) -> str:
    return path.removesuffix(".py").replace("/", ".").removesuffix(".__init__")


@lru_cache(maxsize=4)
def _prepare(sources: tuple[tuple[str, str], ...]) -> dict[str, str]:
    return shorten_names(inline_constants(dict(sources)))


@cache
def _compile(text: str, module_name: str, arch: str) -> bytes:
    """A traceback calls the file by its module's name, which is in the board's RAM already."""
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, f"{module_name}.py")
        source.write_text(text, "utf-8")
        return compile_module(source, arch, name=module_name)
