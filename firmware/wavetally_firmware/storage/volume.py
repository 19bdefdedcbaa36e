"""The block device between FatFs and a card, through which the log learns where its file lies."""

from wavetally_firmware.drivers.sdcard import SECTOR_BYTES
from wavetally_firmware.kernels.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, BinaryIO

_IOCTL_BLOCK_COUNT = const(4)
_IOCTL_BLOCK_SIZE = const(5)
# Neither a FAT nor a directory can hold this.
_PROBE = b"where does this sector lie? ...." * 16


class Volume:
    """Passes sectors to `card` until it is detached. From then on, reads and writes do nothing."""

    def __init__(self, card: "Any") -> None:
        self.card = card
        self.is_attached = True
        self.begins_only = False
        """The next write is of one sector, and is left for `card.is_written` to confirm."""
        self._probed_sector: int | None = None

    def locate(self, file: "BinaryIO", offset: int) -> int:
        """Return the sector that holds `offset` of a file, which FatFs tells only by writing to it."""
        self._probed_sector = -1
        try:
            file.seek(offset)
            file.write(_PROBE)
            return self._probed_sector
        finally:
            self._probed_sector = None

    def readblocks(self, sector: int, buffer: "Any") -> None:
        if self.is_attached:
            view = memoryview(buffer)
            for at in range(0, len(view), SECTOR_BYTES):
                self.card.read(sector + at // SECTOR_BYTES, view[at : at + SECTOR_BYTES])

    def writeblocks(self, sector: int, buffer: "Any") -> None:
        if self._probed_sector is not None and buffer == _PROBE:
            self._probed_sector = sector
        elif self.is_attached and self.begins_only:
            self.begins_only = False
            self.card.begin_write(sector, buffer)
        elif self.is_attached:
            view = memoryview(buffer)
            for at in range(0, len(view), SECTOR_BYTES):
                self.card.write(sector + at // SECTOR_BYTES, view[at : at + SECTOR_BYTES])

    def ioctl(self, operation: int, argument: int) -> int:
        if operation == _IOCTL_BLOCK_COUNT:
            return int(self.card.sector_count)
        return SECTOR_BYTES if operation == _IOCTL_BLOCK_SIZE else 0
