"""Keep parsed numbers in a temporary file, so that a long text file is parsed once and never held."""

import tempfile
import threading
import weakref

import numpy as np
from numpy.typing import NDArray

from wavetally.ground.errors import OutputError

_IN_MEMORY_BYTES = 1 << 24


class Spool:
    """Rows of `width` numbers. The file has no name, and goes with this object."""

    def __init__(self, width: int) -> None:
        self._file = tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES)  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._lock = threading.Lock()
        self._width = width
        self.row_count = 0

    def append(self, rows: NDArray[np.float64]) -> None:
        """Add rows. All are added before any is read."""
        try:
            self._file.write(np.ascontiguousarray(rows, np.float64).tobytes())
            self._file.flush()
        except OSError as error:
            raise OutputError(
                f"Cannot keep the parsed text in {tempfile.gettempdir()}: {error.strerror}; "
                "set TMPDIR to a folder with more room."
            ) from error
        self.row_count += len(rows)

    def read(self, first: int, stop: int) -> NDArray[np.float64]:
        """Return rows `first` to `stop`, transposed: one row of the result a column."""
        with self._lock:
            self._file.seek(8 * self._width * first)
            content = self._file.read(8 * self._width * (stop - first))
        return np.frombuffer(content).reshape(-1, self._width).T.copy()
