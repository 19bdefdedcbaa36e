"""Keeps the counts of a long recording in a temporary file, so that memory does not grow with its length."""

import tempfile
import threading
import weakref

import numpy as np
from numpy.typing import NDArray

from wavetally.descriptions.tallies import Tallies
from wavetally.ground.errors import OutputError
from wavetally_protocol import layout

_BYTES_IN_MEMORY = 1 << 23
_ROW = np.dtype([("counts", "u2", layout.COUNT_CELLS), ("sums", "i4", len(layout.SUMS))])


class Spool:
    """Epochs are appended in order, and read back in any order."""

    def __init__(self, channel_count: int) -> None:
        self._channel_count = channel_count
        self._file = tempfile.SpooledTemporaryFile(_BYTES_IN_MEMORY)  # noqa: SIM115
        self._lock = threading.Lock()
        weakref.finalize(self, self._file.close)

    def append(self, counts: NDArray[np.uint16], sums: NDArray[np.int32]) -> None:
        rows = np.empty(counts.shape[:2], _ROW)
        rows["counts"], rows["sums"] = counts, sums
        try:
            self._file.write(rows.tobytes())
            self._file.flush()
        except OSError as error:
            raise OutputError(
                f"Cannot keep the counts in {tempfile.gettempdir()}: {error.strerror}."
            ) from error

    def read(self, first_epoch: int, stop_epoch: int) -> Tallies:
        epoch_bytes = self._channel_count * _ROW.itemsize
        with self._lock:
            self._file.seek(first_epoch * epoch_bytes)
            content = self._file.read((stop_epoch - first_epoch) * epoch_bytes)
        rows = np.frombuffer(content, _ROW).reshape(-1, self._channel_count)
        return Tallies(first_epoch, rows["counts"], rows["sums"], np.ones(rows.shape, bool))
