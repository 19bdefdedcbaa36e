"""MicroPython images, and the littlefs file system that goes beside one on an RP2."""

import io
import re
import struct
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from littlefs import LittleFS, UserContext

from wavetally.boards.flashing import uf2
from wavetally.boards.flashing.uf2 import Segment
from wavetally.boards.microcontrollers import Microcontroller
from wavetally.ground.errors import InputError

OLDEST_MICROPYTHON = (1, 23)
"""The first release that loads the native code of our mpy-cross."""
MAX_IMAGE_BYTES = 64 << 20
SECTOR_BYTES = 4096

_ERASED = b"\xff"
_LITTLEFS_DISK_VERSION = 0x0002_0000  # every MicroPython reads this one
# The Pico SDK's "binary info": a header near the start of a program points to a table of entries.
_INFO_HEADER = re.compile(rb"\xf2\xeb\x88\x71(.{8}).{4}\x90\xa3\x1a\xe7", re.DOTALL)
_INFO_STRING, _INFO_BLOCK_DEVICE, _INFO_VERSION_ID = 6, 7, 0x11A9_BC3A


@dataclass(frozen=True)
class Image:
    """MicroPython for one kind of chip."""

    program: tuple[Segment, ...]
    version: str = ""
    storage: range = range(0)
    """The addresses where it looks for its files. Known for an RP2 only."""
    foreign_blocks: bytes = b""
    """UF2 blocks of another family. An RP2350 image starts with one, against a fault in the boot ROM."""

    def with_files(self, files: Mapping[str, bytes]) -> tuple[Segment, ...]:
        """Return the program, and the whole of `storage` holding `files` and nothing else."""
        disk = UserContext(len(self.storage))
        volume = LittleFS(
            disk,
            mount=False,
            block_size=SECTOR_BYTES,
            block_count=len(self.storage) // SECTOR_BYTES,
            read_size=uf2.PAGE_BYTES,
            prog_size=uf2.PAGE_BYTES,
            cache_size=4 * uf2.PAGE_BYTES,  # as on the board, where it limits the files kept inside a folder
            disk_version=_LITTLEFS_DISK_VERSION,
        )
        volume.format()
        volume.mount()
        for path, content in files.items():
            volume.makedirs(str(PurePosixPath("/", path).parent), exist_ok=True)
            with volume.open(path, "wb") as file:
                file.write(content)
        volume.unmount()
        return *self.program, Segment(self.storage.start, bytes(disk.buffer))


def read_image(path: Path, chip: Microcontroller) -> Image:
    """Read a `.uf2` file for an RP2, or a `.hex` file for an STM32."""
    try:
        with path.open("rb") as file:
            return parse_image(file.read(MAX_IMAGE_BYTES), chip, str(path))
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error


def parse_image(content: bytes, chip: Microcontroller, origin: str) -> Image:
    """As `read_image`. `origin` names the file in messages."""
    try:
        return _parse_uf2(content, chip) if chip.is_rp2 else _parse_hex(content, chip)
    except ValueError as error:
        raise InputError(f"{origin} cannot be used as MicroPython for the {chip.name}: {error}.") from error


def _parse_uf2(content: bytes, chip: Microcontroller) -> Image:
    pages, foreign_blocks = uf2.decode(content, chip)
    flash_address = chip.flash_address
    # The RP2040's boot ROM mishandles a sector that is only partly given, unless it is the last.
    size = max(address for address, _ in pages) + uf2.PAGE_BYTES - flash_address
    program = bytearray(_ERASED * (size + -size % SECTOR_BYTES))
    for address, page in pages:
        program[address - flash_address : address - flash_address + len(page)] = page
    version, storage = _describe(bytes(program), flash_address)
    if not storage:
        raise ValueError("it is some other program")
    if storage.start < flash_address + len(program):
        raise ValueError("it already holds files")
    if tuple(map(int, re.findall(r"\d+", version)[:2])) < OLDEST_MICROPYTHON:
        raise ValueError(f"it is {version}, and v{'.'.join(map(str, OLDEST_MICROPYTHON))} or later is needed")
    return Image((Segment(flash_address, bytes(program)),), version, storage, foreign_blocks)


def _describe(program: bytes, flash_address: int) -> tuple[str, range]:
    """Return the version and the place for files that the program states; empty where it states none."""

    def text(address: int) -> str:
        return program[address - flash_address :].partition(b"\0")[0].decode(errors="replace")

    version, storage = "", range(0)
    for kind, first, second, third in _info_entries(program, flash_address):
        if kind == _INFO_STRING and first == _INFO_VERSION_ID:
            version = text(second)
        elif kind == _INFO_BLOCK_DEVICE and text(first) == "MicroPython" and third <= uf2.MAX_FLASH_BYTES:
            storage = range(second, second + third)
    return version, storage


def _info_entries(program: bytes, flash_address: int) -> Iterator[tuple[int, ...]]:
    entry = struct.Struct("<H2x3I")
    if header := _INFO_HEADER.search(program, 0, SECTOR_BYTES):
        start, end = (address - flash_address for address in struct.unpack("<2I", header[1]))
        for place in range(max(start, 0), min(end, len(program) - 3), 4):
            offset = int.from_bytes(program[place : place + 4], "little") - flash_address
            if 0 <= offset <= len(program) - entry.size:
                yield entry.unpack_from(program, offset)


def _parse_hex(content: bytes, chip: Microcontroller) -> Image:
    from intelhex import IntelHex, IntelHexError  # comes with pyOCD, the only way to flash such a chip

    try:
        records = IntelHex(io.StringIO(content.decode("ascii"), newline=None))
    except (IntelHexError, UnicodeDecodeError) as error:
        raise ValueError("it is not an Intel HEX file") from error
    if not content.rstrip().upper().endswith(b":00000001FF"):
        raise ValueError("it is cut short")
    program = [Segment(start, records.gets(start, end - start)) for start, end in records.segments()]
    uf2.check_in_flash(program, chip)
    if not any(b"MicroPython" in content for _, content in program):
        raise ValueError("it is some other program")
    return Image(tuple(program))
