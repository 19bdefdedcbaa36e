"""Runs under MicroPython: `format_card.py IMAGE` puts FAT on a card's image."""

import sys

import vfs

from wavetally_firmware.storage.volume import Volume
from wavetally_hil.chips.memories import CardSectors, FileStore

if __name__ == "__main__":
    with open(sys.argv[1], "r+b") as image:
        vfs.VfsFat.mkfs(Volume(CardSectors(FileStore(image, 512, 0x00))))
