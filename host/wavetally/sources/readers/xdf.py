"""Read the XDF files of LabRecorder through pyxdf: one stream of EEG, and every stream of markers."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import Any

import numpy as np
import pyxdf
from numpy.typing import NDArray

from wavetally.descriptions.labels import list_labels, role
from wavetally.descriptions.signal import Marker, Signal
from wavetally.ground.errors import InputError
from wavetally.sources.readers import timing
from wavetally.sources.readers.events import Codes, in_order
from wavetally.sources.readers.judging import judged
from wavetally.sources.readers.pace import pace_of
from wavetally.sources.readers.request import Channel, Request, Selection, select
from wavetally.sources.readers.runs import Run, runs_from_losses
from wavetally.sources.readers.samples import Samples

_Stream = dict[str, Any]

_BIOPOTENTIALS = ("eeg", "exg", "eog", "ecg", "emg")
_OTHER_KINDS = ("misc", "aux", "stim", "trigger", "acc", "gyro", "ppg")


def read_xdf(path: Path, request: Request) -> Signal:
    """Of several streams of EEG, the widest is read that has the channels asked for."""
    notes: list[str] = []
    with _pyxdf_errors(path.name, notes):
        streams = pyxdf.resolve_streams(path)
    regular = [one for one in streams if one["nominal_srate"] and one["channel_format"] != "string"]
    candidates = [one for one in regular if (one["type"] or "").lower() in _BIOPOTENTIALS] or regular
    marker_streams = [one for one in streams if _holds_markers(one)]
    failures = []
    for stream in sorted(candidates, key=lambda one: -one["channel_count"]):
        used = [stream, *marker_streams]
        others = [str(one["name"]) for one in streams if one not in used]
        unread = [f"The stream {stream['name']} is read, and not {list_labels(others)}."] if others else []
        try:
            return _read(path, [one["stream_id"] for one in used], request, unread)
        except InputError as error:
            failures.append(error)
    if failures:
        raise failures[0]
    names = list_labels([str(one["name"]) for one in streams])
    raise InputError(f"{path.name} holds no EEG: none of its streams ({names}) has samples at a steady rate.")


def _holds_markers(stream: _Stream) -> bool:
    is_named = (stream["type"] or "").lower().startswith(("marker", "event", "trig", "stim"))
    return not stream["nominal_srate"] and (is_named or stream["channel_format"] == "string")


def _read(path: Path, stream_ids: Sequence[int], request: Request, notes: list[str]) -> Signal:
    name = path.name
    taker = _Taker(name, stream_ids[0], request)
    with _pyxdf_errors(name, notes):
        streams, _ = pyxdf.load_xdf(path, list(stream_ids), on_chunk=taker, dejitter_timestamps=False)
    if taker.error or not (taker.selection and taker.samples):
        raise taker.error or InputError(f"{name} holds no samples.")
    (eeg,) = (one for one in streams if one["info"]["stream_id"] == stream_ids[0])
    rate_hz = request.settle_rate(name, float(eeg["info"]["nominal_srate"][0]), notes)
    pace = pace_of(name, taker.samples.series("time"), 1 / rate_hz)
    losses = timing.stamped_losses(pace, rate_hz) if pace else {}
    notes += timing.pace_notes(pace, rate_hz) if pace else []
    signal = taker.samples.signal(name, rate_hz, losses, notes, taker.codes.values())

    runs = runs_from_losses(taker.samples.row_count, losses.items())
    stamps, samples = _clock(runs, np.array(taker.last_rows), eeg["time_stamps"], rate_hz)
    markers = []
    for stream in (one for one in streams if one is not eeg):
        # Before the first sample and after the last, time runs on at the nominal rate.
        beyond_s = stream["time_stamps"] - np.clip(stream["time_stamps"], stamps[0], stamps[-1])
        onsets_s = np.interp(stream["time_stamps"], stamps, samples) / rate_hz + beyond_s
        texts = (
            " ".join(v if isinstance(v, str) else f"{v:.12g}" for v in row) for row in stream["time_series"]
        )
        markers += [Marker(round(s, 6), text) for s, text in zip(onsets_s.tolist(), texts, strict=True)]
    inside = [marker for marker in markers if -0.5 / rate_hz <= marker.onset_s <= signal.duration_s]
    if len(inside) < len(markers):
        notes.append(f"Markers from before or after the EEG are left out: {len(markers) - len(inside)}.")
    inside = [replace(marker, onset_s=max(0.0, marker.onset_s)) for marker in inside]
    signal = replace(signal, markers=tuple(in_order([*signal.markers, *inside])), notes=tuple(notes))
    return judged(signal, taker.selection, request)


def _clock(
    runs: Sequence[Run], rows: NDArray[np.int64], stamps: NDArray[np.float64], rate_hz: float
) -> tuple[list[float], list[int]]:
    """Return the time and the sample at both ends of each run, by a line through the stamps of its `rows`."""
    times, samples = [], []
    for run in runs:
        inside = slice(*np.searchsorted(rows, [run.first_stored, run.first_stored + run.length]))
        places, known = rows[inside] - run.first_stored, stamps[inside]
        if len(places):
            period_s = np.polyfit(places, known - known[0], 1)[0] if len(places) > 1 else 1 / rate_hz
            start_s = float(np.mean(known - places * period_s))
            times += [start_s, start_s + (run.length - 1) * period_s]
            samples += [run.first_sample, run.stop_sample - 1]
    return times, samples


class _Taker:
    """Takes each chunk of EEG from pyxdf, which would keep them all. It is left the last stamp of each to
    set to the recorder's clock."""

    def __init__(self, name: str, stream_id: int, request: Request) -> None:
        self._name, self._stream_id, self._request = name, stream_id, request
        self.selection: Selection | None = None
        self.samples: Samples | None = None
        self.codes: dict[int, Codes] = {}
        self.last_rows: list[int] = []
        self.error: Exception | None = None

    def __call__(self, values: Any, stamps: Any, header: _Stream, stream_id: int) -> tuple[Any, Any, _Stream]:
        if stream_id != self._stream_id:
            return values, stamps, header
        try:
            if len(stamps) and not self.error:
                self._take(values, stamps, header["info"])
        except Exception as error:  # pyxdf would take it for damage to the file
            self.error = error
        return values[-1:, :0].copy(), stamps[-1:].copy(), header

    def _take(self, values: Any, stamps: Any, info: _Stream) -> None:
        if not (self.selection and self.samples):
            self.selection = select(self._name, _channels(info, values.shape[1]), self._request)
            self.samples = Samples(self.selection, ["time"])
            self.codes = {p: Codes(p) for p in self.selection.marker_places}
        for place, codes in self.codes.items():
            codes.add_numbers(self.samples.row_count, values[:, place])
        self.samples.extend([np.column_stack([values[:, self.selection.places], stamps])])
        self.last_rows.append(self.samples.row_count - 1)


