"""Recordings on a FAT card, in files that are allocated and erased before the first byte is logged.

A torn FAT or directory sector can damage any file on the card. So logging writes neither: it fills a blank
file of fixed size sector by sector, and the recording ends where the blank begins.
"""

import errno
import os

import vfs

from wavetally_firmware.constants import MAX_FRAME_BYTES
from wavetally_firmware.drivers.sdcard import SECTOR_BYTES
from wavetally_firmware.kernels.viper import const
from wavetally_firmware.storage.medium import ENOSPC, TEST_BLOCK, Medium
from wavetally_firmware.storage.volume import Volume

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any, BinaryIO

_MOUNT_POINT = "/card"
_MAX_FILE_BYTES = const(1000 * 1024 * 1024)  # offsets stay small integers
_STRIDE_CLUSTERS = const(256)
# A frame may hold blank sectors, but no run of them is longer than a frame.
_BLANK_RUN_SECTORS = MAX_FRAME_BYTES // SECTOR_BYTES + 2


class Card(Medium):
    """`connect` initialises the card and returns its driver. `keep_working` is called during long work."""

    root = _MOUNT_POINT + "/recordings"
    unit_bytes = SECTOR_BYTES

    def __init__(self, connect: "Callable[[], Any]", keep_working: "Callable[[], None]") -> None:
        self._connect = connect
        self._keep_working = keep_working
        self._volume: Volume | None = None
        self._earlier_retries = 0

    def mount(self) -> None:
        if self._volume:
            return
        volume = Volume(self._connect())
        file_system = vfs.VfsFat(volume)  # type: ignore[abstract, arg-type]
        try:
            vfs.mount(file_system, _MOUNT_POINT)
        except OSError as error:
            # ENODEV is FatFs's word for no file system, and the driver's for no card.
            raise OSError(errno.EINVAL) if error.errno == errno.ENODEV else error
        self._volume = volume

    def release(self, file: "BinaryIO | None" = None) -> None:
        if not self._volume:
            return
        self._earlier_retries = self.retries()
        self._volume.is_attached = False  # closing would rewrite the directory for the sake of a time stamp
        self._volume = None
        try:
            if file:
                file.close()
        except OSError:
            pass
        vfs.umount(_MOUNT_POINT)

    def format(self, most_sectors: int) -> bool:
        """FatFs chooses FAT32 above 2 GB, and FAT16 below. Return False if the card is too large."""
        self.release()
        volume = Volume(self._connect())
        if volume.card.sector_count > most_sectors:
            return False
        vfs.VfsFat.mkfs(volume)  # type: ignore[arg-type]
        return True

    def retries(self) -> int:
        return self._earlier_retries + (self._volume.card.retries if self._volume else 0)

    def free_bytes(self) -> int:
        cluster_bytes, _, _, free_clusters = os.statvfs(_MOUNT_POINT)[:4]
        return free_clusters * cluster_bytes

    def used_bytes(self, path: str) -> int:
        sector = bytearray(SECTOR_BYTES)
        size = os.stat(path)[6]
        low, high = 0, (size + SECTOR_BYTES - 1) // SECTOR_BYTES
        with open(path, "rb") as file:
            while low < high:
                self._keep_working()
                middle = (low + high) // 2 if low else 0  # a new file is known at one look
                file.seek(middle * SECTOR_BYTES)
                if all(_next_is_blank(file, sector) for _ in range(_BLANK_RUN_SECTORS)):
                    high = middle
                else:
                    low = middle + 1
        return min(size, low * SECTOR_BYTES)

    def open_end(self, path: str) -> "tuple[BinaryIO, int, int]":
        used, size = self.used_bytes(path), os.stat(path)[6]
        file = open(path, "r+b")  # noqa: SIM115
        file.seek(used)
        return file, used, size - used

    def begin_write(self, file: "BinaryIO", piece: memoryview) -> None:
        """FatFs hands a whole sector straight on, and within a file's size writes nothing else."""
        assert self._volume
        self._volume.begins_only, self._piece = True, piece  # FatFs's own view of it dies with the call
        file.write(piece)

    def is_written(self) -> bool:
        assert self._volume
        return bool(self._volume.card.is_written(self._piece))

    def prepare_file(self, path: str, size_bytes: int) -> None:
        cluster_bytes = os.statvfs(_MOUNT_POINT)[0]
        size_bytes = (min(size_bytes, _MAX_FILE_BYTES) + cluster_bytes - 1) // cluster_bytes * cluster_bytes
        # The size reaches the directory only on closing, so a cut never leaves old data in a recording.
        file = open(path, "w+b")  # noqa: SIM115
        try:
            if not size_bytes or file.seek(size_bytes) != size_bytes:
                raise OSError(ENOSPC)
            _expect(file, 0, TEST_BLOCK)
            _expect(file, size_bytes - SECTOR_BYTES, TEST_BLOCK)
            self._erase(file, size_bytes, cluster_bytes)
            _expect(file, 0, None)
            _expect(file, size_bytes - SECTOR_BYTES, None)
            file.close()
        except OSError:
            self.release(file)
            raise

    def _erase(self, file: "BinaryIO", size_bytes: int, cluster_bytes: int) -> None:
        """Erase the file's clusters, each run of neighbours at once.

        FatFs hands out clusters in rising order, and starts over at most once. So a stride whose ends are as
        far apart on the card as in the file holds nothing else.
        """
        volume = self._volume
        assert volume
        first = count = offset = singly_until = 0
        while offset < size_bytes:
            self._keep_working()
            length = min(_STRIDE_CLUSTERS * cluster_bytes, size_bytes - offset)
            length = cluster_bytes if offset < singly_until else length
            sector, last = volume.locate(file, offset), volume.locate(file, offset + length - SECTOR_BYTES)
            if min(sector, last) <= 0:
                raise OSError(errno.EIO)
            if (last + 1 - sector) * SECTOR_BYTES != length:
                singly_until = offset + length
                continue
            if sector != first + count:
                volume.card.erase(first, count)
                first, count = sector, 0
            count += length // SECTOR_BYTES
            offset += length
        volume.card.erase(first, count)


def _expect(file: "BinaryIO", offset: int, block: bytes | None) -> None:
    """Write `block` and read it back, or with None see that the sector is blank."""
    file.seek(offset)
    if block:
        file.write(block)
        file.seek(offset)
    if not (file.read(SECTOR_BYTES) == block if block else _next_is_blank(file, bytearray(SECTOR_BYTES))):
        raise OSError(errno.EIO)


def _next_is_blank(file: "Any", sector: bytearray) -> bool:
    length = file.readinto(sector)
    return not length or (sector[0] in (0x00, 0xFF) and sector[1:length] == sector[: length - 1])
