"""Opens `wearable:FOLDER[,SOURCE]`. Each opening is a power-up, and each closing a power cut."""

import json
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any, cast

from wavetally.boards.files import Board, load_board
from wavetally.boards.flashing.bundle import firmware_files
from wavetally.boards.flashing.image import Image
from wavetally.boards.ports import Port, PortRequest
from wavetally.ground.errors import BoardError, InputError, OutputError
from wavetally.ground.output import atomic_file, write_json
from wavetally.ground.settings import settings_from_mapping, settings_to_mapping
from wavetally_hil.chips.memories import FLASH_BLOCK_BYTES, PICO_FLASH_BLOCKS
from wavetally_hil.script import run_script
from wavetally_hil.sim.link import SimulatedLink
from wavetally_hil.sim.port import CLOCK_CHIP, has_micropython, simulate
from wavetally_hil.sim.source import open_source
from wavetally_hil.sim.switches import split_switches

CARD_BYTES = 1 << 30
_FLASH_FILE, _CARD_FILE, _WIRING_FILE, _BOARD_FILE = "flash.img", "card.img", "wiring.json", "board.json"
CLOCK_CHIP_FILE = "clock_chip.json"


def open_board(target: str, request: PortRequest) -> AbstractContextManager[Port]:
    """The entry point of the scheme. The board keeps real time, or it would record hours while it waits."""
    folder, _, source = target.partition(",")
    if not folder:
        raise InputError("A wearable board needs a folder to live in, such as wearable:board.")
    return power_up(Path(folder), source or None, replace(request, realtime=True))


def is_board(folder: Path) -> bool:
    return (folder / _FLASH_FILE).is_file()


def make_card(path: Path, size_bytes: int) -> None:
    """Create the image of an empty, formatted card. It takes little room on the disk."""
    with path.open("wb") as file:
        file.truncate(size_bytes)
    run_script(Path(__file__).with_name("format_card.py"), str(path))


def make_board(folder: Path, card_bytes: int | None = CARD_BYTES) -> None:
    """Create a Pico's flash with the firmware in it, and an empty card."""
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise OutputError(f"{folder} is in use, and holds no simulated board; name a new folder.")
    if card_bytes:
        with atomic_file(folder / _CARD_FILE) as card:
            make_card(card, card_bytes)
    with atomic_file(folder / _FLASH_FILE) as flash:
        flash.write_bytes(_flash_with_firmware())


@contextmanager
def power_up(
    folder: Path,
    source: str | None = None,
    request: PortRequest | None = None,
    *,
    battery_mv: int | None = None,
    heap_bytes: int | None = None,
    start_us: int = 0,
    unpowered_s: float = 0,
) -> Iterator[Port]:
    """Run the board in `folder`, which is made if need be. It keeps the last source and wiring it was given.

    A clock chip has run on for `unpowered_s` since the last power cut.
    Its link has further controls: `press`, `battery`, `flashes`, `card_in` and `card_fault`.
    """
    if not has_micropython():
        raise BoardError("A wearable board needs MicroPython's unix port, which this computer lacks.")
    request = request or PortRequest()
    wiring = _wiring(folder, source, request)
    request = replace(request, **{name: value for name, value in wiring.items() if name != "source"})
    request = replace(request, board=request.board or remembered_board(folder))
    open_source(wiring["source"], request)  # a source that cannot be used must not be remembered
    if not is_board(folder):
        make_board(folder)
    write_json(folder / _WIRING_FILE, wiring)
    if request.board:
        write_json(folder / _BOARD_FILE, settings_to_mapping(request.board))
    devices: dict[str, Any] = {
        "wavetally_hil.wearable.devices": {"folder": str(folder.absolute()), "battery_mv": battery_mv}
    }
    if request.board and request.board.ds3231:
        devices[CLOCK_CHIP] = {"kept": _kept_by_clock_chip(folder), "unpowered_us": round(1e6 * unpowered_s)}
    with simulate(
        wiring["source"], request, devices=devices, heap_bytes=heap_bytes, start_us=start_us
    ) as port:
        try:
            yield port
        finally:
            if CLOCK_CHIP in devices:
                write_json(folder / CLOCK_CHIP_FILE, cast(SimulatedLink, port.link).control("clock_chip"))


def _kept_by_clock_chip(folder: Path) -> dict[str, Any] | None:
    """Without its file, the chip is as if its coin cell had been out."""
    try:
        kept = json.loads((folder / CLOCK_CHIP_FILE).read_text("utf-8"))
        return {"registers": list(bytes(kept["registers"])), "into_second_us": int(kept["into_second_us"])}
    except (OSError, ValueError, KeyError, TypeError):
        return None


def _wiring(folder: Path, source: str | None, request: PortRequest) -> dict[str, Any]:
    wiring = {name: getattr(request, name) for name in ("channels", "source_rate_hz", "source_unit")}
    if source:
        name, _ = split_switches(source)
        path = source if name == "synthetic" else str(Path(name).absolute()) + source[len(name) :]
        return wiring | {"source": path}
    try:
        kept = json.loads((folder / _WIRING_FILE).read_text("utf-8"))
        return {name: wiring.get(name) or kept[name] for name in (*wiring, "source")}
    except (OSError, ValueError, KeyError, TypeError):
        return wiring | {"source": "synthetic"}


def remembered_board(folder: Path) -> Board | None:
    """Return the board that was last named for this folder, if one was."""
    path = folder / _BOARD_FILE
    if not (is_board(folder) and path.exists()):
        return None
    try:
        return settings_from_mapping(Board, json.loads(path.read_text("utf-8")), where=str(path))
    except (OSError, ValueError) as error:
        raise InputError(f"{path} is damaged; name the board again with --board.") from error


@cache
def _flash_with_firmware() -> bytes:
    empty = Image((), storage=range(PICO_FLASH_BLOCKS * FLASH_BLOCK_BYTES))
    return empty.with_files(firmware_files(load_board("pico"), "armv6m"))[-1].content
