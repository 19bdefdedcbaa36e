"""Keeps rows in a temporary file, so that memory does not grow with the length of a recording."""

import tempfile
import threading
import weakref
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from wavetally.ground.errors import OutputError

_IN_MEMORY_BYTES = 1 << 23


class Spool:
    """Rows of `width` values. The file has no name, and goes with this object."""

    def __init__(self, width: int, dtype: DTypeLike = np.float64) -> None:
        self._file = tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES)  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._lock = threading.Lock()
        self._width, self._dtype = width, np.dtype(dtype)
        self.row_count = 0

    def append(self, rows: NDArray[Any]) -> None:
        """Add rows. All are added before any is read."""
        try:
            self._file.write(np.ascontiguousarray(rows, self._dtype).tobytes())
            self._file.flush()
        except OSError as error:
            raise OutputError(
                f"Cannot keep working data in {tempfile.gettempdir()}: {error.strerror}; "
                "set TMPDIR to a folder with more room."
            ) from error
        self.row_count += len(rows)

    def read(self, first: int, stop: int) -> NDArray[Any]:
        """Return rows `first` to `stop`, read-only. Any thread may call this."""
        row_bytes = self._width * self._dtype.itemsize
        with self._lock:
            self._file.seek(first * row_bytes)
            content = self._file.read((stop - first) * row_bytes)
        return np.frombuffer(content, self._dtype).reshape(-1, self._width)
