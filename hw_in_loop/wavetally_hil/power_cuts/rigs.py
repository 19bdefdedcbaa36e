"""The firmware's two media over simulated stores, and the plain log that ours is compared with."""

import os
import random

import vfs

from wavetally_firmware.storage.card import Card
from wavetally_firmware.storage.flash import Flash
from wavetally_firmware.storage.medium import Medium
from wavetally_firmware.storage.volume import Volume
from wavetally_hil.chips.memories import (
    FLASH_BLOCK_BYTES,
    FLASH_PAGE_BYTES,
    PICO_FLASH_BLOCKS,
    CardSectors,
    FlashChip,
    MemoryStore,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, BinaryIO

STALE = b"old data"
"""What fills a medium before it is formatted. It must never show in a recording."""

_CARD_SECTORS = (8192, 131_072, 16_777_216)  # FAT12, FAT16 and FAT32


class PlainCard(Card):
    """Appends to a growing file and syncs it, as most loggers do."""

    def open_end(self, path: str) -> "tuple[BinaryIO, int, int]":
        return open(path, "ab"), self.used_bytes(path), self.free_bytes()

    def used_bytes(self, path: str) -> int:
        return os.stat(path)[6]

    def sync(self, file: "BinaryIO") -> None:
        file.flush()

    def prepare_file(self, path: str, size_bytes: int) -> None:
        open(path, "wb").close()


class CardRig:
    def __init__(self, kind: type[Card]) -> None:
        self._kind = kind

    def format(self) -> MemoryStore:
        store = MemoryStore(random.choice(_CARD_SECTORS), STALE * 64, blank=random.choice((0x00, 0xFF)))
        vfs.VfsFat.mkfs(Volume(CardSectors(store)))
        return store

    def power_up(self, store: "Any") -> Medium:
        self._medium = self._kind(lambda: CardSectors(store), lambda: None)
        self._medium.mount()
        return self._medium

    def power_down(self) -> None:
        self._medium.release()


class FlashRig:
    def format(self) -> MemoryStore:
        store = MemoryStore(PICO_FLASH_BLOCKS, STALE * (FLASH_BLOCK_BYTES // len(STALE)), blank=0xFF)
        vfs.VfsLfs2.mkfs(FlashChip(store), progsize=FLASH_PAGE_BYTES)
        return store

    def power_up(self, store: "Any") -> Medium:
        vfs.mount(vfs.VfsLfs2(FlashChip(store), progsize=FLASH_PAGE_BYTES), "/flash")
        os.chdir("/flash")
        return Flash()

    def power_down(self) -> None:
        if os.getcwd().startswith("/flash"):
            os.chdir("/")
            vfs.umount("/flash")


RIGS: "dict[str, CardRig | FlashRig]" = {
    "fat": CardRig(Card),
    "littlefs": FlashRig(),
    "plain_fat": CardRig(PlainCard),
}
