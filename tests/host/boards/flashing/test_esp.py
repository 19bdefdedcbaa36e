"""`flash` for an ESP32, as far as the bytes and addresses that reach esptool."""

from contextlib import nullcontext
from types import SimpleNamespace
from unittest.mock import create_autospec

import pytest

from wavetally.boards.flashing import methods
from wavetally.boards.flashing.bundle import firmware_sources
from wavetally.boards.flashing.install import MOST_MACHINE_CODE_BYTES
from wavetally_hil.rig.mpy_file import viper_functions

cmds = pytest.importorskip("esptool.cmds")


@pytest.fixture
def chip(monkeypatch):
    """`calls` gets what reaches esptool, whose signatures are kept."""
    from esptool.targets import ESP32ROM

    state = SimpleNamespace(rom=ESP32ROM, file_system=bytes(8192), calls=[])
    stand_ins = {
        "detect_chip": lambda port: nullcontext(state.rom),
        "run_stub": lambda rom: rom,
        "attach_flash": lambda _: None,
        "read_flash": lambda *_: state.file_system,
        "erase_region": lambda _, *span: state.calls.append(("erase", *span)),
        "write_flash": lambda _, pieces: state.calls.append(("write", *pieces)),
        "reset_chip": lambda _: state.calls.append("reset"),
    }
    for name, stand_in in stand_ins.items():
        monkeypatch.setattr(cmds, name, create_autospec(getattr(cmds, name), side_effect=stand_in))
    monkeypatch.setattr(methods, "_flash_over_usb", lambda *_, **__: state.calls.append("firmware"))
    return state


def image(folder, chip_id):
    path = folder / "micropython.bin"
    path.write_bytes(b"\xe9".ljust(12, b"\0") + chip_id.to_bytes(2, "little") + b"MicroPython" * 100)
    return path


@pytest.mark.parametrize(("board", "rom"), [("cerelog", "ESP32ROM"), ("meower", "ESP32C3ROM")])
def test_the_image_goes_where_esptool_has_the_chips_boot_loader(cli, chip, tmp_path, board, rom):
    from esptool import targets

    chip.rom = getattr(targets, rom)
    path = image(tmp_path, chip.rom.IMAGE_CHIP_ID)
    assert cli("flash", "COM9", "--board", board, "--image", path)[0] == 0
    written = ("write", (chip.rom.BOOTLOADER_FLASH_OFFSET, path.read_bytes()))
    assert chip.calls == [("erase", 0x200000, 8192), written, "reset", "firmware"]


def test_a_file_system_with_recordings_is_not_erased(cli, chip, tmp_path):
    chip.file_system = bytes(8) + b"littlefs"
    assert cli("flash", "COM9", "--board", "cerelog", "--image", image(tmp_path, 0))[0] == 0
    assert [call[0] for call in chip.calls[:-2]] == ["write"]


@pytest.mark.parametrize(
    ("board", "chip_id", "complaint"),
    [("cerelog", 5, "is not MicroPython for the ESP32"), ("meower", 5, "this is an ESP32")],
)
def test_nothing_is_written_to_the_wrong_chip(cli, chip, tmp_path, board, chip_id, complaint):
    status, _, error = cli("flash", "COM9", "--board", board, "--image", image(tmp_path, chip_id))
    assert (status, chip.calls) == (2, [])
    assert complaint in error


def test_the_xtensa_code_fits_the_executable_ram_that_flash_asks_for():
    kernels = [text for text in firmware_sources().values() if "@micropython.viper" in text]
    size = sum(len(code) for text in kernels for code in viper_functions(text, "xtensawin").values())
    assert MOST_MACHINE_CODE_BYTES / 2 < size <= MOST_MACHINE_CODE_BYTES
