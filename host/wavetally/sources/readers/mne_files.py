"""Open through MNE the formats that we do not read ourselves, and add what it leaves out."""

import re
from datetime import datetime
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from wavetally.descriptions.signal import Signal
from wavetally.ground.errors import InputError
from wavetally.sources.readers.mne_raw import read_raw
from wavetally.sources.readers.request import Request

MNE_SUFFIXES = (".fif", ".fif.gz", ".vhdr", ".set", ".gdf", ".cnt", ".mff", ".lay", ".nxe", ".cdt", ".nedf")

_OUTSIDE_THE_EXTRA = ("antio", "curryreader")  # one has few wheels, and the other brings pip itself
_MISSING_MODULE = re.compile(r"(?:the module|No module named) '?([\w-]+)")
_NEW_SEGMENT = re.compile(r"^Mk\d+=New Segment,.*,(\d+),\d+,-?\d+,(\d{20})\s*$", re.MULTILINE)
# Read as 32 bits, 16-bit samples fall in the upper half of each word, and EEG swings by volts.
_LARGEST_SWING_V = 0.1


def read_through_mne(path: Path, request: Request) -> Signal:
    """Open a file with MNE's reader for its ending."""
    notes: list[str] = []
    try:
        import mne

        is_cnt = path.suffix.lower() == ".cnt"
        raw = _open_cnt(mne.io, path, notes) if is_cnt else mne.io.read_raw(path, verbose="error")
        pauses = _brainvision_pauses(path, raw.info["sfreq"]) if path.suffix.lower() == ".vhdr" else {}
    except Exception as error:  # MNE's readers raise errors of every kind on a damaged file
        reason = " ".join(str(error).split()).rstrip(".:") or type(error).__name__
        missing = _MISSING_MODULE.search(reason)
        if module := missing[1] if missing else isinstance(error, ImportError) and error.name:
            package = module if module in _OUTSIDE_THE_EXTRA else "wavetally[mne]"
            raise InputError(f"Reading {path.name} needs the module {module}; install {package}.") from error
        raise InputError(f"MNE cannot read {path.name}: {reason}.") from error
    return read_raw(raw, request, path.name, pauses, notes)


def _open_cnt(readers: Any, path: Path, notes: list[str]) -> Any:
    """ANT and Neuroscan share the ending. Neuroscan states no sample size, and often a wrong count."""
    with path.open("rb") as file:
        if file.read(4) in (b"RIFF", b"RF64"):
            return readers.read_raw_ant(path, verbose="error")
    try:
        return readers.read_raw_cnt(path, verbose="error")
    except RuntimeError as error:
        if "data_format" not in str(error):
            raise
    for bits in (32, 16):
        raw = readers.read_raw_cnt(path, data_format=f"int{bits}", recompute_n_samples=True, verbose="error")
        if np.median(np.ptp(raw.get_data(stop=min(raw.n_times, 1024)), axis=1)) < _LARGEST_SWING_V:
            break
    notes.append(f"The header's sample count is wrong; by their size, the samples are taken as {bits} bits.")
    return raw


def _brainvision_pauses(header: Path, rate_hz: float) -> dict[int, int]:
    """Return the samples missing before each dated segment. MNE joins the segments end to end."""
    named = re.search(r"(?m)^MarkerFile=(.+?)\s*$", header.read_text("utf-8", "replace"))
    files = [header.parent / named[1]] if named else []
    marker_file = next((file for file in (*files, header.with_suffix(".vmrk")) if file.is_file()), None)
    starts = [
        (int(position) - 1, datetime.strptime(date, "%Y%m%d%H%M%S%f"))
        for position, date in _NEW_SEGMENT.findall(marker_file.read_text("latin-1") if marker_file else "")
        if int(date)
    ]
    return {
        sample: round((time - earlier).total_seconds() * rate_hz) - (sample - first)
        for (first, earlier), (sample, time) in pairwise(starts)
    }
