"""Read raw samples from the files and objects that people bring."""

import os
import stat
from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack

from wavetally.descriptions.montage import as_recorded
from wavetally.descriptions.recording import Recording
from wavetally.descriptions.signal import Signal
from wavetally.ground.errors import InputError
from wavetally.sources.options import ReadOptions, takes_read_options
from wavetally.sources.readers.adjusting import adjusted
from wavetally.sources.readers.arrays import read_array
from wavetally.sources.readers.edf import read_edf
from wavetally.sources.readers.edf_header import BLOCK_BYTES, is_edf
from wavetally.sources.readers.folders import find_recordings
from wavetally.sources.readers.mne_files import MNE_SUFFIXES, read_through_mne
from wavetally.sources.readers.mne_raw import is_raw, read_raw
from wavetally.sources.readers.request import Request, reselect

__all__ = ["find_recordings", "read_signal"]

_PACKED_STARTS = (b"PK\x03\x04", b"\x1f\x8b", b"\xd0\xcf\x11\xe0")  # zip and xlsx, gzip, xls


@takes_read_options
def read_signal(source: Any, **options: Unpack[ReadOptions]) -> Signal:
    """Open a file, an array with one row a channel, a data frame, an MNE `Raw` or a `Recording`.

    `channels` picks channels by name, or by number from 1; the default is every biopotential.
    `rate_hz` is the rate of a source that states none.
    `unit` is V, mV, uV, nV or the size of a count, such as "0.02235 uV". It overrules the source.
    `labels` names the source's biopotential channels, in order, before any are picked.
    `days` are the first and the last to open of a board's long log, counted from 1.
    `montage` derives channels from the picked ones: "average", "bipolar", or pairs such as "C3-M2,C4-M1".
    `marks` is a table of onset_s, duration_s, channel and text; see `read_marks`.
    `start_time` is the date and time of the first sample, and overrules the source's.

    Raises InputError where the source is not EEG, or could be read in more than one way.
    """
    request = Request(
        options.get("channels"),
        options.get("rate_hz"),
        options.get("unit"),
        options.get("labels"),
        options.get("days"),
    )
    if request.days is not None and not str(source).lower().endswith(".wtr"):
        raise InputError("--days chooses a stretch of a board's log, which is a .wtr file.")
    whole = replace(request, channels=None, labels=None)
    return adjusted(_read(source, request), source, options, lambda: _read(source, whole))


def _read(source: Any, request: Request) -> Signal:
    if isinstance(source, Signal):
        return reselect(source, request)
    if isinstance(source, Recording):
        return _samples_of(source, request)
    if isinstance(source, str | os.PathLike):
        try:
            signal = _read_file(Path(source), request)
            return replace(signal, files=signal.files or (Path(source).absolute(),))
        except OSError as error:
            raise InputError(f"Cannot read {source}: {error.strerror or error}.") from error
    return read_raw(source, request) if is_raw(source) else read_array(source, request)


def _read_file(path: Path, request: Request) -> Signal:
    mode = path.stat().st_mode
    if path.name.lower().endswith(MNE_SUFFIXES):
        return read_through_mne(path, request)
    if not stat.S_ISREG(mode):
        raise InputError(
            f"{path} is {'a folder' if stat.S_ISDIR(mode) else 'a pipe or a device'}, not a file."
        )
    with path.open("rb") as file:
        head = file.read(BLOCK_BYTES)
    if not head:
        raise InputError(f"{path.name} is empty.")
    if is_edf(head):
        return read_edf(path, request)
    if head.startswith(b"XDF:"):
        from wavetally.sources.readers.xdf import read_xdf

        return read_xdf(path, request)
    if path.suffix.lower() == ".wtr":
        return _read_recording(path, request)
    if path.suffix.lower() in (".edf", ".bdf"):
        raise InputError(f"{path.name} is not EDF or BDF: it does not start with their header.")
    if head.startswith(_PACKED_STARTS):
        raise InputError(f"{path.name} is an archive or a workbook; unpack it, or save it as CSV.")
    from wavetally.sources.readers.text import read_text

    return read_text(path, request)


def _read_recording(path: Path, request: Request) -> Signal:
    from wavetally.sources.stream import read_recording

    recording = read_recording(path, days=request.days)
    return _samples_of(
        replace(recording, signal=recording.signal and as_recorded(recording.signal)[1]), request
    )


def _samples_of(recording: Recording, request: Request) -> Signal:
    if recording.signal is None:
        raise InputError(
            f"{recording.name} holds no raw samples; only a recording made with --level raw does."
        )
    return reselect(recording.signal, request)
