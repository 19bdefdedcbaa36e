"""Opens `qemu:IMAGE`."""

import json
import os
import shutil
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import NamedTuple

from mpremote.romfs import VfsRomWriter

from wavetally.boards.files import Board
from wavetally.boards.flashing.bundle import BOARD_FILE, MAIN_FILE, firmware_files
from wavetally.boards.ports import Port, PortRequest
from wavetally.ground.errors import BoardError, InputError
from wavetally_hil.images import QEMU_VARIABLE, find_image
from wavetally_hil.qemu.link import powered


class _Machine(NamedTuple):
    program: str
    options: tuple[str, ...]
    arch: str
    spare_ram: int
    """Memory that MicroPython leaves alone."""


_ELF_32 = b"\x7fELF\x01"
# By bytes 18 and 19 of the image: MicroPython's boards MPS2_AN385 and VIRT_RV32.
_MACHINES = {
    b"\x28\x00": _Machine("qemu-system-arm", ("-machine", "mps2-an385"), "armv7m", 0x2100_0000),
    b"\xf3\x00": _Machine(
        "qemu-system-riscv32", ("-machine", "virt", "-bios", "none"), "rv32imc", 0x8400_0000
    ),
}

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
        raise InputError(f"Name MicroPython's image for QEMU: qemu:IMAGE, or set {QEMU_VARIABLE}.")
    return emulate(Path(os.path.expanduser(image)), board=request.board)


@contextmanager
def emulate(image: Path, *, firmware: Path | None = None, board: Board | None = None) -> Iterator[Port]:
    """Boot `image` with the firmware, or with the copy of its package at `firmware`."""
    machine = _machine_of(image)
    program = shutil.which(machine.program)
    if not program:
        raise BoardError(f"{machine.program} is not installed; Debian has it in qemu-system.")
    installed, notes = firmware_files(None, machine.arch, package=firmware), []
    if board:
        installed[BOARD_FILE] = json.dumps({"format": board.format, "name": board.name}).encode()
        notes.append(f"QEMU's machine has no pins, so {board.name} takes injected samples only.")
    content = _file_system(installed)
    with tempfile.TemporaryDirectory(prefix="wavetally-qemu-") as scratch:
        files = Path(scratch, "files.romfs")
        files.write_bytes(content)
        command = [
            *(program, *machine.options, "-nodefaults", "-nic", "none", "-display", "none"),
            *("-chardev", "stdio,id=uart,signal=off", "-serial", "chardev:uart"),
            "-semihosting",  # MicroPython's start-up code and its reset call for it
            *("-icount", "shift=2"),  # time by instructions, so that the board's timings are repeatable
            *(
                "-device",
                f"loader,file={str(files).replace(',', ',,')},addr={machine.spare_ram},force-raw=on",
            ),
            *("-kernel", str(image.absolute())),
        ]
        boot = _BOOT.format(address=machine.spare_ram, size=len(content), main=MAIN_FILE)
        with powered(command, boot) as link:
            yield Port(link, simulation=f"{link.banner} under QEMU", notes=tuple(notes), patience_s=20.0)


def _machine_of(image: Path) -> _Machine:
    try:
        with image.open("rb") as file:
            head = file.read(20)
    except OSError as error:
        raise InputError(f"The image {image} cannot be read: {error.strerror}.") from error
    if head[:5] != _ELF_32 or head[18:] not in _MACHINES:
        raise InputError(
            f"{image} is not an ARM or RV32 ELF file; use firmware.elf of MicroPython's qemu port."
        )
    return _MACHINES[head[18:]]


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
