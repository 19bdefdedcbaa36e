"""The memory cells behind a simulated card or flash chip. Runs on MicroPython and CPython.

A store has `sector_count`, `read(sector)`, `write(sector, data)` and `erase(first, count)`.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, BinaryIO

PICO_FLASH_BLOCKS = 352  # 1408 KiB
FLASH_BLOCK_BYTES = 4096
FLASH_PAGE_BYTES = 256
_IOCTL_BLOCK_COUNT, _IOCTL_BLOCK_SIZE, _IOCTL_ERASE = 4, 5, 6


class MemoryStore:
    """Sectors in a dictionary. Those never written hold `unwritten`."""

    def __init__(self, sector_count: int, unwritten: bytes, blank: int) -> None:
        self.sector_count = sector_count
        self.blank = bytes([blank]) * len(unwritten)
        self._unwritten = unwritten
        self._sectors: dict[int, bytes] = {}

    def copy(self) -> "MemoryStore":
        twin = MemoryStore(self.sector_count, self._unwritten, self.blank[0])
        twin._sectors = dict(self._sectors)
        return twin

    def read(self, sector: int) -> bytes:
        return self._sectors.get(sector, self._unwritten)

    def write(self, sector: int, data: "Any") -> None:
        self._sectors[sector] = bytes(data)

    def erase(self, first: int, count: int) -> None:
        for sector in range(first, first + count):
            self._sectors[sector] = self.blank


class FileStore:
    """Sectors in an image file. Erased ones hold `blank`, which costs no disk space if it is 0."""

    def __init__(self, image: "BinaryIO", sector_bytes: int, blank: int) -> None:
        self._image = image
        self._blank = bytes([blank]) * sector_bytes
        self.sector_count = image.seek(0, 2) // sector_bytes

    def read(self, sector: int) -> bytes:
        self._image.seek(sector * len(self._blank))
        return self._image.read(len(self._blank))

    def write(self, sector: int, data: "Any") -> None:
        self._image.seek(sector * len(self._blank))
        self._image.write(data)

    def erase(self, first: int, count: int) -> None:
        for sector in range(first, first + count):
            if self.read(sector) != self._blank:
                self.write(sector, self._blank)


class CardSectors:
    """A store with the methods of the firmware's card driver, for work that needs no SPI bus."""

    retries = 0

    def __init__(self, store: "Any") -> None:
        self.sector_count = store.sector_count
        self.write = self.begin_write = store.write
        self.erase = store.erase
        self._read = store.read

    def read(self, sector: int, into: "Any") -> None:
        into[:] = self._read(sector)

    def is_written(self, _data: "Any") -> bool:
        return True


class FlashChip:
    """NOR flash as a block device for littlefs. Programming a byte that is not erased is an error."""

    def __init__(self, store: "Any") -> None:
        self._store = store

    def readblocks(self, block: int, buffer: "Any", offset: int = 0) -> None:
        buffer[:] = memoryview(self._store.read(block))[offset : offset + len(buffer)]

    def writeblocks(self, block: int, buffer: "Any", offset: int = 0) -> None:
        old, stop = self._store.read(block), offset + len(buffer)
        if old[offset:stop] != b"\xff" * len(buffer):
            raise AssertionError(f"block {block} was programmed without an erase")
        self._store.write(block, old[:offset] + bytes(buffer) + old[stop:])

    def ioctl(self, operation: int, argument: int) -> int:
        if operation == _IOCTL_ERASE:
            self._store.erase(argument, 1)
        if operation == _IOCTL_BLOCK_COUNT:
            return int(self._store.sector_count)
        return FLASH_BLOCK_BYTES if operation == _IOCTL_BLOCK_SIZE else 0
