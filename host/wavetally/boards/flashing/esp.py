"""Puts MicroPython on an ESP32 through its boot ROM, with esptool."""

import io
import os
from contextlib import redirect_stdout
from pathlib import Path

from wavetally.boards.microcontrollers import Microcontroller
from wavetally.ground.errors import BoardError, InputError

try:
    from esptool import cmds
    from esptool.util import FatalError
except ImportError as missing:
    raise BoardError("--image on an ESP32 needs esptool: install wavetally[esp].") from missing

_IMAGE_MAGIC, _CHIP_ID = b"\xe9", slice(12, 14)  # of ESP-IDF's image header
_FILE_SYSTEM = 0x20_0000  # where MicroPython's stock images keep it
_ROOT_BLOCKS_BYTES, _LITTLEFS_MARK = 8192, b"littlefs"


def install_micropython(chip: Microcontroller, port: str, image: str | os.PathLike[str]) -> None:
    """Recordings stay. What another firmware left in their place goes, or MicroPython would not start."""
    content = _read_image(Path(image), chip)
    try:
        with redirect_stdout(io.StringIO()), cmds.detect_chip(port) as rom:
            if chip.esp_chip_id != rom.IMAGE_CHIP_ID:
                raise BoardError(f"The board file is for the {chip.name}, but this is an {rom.CHIP_NAME}.")
            loader = cmds.run_stub(rom)
            cmds.attach_flash(loader)
            if _LITTLEFS_MARK not in cmds.read_flash(loader, _FILE_SYSTEM, _ROOT_BLOCKS_BYTES):
                cmds.erase_region(loader, _FILE_SYSTEM, _ROOT_BLOCKS_BYTES)
            cmds.write_flash(loader, [(chip.flash_address, content)])
            cmds.reset_chip(loader)
    except (FatalError, OSError) as error:
        reason = " ".join(str(error).split()).rstrip(".")
        raise BoardError(
            f"esptool failed ({reason}); hold BOOT while you plug the board in, and try again."
        ) from error


def _read_image(path: Path, chip: Microcontroller) -> bytes:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    is_for_chip = (
        content[:1] == _IMAGE_MAGIC and int.from_bytes(content[_CHIP_ID], "little") == chip.esp_chip_id
    )
    if not is_for_chip or b"MicroPython" not in content or chip.flash_address + len(content) > _FILE_SYSTEM:
        raise InputError(
            f"{path} is not MicroPython for the {chip.name}; take the .bin from micropython.org."
        )
    return content