def _channels(info: _Stream, count: int) -> list[Channel]:
    described: list[_Stream] = []
    with suppress(LookupError, TypeError):
        described = info["desc"][0]["channels"][0]["channel"]
    channels = []
    for place, fields in enumerate(described if len(described) == count else [{}] * count):
        label, unit, kind = (((fields or {}).get(key) or [""])[0] or "" for key in ("label", "unit", "type"))
        if kind.lower() in ("eog", "ecg", "emg") and role(label) != kind.lower():
            label = f"{kind.upper()} {label}".strip()
        unfit = f"its type is {kind}" if kind.lower().startswith(_OTHER_KINDS) else ""
        channels.append(Channel(place, label, unit, unfit, is_named=bool(label)))
    return channels


@contextmanager
def _pyxdf_errors(name: str, notes: list[str]) -> Iterator[None]:
    """pyxdf logs the damage that it can read past, and raises errors of every kind at the rest."""
    logger, handler = logging.getLogger("pyxdf"), BufferingHandler(capacity=1 << 16)
    handler.setLevel(logging.ERROR)
    logger.addHandler(handler)
    try:
        yield
    except Exception as error:
        raise InputError(f"{name} is damaged, and pyxdf cannot read it: {str(error).rstrip('.')}.") from error
    finally:
        logger.removeHandler(handler)
    if handler.buffer:
        notes.append(f"Damaged parts of the file were skipped: {len(handler.buffer)}.")
