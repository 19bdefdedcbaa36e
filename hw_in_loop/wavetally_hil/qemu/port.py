"""Opens `qemu:IMAGE`."""

import json
import os
import shutil
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path

from mpremote.romfs import VfsRomWriter

from wavetally.boards.files import Board
from wavetally.boards.flashing.bundle import BOARD_FILE, MAIN_FILE, firmware_files
from wavetally.boards.ports import Port, PortRequest
from wavetally.ground.errors import BoardError, InputError
from wavetally_hil.images import QEMU_VARIABLE, find_image
from wavetally_hil.qemu.link import powered

_PROGRAM = "qemu-system-arm"
_MACHINE = "mps2-an385"
_SPARE_RAM = 0x2100_0000  # the machine's 16 MB of PSRAM, which MicroPython leaves alone
_ARM_ELF = b"\x7fELF", b"\x28\x00"  # at bytes 0 and 18

# The port has no flash, so the firmware's files are put in spare memory as a read-only file system.
_BOOT = """\
import sys, uctypes, vfs
vfs.mount(vfs.VfsRom(uctypes.bytearray_at({address}, {size})), "/")
sys.path.append("/lib")
exec(open("/{main}").read())
"""


def open_board(target: str, request: PortRequest) -> AbstractContextManager[Port]:
    """The entry point of the scheme. Without a target, the image is looked for by `find_image`."""
    image = target or find_image(QEMU_VARIABLE)
    if not image:
        raise InputError(f"Name MicroPython's image for {_MACHINE}: qemu:IMAGE, or set {QEMU_VARIABLE}.")
    return emulate(Path(os.path.expanduser(image)), board=request.board)


@contextmanager
def emulate(image: Path, *, firmware: Path | None = None, board: Board | None = None) -> Iterator[Port]:
    """Boot `image` with the firmware, or with the copy of its package at `firmware`."""
    _check_image(image)
    program = shutil.which(_PROGRAM)
    if not program:
        raise BoardError(f"{_PROGRAM} is not installed; on Debian, its package has that name.")
    installed, notes = firmware_files(None, "armv7m", package=firmware), []
    if board:
        installed[BOARD_FILE] = json.dumps({"format": board.format, "name": board.name}).encode()
        notes.append(f"QEMU's machine has no pins, so {board.name} takes injected samples only.")
    content = _file_system(installed)
    with tempfile.TemporaryDirectory(prefix="wavetally-qemu-") as scratch:
        files = Path(scratch, "files.romfs")
        files.write_bytes(content)
        command = [
            *(program, "-machine", _MACHINE, "-nodefaults", "-nic", "none", "-display", "none"),
            *("-chardev", "stdio,id=uart,signal=off", "-serial", "chardev:uart"),
            "-semihosting",  # MicroPython's start-up code and its reset call for it
            *("-icount", "shift=2"),  # time by instructions, so that the board's timings are repeatable
            *("-device", f"loader,file={str(files).replace(',', ',,')},addr={_SPARE_RAM},force-raw=on"),
            *("-kernel", str(image.absolute())),
        ]
        boot = _BOOT.format(address=_SPARE_RAM, size=len(content), main=MAIN_FILE)
        with powered(command, boot) as link:
            yield Port(link, simulation=f"{link.banner} under QEMU", notes=tuple(notes), patience_s=20.0)


def _check_image(image: Path) -> None:
    try:
        with image.open("rb") as file:
            head = file.read(20)
    except OSError as error:
        raise InputError(f"The image {image} cannot be read: {error.strerror}.") from error
    if (head[:4], head[18:]) != _ARM_ELF:
        raise InputError(f"{image} is not an ARM ELF file; use firmware.elf of MicroPython's qemu port.")


def _file_system(files: Mapping[str, bytes]) -> bytes:
    writer = VfsRomWriter()

    def write_folder(prefix: str) -> None:
        inside = [path.removeprefix(prefix) for path in files if path.startswith(prefix)]
        for name in sorted({path.partition("/")[0] for path in inside}):
            if name in inside:
                writer.mkfile(name, files[prefix + name])
            else:
                writer.opendir(name)
                write_folder(f"{prefix}{name}/")
                writer.closedir()

    write_folder("")
    return bytes(writer.finalise())
