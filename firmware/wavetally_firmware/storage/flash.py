"""Recordings in the chip's own littlefs, which copies on write: appending and syncing is safe as it is."""

import errno
import os

from wavetally_firmware.kernels.viper import const
from wavetally_firmware.storage.medium import TEST_BLOCK, Medium

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import BinaryIO

_SPARE_BLOCKS = const(6)  # for the copy that each sync makes, the armed file and a new folder
_POINTER_BYTES = const(8)  # what littlefs takes from each block of a file, on average


class Flash(Medium):
    """The file system that the firmware itself is on."""

    root = "recordings"

    def release(self, file: "BinaryIO | None" = None) -> None:
        try:
            if file:
                file.close()
        except OSError:
            pass

    def free_bytes(self) -> int:
        block_bytes, _, _, free_blocks = os.statvfs(os.getcwd())[:4]
        return max(0, free_blocks - _SPARE_BLOCKS) * (block_bytes - _POINTER_BYTES)

    def used_bytes(self, path: str) -> int:
        return os.stat(path)[6]

    def open_end(self, path: str) -> "tuple[BinaryIO, int, int]":
        used, room = self.used_bytes(path), self.free_bytes()
        return open(path, "ab"), used, room

    def sync(self, file: "BinaryIO") -> None:
        file.flush()

    def prepare_file(self, path: str, size_bytes: int) -> None:
        trial = f"{self.root}/test"
        with open(trial, "wb") as file:
            file.write(TEST_BLOCK)
        with open(trial, "rb") as file:
            is_sound = file.read() == TEST_BLOCK
        os.remove(trial)
        if not is_sound:
            raise OSError(errno.EIO)
        open(path, "wb").close()
