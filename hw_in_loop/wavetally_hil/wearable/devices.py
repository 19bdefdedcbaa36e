"""Gives a simulated board its littlefs flash, SD card, button, light and battery. Runs inside the board."""

import builtins
import json
import os

import vfs

from wavetally_hil.chips.memories import FLASH_BLOCK_BYTES, FLASH_PAGE_BYTES, FileStore, FlashChip
from wavetally_hil.chips.sdcard import SdCardModel
from wavetally_hil.sim.standins.machine import SPI
from wavetally_hil.sim.standins.world import World

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_SECTOR_BYTES = 512
_FULL_BATTERY_MV = 4100
_BOUNCES_US = (0, 300, 900, 1200, 2000)  # an odd number of edges, so that the contact ends up changed
_PRESS_US = 150_000


class _Powered:
    """A store that a reset cuts off at once, however the firmware's `finally` blocks go on."""

    def __init__(self, store: FileStore, world: World) -> None:
        self.sector_count, self.read = store.sector_count, store.read
        self._store, self._world = store, world

    def write(self, sector: int, data: bytes) -> None:
        self._world.spend(0)
        self._store.write(sector, data)

    def erase(self, first: int, count: int) -> None:
        self._world.spend(0)
        self._store.erase(first, count)


class _Slot:
    def __init__(self, card: SdCardModel) -> None:
        self._card = card

    def transfer(self, out: bytes | None, into: bytearray | None, bus: SPI) -> None:
        if bus.phase or bus.polarity:
            self._card.violations.append("SPI was not in mode 0")
        sent = bytes([bus.fill]) * len(into or b"") if out is None else bytes(out)
        answer = self._card.exchange(sent, bus.baudrate)
        if into is not None:
            into[:] = answer


def attach(world: World, settings: "dict[str, Any]") -> None:
    """`settings` has the `folder` of flash.img and card.img, and the `battery_mv` at power-up."""
    folder = vfs.VfsPosix(settings["folder"])
    _attach_flash(world, folder)
    _keep_logs_open(world)
    if "sd_card" in world.board and "card.img" in [entry[0] for entry in folder.ilistdir("/")]:
        _attach_card(world, folder)
    _attach_peripherals(world, settings["battery_mv"] or _FULL_BATTERY_MV)


def _attach_flash(world: World, folder: "Any") -> None:
    chip = FlashChip(_Powered(FileStore(folder.open("/flash.img", "r+b"), FLASH_BLOCK_BYTES, 0xFF), world))

    def mount() -> None:
        for mount_point in ("/card", "/"):
            try:  # noqa: SIM105
                vfs.umount(mount_point)
            except OSError:
                pass
        vfs.mount(vfs.VfsLfs2(chip, progsize=FLASH_PAGE_BYTES), "/")
        os.chdir("/")

    mount()
    with open("wavetally_board.json", "w") as file:
        json.dump(world.board, file)
    world.on_boot.append(mount)


def _keep_logs_open(world: World) -> None:
    """After a reset, the garbage collector would close the log's file, and so sync it."""
    real_open = open
    logs: dict[int, object] = {}

    def open_and_keep(path: str, mode: str = "r") -> object:
        file = real_open(path, mode)
        if mode in ("ab", "r+b"):
            logs[world.boot_count] = file
        return file

    builtins.open = open_and_keep  # type: ignore[assignment]


def _attach_card(world: World, folder: "Any") -> None:
    store = FileStore(folder.open("/card.img", "r+b"), _SECTOR_BYTES, 0x00)
    card, wiring = SdCardModel(store, lambda: world.clock.now_us), world.board["sd_card"]
    world.pin(wiring["chip_select"]).watch(lambda level: card.select(not level))
    world.attach_spi(wiring["spi"]["id"], _Slot(card))
    world.controls["card_fault"] = lambda name, value: setattr(card, name, value)
    world.controls["card_in"] = lambda is_in: card.insert() if is_in else card.pull_out()
    world.controls["card_violations"] = lambda: card.violations


def _attach_peripherals(world: World, battery_mv: int) -> None:
    board, clock = world.board, world.clock
    button = world.pin(board.get("button", "no button"))
    flashes = 0

    def set_battery(millivolts: int) -> None:
        if "battery" in board:
            reading = min(millivolts * 0xFFFF // board["battery"]["full_scale_mv"], 0xFFFF)
            world.analog[board["battery"]["pin"]] = lambda: reading

    def bounce(at_us: int, level: int) -> None:
        for edge, delay_us in enumerate(_BOUNCES_US):
            clock.call_at(at_us + delay_us, lambda to=level ^ edge & 1: button.drive(to))  # type: ignore[misc]

    def press() -> int:
        """Return the time since the converter was started."""
        bounce(clock.now_us, 0)
        bounce(clock.now_us + _PRESS_US, 1)
        return clock.now_us - world.started_us

    def count_flash(level: int) -> None:
        nonlocal flashes
        flashes += level

    set_battery(battery_mv)
    world.pin(board.get("led", "no light")).watch(count_flash)
    world.controls.update(battery=set_battery, press=press, flashes=lambda: flashes)
