"""Read EDF, EDF+, BDF and BDF+ a few records at a time, keeping gaps as gaps."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wavetally.descriptions.labels import list_labels, names_a_biopotential, role
from wavetally.descriptions.resample import resample
from wavetally.descriptions.signal import Gap, Marker, Microvolts, Signal
from wavetally.ground.errors import InputError
from wavetally.ground.limits import MIN_WAVE_RATE_HZ, check_duration
from wavetally.sources.readers.edf_annotations import read_annotations
from wavetally.sources.readers.edf_header import EdfFile, open_edf
from wavetally.sources.readers.events import Codes, markers_of, scanned
from wavetally.sources.readers.judging import judged
from wavetally.sources.readers.request import Channel, Request, Selection, select
from wavetally.sources.readers.runs import Read, Run, lay_out, runs_from_losses, sample_of, split_skips
from wavetally.sources.readers.units import microvolts_per

_LARGE_RECORD_BYTES = 1 << 20
_NO_UNIT = ("", "-", "?", "n/a", "na", "none", "unknown")


class _Source(NamedTuple):
    """Where a channel lies in each record, and how its integers become microvolts."""

    first_byte: int
    gain_uv: float
    offset_uv: float


def read_edf(path: Path, request: Request) -> Signal:
    """Channels at other rates than the fastest EEG channel's are resampled to it."""
    file, name = open_edf(path), path.name
    notes = list(file.notes)
    selection = select(name, _offered(file), request)
    lengths = [file.signals[place].samples_per_record for place in selection.places]
    eeg_lengths = [n for n, label in zip(lengths, selection.labels, strict=True) if role(label) == "eeg"]
    length = max(eeg_lengths or lengths)
    rate_hz = request.settle_rate(name, round(length / file.record_s, 9), notes)
    check_duration(name, file.record_count * file.record_s)
    if others := [label for n, label in zip(lengths, selection.labels, strict=True) if n != length]:
        notes.append(f"Resampled to {rate_hz:g} Hz: {list_labels(others)}.")

    onsets_s, markers = read_annotations(file)
    first_s = float(np.nan_to_num(onsets_s[0]))
    runs = _runs(file, onsets_s - first_s, length)
    stored = _stack(file, selection, lengths, length, runs)
    markers = [replace(marker, onset_s=round(marker.onset_s - first_s, 9)) for marker in markers]
    markers += _triggers(file, selection, runs, length)
    runs, markers = split_skips(runs, markers, rate_hz)
    check_duration(name, abs(first_s))
    signal = replace(
        lay_out(name, selection.labels, rate_hz, runs, stored),
        markers=tuple(markers),
        start_time=file.start_time and file.start_time + timedelta(seconds=first_s),
        notes=tuple(notes),
    )
    return judged(signal, selection, request)


def _offered(file: EdfFile) -> list[Channel]:
    name = file.path.name
    signals = {
        place: signal
        for place, signal in enumerate(file.signals)
        if signal.samples_per_record and not signal.holds_annotations
    }
    if not signals:
        count = len(read_annotations(file).markers)
        raise InputError(f"{name} holds no EEG: it has {count} annotations and no signal.")
    if not 0 < file.record_s < math.inf:
        raise InputError(f"{name} has a damaged header: its record duration is not a positive number.")
    units = {
        place: "" if signal.fields["unit"].lower() in _NO_UNIT else signal.fields["unit"]
        for place, signal in signals.items()
    }
    states_units = any(microvolts_per(unit) for unit in units.values())

    def unfit(place: int) -> str:
        # Sleep recorders store envelopes, such as that of the chin EMG, at a few hertz.
        if (rate_hz := signals[place].samples_per_record / file.record_s) < MIN_WAVE_RATE_HZ:
            return f"its rate of {rate_hz:g} Hz is too low for waves"
        if states_units and not units[place] and not names_a_biopotential(signals[place].label):
            return "among channels in volts, it has neither a unit nor an electrode's name"
        return ""

    return [Channel(place, signal.label, units[place], unfit(place)) for place, signal in signals.items()]


