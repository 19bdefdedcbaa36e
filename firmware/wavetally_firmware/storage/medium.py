"""What the two media share: a recording is a folder of files 001.wtr, 002.wtr, ... that follow on."""

import errno
import os

from wavetally_firmware.kernels.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import BinaryIO

_IS_FOLDER = const(0x4000)
ENOSPC = const(28)  # MicroPython's errno module has no name for it
TEST_BLOCK = bytes(range(256)) + bytes(range(255, -1, -1))


class Medium:
    """A place for recordings. Every method may raise OSError."""

    root = ""
    """The folder that holds the recordings."""
    unit_bytes = 1
    """Writes are whole multiples of this."""

    def mount(self) -> None:
        """Make the files reachable, if they are not."""

    def release(self, file: "BinaryIO | None" = None) -> None:
        """Close `file`, and leave the medium so that it may be taken away. Never fails."""
        raise NotImplementedError

    def free_bytes(self) -> int:
        raise NotImplementedError

    def used_bytes(self, path: str) -> int:
        """Return how much of a file is recording."""
        raise NotImplementedError

    def open_end(self, path: str) -> "tuple[BinaryIO, int, int]":
        """Open a file for appending. Returns it, its used bytes and the room after them."""
        raise NotImplementedError

    def begin_write(self, file: "BinaryIO", piece: memoryview) -> None:
        """Append to an open log. Nothing else may be asked until `is_written`."""
        file.write(piece)

    def is_written(self) -> bool:
        return True

    def sync(self, file: "BinaryIO") -> None:
        """Make what was written survive a power cut."""

    def retries(self) -> int:
        """Return how many transfers had to be repeated."""
        return 0

    def prepare_file(self, path: str, size_bytes: int) -> None:
        """Create an empty log file for `size_bytes`, and prove with TEST_BLOCK that it keeps data."""
        raise NotImplementedError

    def folder(self, name: str) -> str:
        return f"{self.root}/{name}"

    def path(self, name: str, number: int) -> str:
        return f"{self.root}/{name}/{number:03}.wtr"

    def pulled_path(self, name: str) -> str:
        """An empty file there says that the recording has been copied off."""
        return f"{self.root}/{name}/pulled"

    def names(self) -> list[str]:
        """Return the recordings here."""
        return sorted(name for name in _entries(self.root) if self.numbers(name))

    def numbers(self, name: str) -> list[int]:
        """Return the numbers of a recording's files, in order."""
        stems = [entry[:-4] for entry in _entries(self.folder(name)) if entry.lower().endswith(".wtr")]
        return sorted(int(stem) for stem in stems if stem.isdigit() and stem == f"{int(stem):03}")

    def create(self, name: str, number: int, size_bytes: int, least_bytes: int) -> None:
        """Add a file to a recording: of `size_bytes` if they are free, else of all that is."""
        if number in self.numbers(name):
            raise OSError(errno.EEXIST)
        if self.free_bytes() < least_bytes:
            raise OSError(ENOSPC)
        for folder in (self.root, self.folder(name)):
            if not exists(folder):
                os.mkdir(folder)
        self.prepare_file(self.path(name, number), min(max(size_bytes, least_bytes), self.free_bytes()))

    def delete(self, name: str) -> None:
        """Remove a recording's files, and its folder unless something else is in it."""
        for number in reversed(self.numbers(name)):
            os.remove(self.path(name, number))
        if exists(self.pulled_path(name)):
            os.remove(self.pulled_path(name))
        if not os.listdir(self.folder(name).encode()):
            os.rmdir(self.folder(name))


def exists(path: str) -> bool:
    return _mode(path) != 0


def _entries(folder: str) -> list[str]:
    """Return the ASCII names in a folder. FAT gives others in a code page that MicroPython cannot decode."""
    names = os.listdir(folder.encode()) if _mode(folder) & _IS_FOLDER else []
    return [name.decode() for name in names if name and max(name) < 0x7F]


def _mode(path: str) -> int:
    try:
        return os.stat(path)[0]
    except OSError as error:
        if error.errno != errno.ENOENT:
            raise
        return 0
