"""The ways onto a board: USB if it has MicroPython, and else SWD, a UF2 file or an ESP32's boot ROM."""

import os
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from wavetally.boards import device
from wavetally.boards.files import Board, load_board
from wavetally.boards.flashing import repl, uf2
from wavetally.boards.flashing.bundle import firmware_files
from wavetally.boards.flashing.download import download_image
from wavetally.boards.flashing.image import Image, read_image
from wavetally.boards.flashing.install import Installation, install
from wavetally.boards.ports import REPL_BAUD, Port, is_simulated
from wavetally.ground.errors import BoardError, InputError, OutputError
from wavetally.ground.output import atomic_file
from wavetally.ground.progress import Progress

StrPath = str | os.PathLike[str]

# Sent bare, since the board is gone before it could answer. The pause lets the port close first.
_RESET = "import machine, time; time.sleep_ms(100); machine.reset()"
_RESET_S = 0.5


@dataclass(frozen=True)
class Flashed:
    """A board that runs the new firmware."""

    port: str
    installation: Installation
    identity: device.Identity


def flash(
    board: Board | StrPath,
    port: str | None = None,
    *,
    image: StrPath | None = None,
    progress: Progress | None = None,
) -> Flashed:
    """Install the firmware on a board that has MicroPython, verify it, reset, and see that it starts.

    `board` is a name from `list_boards` or a board file. Without a `port`, the one board on USB is taken.
    Recordings and other files stay. If this is interrupted, call it again.
    An ESP32 first gets MicroPython from `image`, if that is given.
    """
    board = _load(board)
    if port and is_simulated(port):
        raise InputError(
            f"{port} starts with the firmware installed; for a blank board, run `wavetally emulate --blank`."
        )
    is_esp = board.microcontroller.esp_chip_id is not None
    if image and not is_esp:
        raise InputError("--image goes with --uf2 or --probe; over USB, the board keeps its MicroPython.")
    if is_esp and not port:
        raise InputError("An ESP32 cannot be told from other serial devices; name its PORT.")
    if image and port:
        from wavetally.boards.flashing import esp

        esp.install_micropython(board.microcontroller, port, image)
    return _flash_over_usb(board, port or repl.find_board(), progress, is_starting=bool(image))


def flash_with_probe(
    board: Board | StrPath,
    port: str | None = None,
    *,
    image: StrPath | None = None,
    probe_id: str | None = None,
    progress: Progress | None = None,
) -> Flashed | None:
    """Install MicroPython over SWD, and the firmware with it. `image` is downloaded unless given.

    An empty RP2 gets what `build_uf2` writes, and the result is None. Any other chip may hold recordings, so
    it gets only MicroPython that way, and then the firmware over USB as by `flash`.
    """
    from wavetally.boards.flashing import probe

    board = _load(board)
    if not board.flash.probe_target:
        raise InputError(f"{board.name} names no probe_target; an ESP32 takes `flash PORT --image FILE`.")
    micropython = _image(board, image)
    files = firmware_files(board, board.microcontroller.arch)
    with probe.connect(board.flash.probe_target, probe_id) as chip:
        is_empty = bool(micropython.storage) and not chip.has_file_system(micropython.storage)
        chip.program(micropython.with_files(files) if is_empty else micropython.program, progress or _quiet)
    if is_empty:
        return None
    try:
        return _flash_over_usb(board, port or repl.find_board(repl.PATIENCE_S), progress, is_starting=True)
    except BoardError as error:
        raise BoardError(
            f"MicroPython is installed, but the firmware goes over USB, and that failed: {error}"
        ) from error


def build_uf2(board: Board | StrPath, path: StrPath, *, image: StrPath | None = None) -> None:
    """Write one UF2 file of MicroPython and the firmware. Dropping it on a board erases all files there."""
    board = _load(board)
    chip = board.microcontroller
    if chip.uf2_family is None:
        way = "--probe" if chip.esp_chip_id is None else "PORT --image FILE"
        raise InputError(f"The {chip.name} takes no UF2 files; use {way} for an empty one.")
    if Path(path).suffix.lower() != ".uf2":
        raise OutputError(f"The name of a UF2 file must end in .uf2, and {os.fspath(path)} does not.")
    micropython = _image(board, image)
    if image and os.path.exists(path) and os.path.samefile(image, path):
        raise OutputError(f"{os.fspath(path)} is the MicroPython image; give the new file another name.")
    if Path(path).is_file() and not _holds_firmware(Path(path)):
        raise OutputError(f"{os.fspath(path)} was not written by wavetally; give the new file another name.")
    blocks = uf2.encode(micropython.with_files(firmware_files(board, chip.arch)), chip.uf2_family)
    if Path(path).with_name("INFO_UF2.TXT").exists():
        raise OutputError(
            "That is the board's own drive, which restarts too soon; write the file elsewhere and copy it."
        )
    with atomic_file(path) as staging:
        staging.write_bytes(micropython.foreign_blocks + blocks)


def _holds_firmware(path: Path) -> bool:
    with suppress(OSError):
        return b"wavetally_firmware" in path.read_bytes()
    return False


def _flash_over_usb(board: Board, port: str, progress: Progress | None, *, is_starting: bool) -> Flashed:
    baud = board.uart.baud if board.uart and board.uart.tx is None else REPL_BAUD
    with repl.raw_repl(port, is_starting=is_starting, firmware_baud=baud) as prompt:
        installation = install(prompt, board, progress or _quiet)
        prompt.exec_raw_no_follow(_RESET)
    return Flashed(port, installation, _await_firmware(port, baud))


def _await_firmware(port: str, baud: int) -> device.Identity:
    deadline_s = time.monotonic() + repl.PATIENCE_S
    while time.monotonic() < deadline_s:
        time.sleep(_RESET_S)
        with suppress(BoardError), repl.reopen(port, deadline_s) as link:
            link.baudrate = baud
            return device.Board(Port(link)).identify()
    raise BoardError(
        f"The firmware is copied and verified, but does not answer on {port} after the reset; "
        "see whether the port has a new name, or `mpremote repl` shows an error."
    )


def _load(board: Board | StrPath) -> Board:
    return board if isinstance(board, Board) else load_board(board)


def _image(board: Board, path: StrPath | None) -> Image:
    return read_image(Path(path), board.microcontroller) if path else download_image(board)


def _quiet(_done: float, _total: float | None) -> None:
    """Progress that nobody watches."""