def _triggers(file: EdfFile, selection: Selection, runs: list[Run], length: int) -> list[Marker]:
    """Read the codes of status and trigger channels, each at its own rate."""

    def column(place: int) -> tuple[Codes, Callable[[int], float]]:
        signal = file.signals[place]
        own = signal.samples_per_record
        # Above BioSemi's 16 trigger inputs, the word holds the state of the amplifier.
        is_status_word = file.sample_bytes == 3 and signal.label.lower() == "status"
        gain, offset = (not is_status_word and signal.calibration()) or (1.0, 0.0)
        records = _Records(file, [_Source(signal.first_byte, gain, offset)], own)

        def read(first: int, stop: int) -> NDArray[np.int64]:
            codes = np.rint(records.read(first, stop)[0]).astype(np.int64)
            if not is_status_word:
                return codes
            return np.where(codes & 0xFF00 == 0xFF00, codes & 0xFF, codes & 0xFFFF)  # unwired inputs are high

        def onset_s(row: int) -> float:
            return round((sample_of(runs, row // own * length) / length + row % own / own) * file.record_s, 9)

        return scanned(place, read, own * file.record_count), onset_s

    return markers_of(map(column, selection.marker_places), selection.uses)


def _runs(file: EdfFile, onsets_s: NDArray[np.float64], length: int) -> list[Run]:
    """Place each record at its own time. A file that calls itself continuous may still have gaps."""
    name, total = file.path.name, file.record_count * length
    steps = np.diff(onsets_s) / file.record_s - 1
    tolerance = 0.5 / length if file.is_discontinuous else 0.5
    unplaced = np.flatnonzero(~(steps > -0.5))
    # Some writers of continuous files put nonsense in these times.
    if not file.is_discontinuous and (len(unplaced) or 2 * np.sum(steps > tolerance) > len(steps)):
        return [Run(0, 0, total)]
    if len(unplaced):
        raise InputError(
            f"{name} is discontinuous, but record {unplaced[0] + 2} has no time later than the one before it."
        )
    losses, lost = [], 0
    for record in (np.flatnonzero(steps > tolerance) + 1).tolist():
        count = max(0, round(onsets_s[record] / file.record_s * length) - record * length - lost)
        losses.append((record * length, count))
        lost += count
    return runs_from_losses(total, losses)


def _stack(file: EdfFile, selection: Selection, lengths: list[int], length: int, runs: list[Run]) -> Read:
    """Return a reader of every chosen channel at `length` samples a record."""
    sources = [_source(file, *pair) for pair in zip(selection.channels, selection.scales_uv, strict=True)]
    groups = []
    for own in dict.fromkeys(lengths):
        rows = [row for row, other in enumerate(lengths) if other == own]
        group = Signal(
            name=file.path.name,
            labels=tuple(selection.labels[row] for row in rows),
            sample_rate_hz=own / file.record_s,
            sample_count=own * file.record_count,
            read=_Records(file, [sources[row] for row in rows], own).read,
            # Empty gaps keep the resampling filter from reaching across a break in time.
            gaps=tuple(Gap(run.first_stored // length * own, 0) for run in runs[1:]),
        )
        groups.append((rows, resample(group, length / file.record_s).read))

    def read(first: int, stop: int) -> Microvolts:
        result = np.empty((len(sources), stop - first))
        for rows, read_group in groups:
            result[rows] = read_group(first, stop)
        return result

    return read if len(groups) > 1 else groups[0][1]


def _source(file: EdfFile, channel: Channel, scale_uv: float) -> _Source:
    signal = file.signals[channel.place]
    calibration = signal.calibration()
    if calibration is None:
        raise InputError(
            f"{file.path.name} gives {channel.label} no usable range; pick the others with --channels."
        )
    return _Source(signal.first_byte, calibration[0] * scale_uv, calibration[1] * scale_uv)


class _Records:
    """Reads channels that have the same number of samples in a record."""

    def __init__(self, file: EdfFile, sources: Sequence[_Source], length: int) -> None:
        self._file, self._sources, self._length = file, sources, length

    def read(self, first: int, stop: int) -> Microvolts:
        if self._file.record_bytes > _LARGE_RECORD_BYTES:
            return self._read_within_records(first, stop)
        length, width = self._length, self._length * self._file.sample_bytes
        low = min(source.first_byte for source in self._sources)
        high = max(source.first_byte for source in self._sources) + width
        result = np.empty((len(self._sources), stop - first))
        position = first - first % length
        for batch in self._file.slices(first // length, -(-stop // length), low, high):
            start, end = max(first, position), min(stop, position + len(batch) * length)
            for source, row in zip(self._sources, result, strict=True):
                digital = self._integers(batch[:, source.first_byte - low :][:, :width])
                _calibrate(
                    source, digital[start - position : end - position], row[start - first : end - first]
                )
            position = end
        return result

    def _read_within_records(self, first: int, stop: int) -> Microvolts:
        """Some writers put a whole recording in one record."""
        length, size = self._length, self._file.sample_bytes
        result = np.empty((len(self._sources), stop - first))
        for record in range(first // length, -(-stop // length)):
            start, end = max(first, record * length), min(stop, (record + 1) * length)
            for source, row in zip(self._sources, result, strict=True):
                low = source.first_byte + (start - record * length) * size
                (batch,) = self._file.slices(record, record + 1, low, low + (end - start) * size)
                _calibrate(source, self._integers(batch), row[start - first : end - first])
        return result

    def _integers(self, stored: NDArray[np.uint8]) -> NDArray[np.int16] | NDArray[np.int32]:
        if self._file.sample_bytes == 2:
            return stored.view("<i2").ravel()
        # Each word is a sample and the byte before it; the shift drops that byte and keeps the sign.
        padded = np.empty(stored.size + 1, np.uint8)
        padded[1:].reshape(stored.shape)[:] = stored
        words: NDArray[np.int32] = np.ndarray(stored.size // 3, "<i4", padded, strides=3)
        return words >> 8


def _calibrate(source: _Source, digital: NDArray[np.int16] | NDArray[np.int32], out: Microvolts) -> None:
    np.multiply(digital, source.gain_uv, out=out)
    out += source.offset_uv
