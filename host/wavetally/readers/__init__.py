"""Read raw samples from the files and objects that people bring."""

import os
import stat
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from wavetally.errors import InputError
from wavetally.readers.arrays import read_array, reselect
from wavetally.readers.edf import read_edf
from wavetally.readers.edf_header import is_edf
from wavetally.readers.request import Request
from wavetally.signal import Signal

__all__ = ["read_signal"]


def read_signal(
    source: Any,
    *,
    channels: Sequence[str] | None = None,
    rate_hz: float | None = None,
    unit: str | None = None,
    labels: Sequence[str] | None = None,
) -> Signal:
    """Open a file, an array with one row a channel, a data frame or an MNE `Raw`, without loading it.

    `channels` picks channels by name, or by number from 1; the default is every biopotential.
    `rate_hz` is the rate of a source that states none.
    `unit` is V, mV, uV, nV or the size of a count, such as "0.02235 uV". It overrules the source.
    `labels` names the source's biopotential channels, in order, before any are picked.

    Raises InputError where the source is not EEG, or could be read in more than one way.
    """
    request = Request(channels, rate_hz, unit, labels)
    if isinstance(source, Signal):
        return reselect(source, request)
    if isinstance(source, str | os.PathLike):
        try:
            return _read_file(Path(source), request)
        except OSError as error:
            raise InputError(f"Cannot read {source}: {error.strerror or error}.") from error
    return read_array(source, request)


def _read_file(path: Path, request: Request) -> Signal:
    if not stat.S_ISREG(path.stat().st_mode):
        raise InputError(f"{path} is {'a folder' if path.is_dir() else 'a pipe or a device'}, not a file.")
    with path.open("rb") as file:
        head = file.read(4096)
    if not head:
        raise InputError(f"{path.name} is empty.")
    if is_edf(head):
        return read_edf(path, request)
    raise InputError(f"{path.name} is not EDF or BDF.")
