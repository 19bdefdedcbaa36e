"""The files that make a MicroPython board a wavetally board."""

import zlib
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache
from importlib import resources
from pathlib import Path

from wavetally.boards.files import Board
from wavetally.boards.flashing.build import build
from wavetally.boards.flashing.build.constants import inline_constants
from wavetally.boards.flashing.build.kernels import build_kernels
from wavetally.boards.flashing.build.linking import homes_of, redirect_imports
from wavetally.boards.flashing.compiler import compile_module

_PACKAGE = "wavetally_firmware"
PACKAGE_FOLDER = f"lib/{_PACKAGE}"
BOARD_FILE = "wavetally_board.json"
MAIN_FILE = "main.py"
MAIN_OF_RELEASE_1 = b"import wavetally_firmware.app\n\nwavetally_firmware.app.main()\n"
MAIN_SOURCE = (
    b"import gc\nimport micropython\n\n"
    b"micropython.kbd_intr(-1)  # commands are binary, and any byte of one may be Ctrl-C\n"
    b"gc.threshold(4096)  # so that the code leaves no holes in the heap\n"
    b"try:\n"
    b"    import wavetally_firmware.app\n\n"
    b"    wavetally_firmware.app.main()\n"
    b"finally:\n"
    b"    micropython.kbd_intr(3)\n"
)

_HOST_ONLY = "viper.py"


def firmware_files(board: Board | None, arch: str, *, package: Path | None = None) -> dict[str, bytes]:
    """Return each file to install, by its path from the root of the board's file system.

    `arch` is mpy-cross's name for the processor. Without a `board` there is no front end, and the firmware
    takes injected samples only. `package` is a copy of the firmware to build in place of the installed one.
    """
    sources = firmware_sources(package)
    with ThreadPoolExecutor() as pool:
        compiled = pool.map(lambda path: compile_module(sources[path], _module_name(path), arch), sources)
    names = (f"lib/{path.removesuffix('.py')}.mpy" for path in sources)
    return dict(zip(names, compiled, strict=True)) | start_files(board)


def start_files(board: Board | None) -> dict[str, bytes]:
    """Return the files that start the package, and tell it the board."""
    return ({BOARD_FILE: board.to_json().encode()} if board else {}) | {MAIN_FILE: MAIN_SOURCE}


def firmware_sources(package: Path | None = None) -> dict[str, str]:
    """Return each module as it goes to the compiler, by a path that begins with the package's name."""
    texts = _read(package)
    root = f"{_PACKAGE}/__init__.py"
    texts[root] = texts[root].replace("BUILD = 0", f"BUILD = {_build_hash(texts)}")
    prepared = _prepare(tuple((_module_name(path), text) for path, text in texts.items()))
    return {path: prepared[_module_name(path)] for path in texts if _module_name(path) in prepared}


def built_source(module_name: str, package: Path | None = None) -> str:
    """Return the text that goes to the compiler, of a module or of the one that it is joined into."""
    home = _homes().get(module_name, module_name)
    return firmware_sources(package)[home.replace(".", "/") + ".py"]


@lru_cache
def for_built_firmware(script: str) -> str:
    """Fit a script's imports to the built firmware, which has no named constants and fewer modules."""
    sources = {_module_name(path): text for path, text in _read(None).items()}
    return redirect_imports(inline_constants(sources | {"__main__": script})["__main__"], _homes())


@lru_cache
def _homes() -> dict[str, str]:
    return homes_of(
        build_kernels(inline_constants({_module_name(path): text for path, text in _read(None).items()}))
    )


def _read(package: Path | None) -> dict[str, str]:
    package = package or Path(str(resources.files(_PACKAGE)))
    return {
        f"{_PACKAGE}/{path.relative_to(package).as_posix()}": path.read_text("utf-8")
        for path in sorted(package.rglob("*.py"))
        if path.name != _HOST_ONLY
    }


def _build_hash(texts: dict[str, str]) -> int:
    """It tells apart recordings that different kernels counted. 0 is kept for "unknown"."""
    return zlib.crc32("\0".join(part for item in sorted(texts.items()) for part in item).encode()) or 1


def _module_name(path: str) -> str:
    return path.removesuffix(".py").replace("/", ".").removesuffix(".__init__")


@lru_cache(maxsize=4)
def _prepare(sources: tuple[tuple[str, str], ...]) -> dict[str, str]:
    return build(dict(sources))
