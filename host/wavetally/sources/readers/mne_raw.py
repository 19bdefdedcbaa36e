"""Read an MNE `Raw`, and through MNE the formats that we do not read ourselves."""

from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from typing import Any

import numpy as np

from wavetally.descriptions.labels import role
from wavetally.descriptions.marks import is_bad
from wavetally.descriptions.signal import Mark, Marker, Microvolts, Signal
from wavetally.ground.errors import InputError
from wavetally.sources.readers.amplitude import check_amplitude
from wavetally.sources.readers.request import Channel, Request, select
from wavetally.sources.readers.runs import finite_runs, lay_out, split_skips

MNE_SUFFIXES = (".fif", ".fif.gz", ".vhdr", ".set", ".gdf", ".cnt", ".mff", ".lay", ".nxe", ".cdt", ".nedf")

_BRAIN_TYPES = ("eeg", "seeg", "ecog", "dbs")
_OTHER_TYPES = ("eog", "ecg", "emg")


def is_raw(source: object) -> bool:
    """Tell a `Raw` without importing MNE."""
    return any(kind.__name__ == "BaseRaw" for kind in type(source).__mro__)


def read_through_mne(path: Path, request: Request) -> Signal:
    """Open a file with MNE's reader for its ending."""
    try:
        import mne
    except ImportError as error:
        raise InputError(f"{path.name} needs MNE to be read; install wavetally[mne].") from error
    try:
        raw = mne.io.read_raw(path, verbose="error")
    except Exception as error:  # MNE's readers raise errors of every kind on a damaged file
        reason = str(error).strip().partition("\n")[0].rstrip(".:") or type(error).__name__
        raise InputError(f"MNE cannot read {path.name}: {reason}.") from error
    return read_raw(raw, request, path.name)


def read_raw(raw: Any, request: Request, name: str = "Raw") -> Signal:
    """A channel whose type is EOG, ECG or EMG gets that word in its label, since roles follow labels."""
    notes: list[str] = []
    rate_hz = request.settle_rate(name, raw.info["sfreq"], notes)
    offered = [
        Channel(
            place,
            f"{kind.upper()} {label}" if kind in _OTHER_TYPES and role(label) != kind else label,
            "V",
            is_usable=kind in _BRAIN_TYPES + _OTHER_TYPES,
            alias=label,
        )
        for place, (label, kind) in enumerate(zip(raw.ch_names, raw.get_channel_types(), strict=True))
    ]
    selection = select(name, offered, request, notes)
    scales_uv = np.array(selection.scales_uv)[:, None]

    def stored(first: int, stop: int) -> Microvolts:
        return np.asarray(raw.get_data(selection.places, first, stop, verbose="error") * scales_uv)

    markers, marks = [], []
    labels = {channel.alias: channel.label for channel in selection.channels}
    for note in raw.annotations:
        onset_s, text = round(float(note["onset"] - raw.first_time), 9), str(note["description"])
        if is_bad(text) and (names := note.get("ch_names")):
            marks += [Mark(onset_s, float(note["duration"]), labels[n], text) for n in names if n in labels]
        else:
            markers.append(Marker(onset_s, text, float(note["duration"])))
    duration_s = float(raw.n_times / rate_hz)
    marks += [Mark(0, duration_s, labels[name], "BAD_channel") for name in raw.info["bads"] if name in labels]
    runs = finite_runs(name, selection.labels, stored, int(raw.n_times))
    runs, markers = split_skips(runs, markers, rate_hz)
    measured = raw.info["meas_date"]
    signal = replace(
        lay_out(name, selection.labels, rate_hz, runs, stored),
        markers=tuple(markers),
        marks=tuple(marks),
        start_time=measured and measured + timedelta(seconds=float(raw.first_time)),
        notes=tuple(notes),
    )
    return check_amplitude(signal, selection, request)
