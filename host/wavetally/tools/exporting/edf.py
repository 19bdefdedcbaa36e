"""Write continuous BDF+ or EDF+, a few records at a time. The file names no patient."""

import math
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wavetally.descriptions.labels import unique_labels
from wavetally.descriptions.signal import GAP_ANNOTATION, Signal
from wavetally.ground.output import atomic_file
from wavetally.ground.progress import Progress
from wavetally.sources.readers.edf_header import BDF_VERSION, BLOCK_BYTES, FILE_FIELDS, SIGNAL_FIELDS
from wavetally.tools.exporting.annotations import Annotation, one_line
from wavetally.tools.exporting.continuous import fill_gaps
from wavetally.tools.exporting.scaling import HIGH_PASS_HZ, Scaling, choose_scaling, clipped_stretches

_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_YEARS = range(1985, 2085)
_FINEST_CONVERTER_STEP_UV = 0.02236  # the ADS1299 at gain 24


class _Records(NamedTuple):
    """How the time axis is cut."""

    length: int
    duration_s: Decimal
    total: int


def write_edf(
    signal: Signal, path: Path, annotations: Sequence[Annotation], *, is_bdf: bool, progress: Progress | None
) -> tuple[str, ...]:
    """Return notes on what the format forced."""
    scaling = choose_scaling(signal, is_bdf=is_bdf)
    records = _cut(signal)
    labels = unique_labels(map(_ascii, signal.labels), width=SIGNAL_FIELDS["label"])
    start = signal.start_time if signal.start_time and signal.start_time.year in _YEARS else None
    clipped = clipped_stretches(signal, scaling)
    sample_bytes = 3 if is_bdf else 2
    texts = _AnnotationSignal(
        [*annotations, *clipped, *padding_of(signal)], labels, records, start, sample_bytes
    )

    with atomic_file(path) as staging, staging.open("wb") as file:
        file.write(_header(labels, scaling, records, start, texts.width // sample_bytes, is_bdf=is_bdf))
        blocks = fill_gaps(scaling.blocks(), records.length * records.total)
        done = 0
        for batch in _whole_records(map(scaling.integers, blocks), records.length):
            samples = batch.view(np.uint8).reshape(len(batch), -1, 4)[:, :, :sample_bytes]
            file.write(np.hstack([samples.reshape(len(batch), -1), texts.rows(done, done + len(batch))]).data)
            done += len(batch)
            if progress:
                progress(done * float(records.duration_s), records.total * float(records.duration_s))
    return tuple(_notes(signal, labels, scaling, clipped, is_bdf=is_bdf))


def padding_of(signal: Signal) -> list[Annotation]:
    """Return the annotation of what fills up the last record, if anything does."""
    records = _cut(signal)
    padding = records.length * records.total - signal.sample_count
    return [Annotation(signal.duration_s, padding / signal.sample_rate_hz, GAP_ANNOTATION)] * (padding > 0)


def _notes(
    signal: Signal, labels: Sequence[str], scaling: Scaling, clipped: Sequence[Annotation], *, is_bdf: bool
) -> Iterator[str]:
    if changed := [f"{old} is {new}" for old, new in zip(signal.labels, labels, strict=True) if old != new]:
        yield f"A label may have 16 ASCII characters, so {'; '.join(changed)}."
    if scaling.is_filtered:
        clipping = f" and, where annotated, clipped at {scaling.highs_uv[0]:g} uV" if clipped else ""
        yield (
            f"EDF's 16 bits cannot span this signal in fine steps, so it is high-passed at {HIGH_PASS_HZ:g} "
            f"Hz{clipping}; BDF keeps it as it is."
        )
    if is_bdf and (step_uv := scaling.steps_uv.max()) > _FINEST_CONVERTER_STEP_UV:
        yield f"The widest channel spans over 375 mV, so its 24 bits are steps of {step_uv:.3g} uV."


def _cut(signal: Signal) -> _Records:
    """Records last a whole number of seconds where the rate allows."""
    rate_hz = signal.sample_rate_hz
    seconds = next((s for s in range(1, 11) if abs(s * rate_hz - round(s * rate_hz)) < 1e-7), None)
    length = round(rate_hz * (seconds or 1))
    duration_s = Decimal(seconds or f"{length / rate_hz:.6f}")
    return _Records(length, duration_s, math.ceil(signal.sample_count / length))


def _whole_records(blocks: Iterable[NDArray[np.int32]], length: int) -> Iterator[NDArray[np.int32]]:
    """Regroup blocks by record, channel and sample."""
    rest = None
    for block in blocks:
        joined = block if rest is None else np.hstack([rest, block])
        whole = joined.shape[1] // length * length
        rest = joined[:, whole:]
        if whole:
            yield np.ascontiguousarray(joined[:, :whole].reshape(len(joined), -1, length).swapaxes(0, 1))


class _AnnotationSignal:
    """Any record may hold any annotation, so they are spread evenly and a burst does not widen them all."""

    def __init__(
        self,
        annotations: list[Annotation],
        labels: Sequence[str],
        records: _Records,
        start: datetime | None,
        sample_bytes: int,
    ) -> None:
        self._records = records
        self._start_s = Decimal(start.microsecond if start else 0) / 1_000_000
        self._lists = [self._encode(note, labels) for note in sorted(annotations, key=lambda n: n.onset_s)]
        self._per_record = math.ceil(len(self._lists) / records.total)
        busy = range(min(records.total, len(self._lists)))
        widest = max((len(self._share(record)) for record in busy), default=0)
        longest_stamp = len(f"+{math.ceil(records.total * records.duration_s)}.000000\x14\x14\0")
        self.width = math.ceil((widest + longest_stamp) / sample_bytes) * sample_bytes

    def rows(self, first: int, stop: int) -> NDArray[np.uint8]:
        """Each record opens with its own time."""
        rows = [
            f"+{self._start_s + record * self._records.duration_s:f}\x14\x14\0".encode() + self._share(record)
            for record in range(first, stop)
        ]
        return np.array(rows, f"S{self.width}").view(np.uint8).reshape(-1, self.width)

    def _share(self, record: int) -> bytes:
        return b"".join(self._lists[record * self._per_record : (record + 1) * self._per_record])

    def _encode(self, note: Annotation, labels: Sequence[str]) -> bytes:
        """`text@@label` is how MNE ties an annotation to a channel."""
        texts = [f"{note.text}@@{labels[channel]}" for channel in note.channels] or [note.text]
        onset = _decimal(f"{note.onset_s + float(self._start_s):+.7f}")
        duration = "\x15" + _decimal(f"{note.duration_s:.7f}") if note.duration_s > 0 else ""
        return "".join(f"{onset}{duration}\x14{one_line(text)}\x14\0" for text in texts).encode(
            errors="replace"
        )


def _header(
    labels: Sequence[str],
    scaling: Scaling,
    records: _Records,
    start: datetime | None,
    annotation_length: int,
    *,
    is_bdf: bool,
) -> bytes:
    kind = "BDF" if is_bdf else "EDF"
    day = f"{start.day:02}-{_MONTHS[start.month - 1]}-{start.year}" if start else "X"
    file = {
        "version": BDF_VERSION.decode("latin-1") if is_bdf else "0",
        "patient": "X X X X",
        "recording": f"Startdate {day} X X wavetally",
        "date": f"{start:%d.%m.%y}" if start else "01.01.85",
        "time": f"{start:%H.%M.%S}" if start else "00.00.00",
        "header size": BLOCK_BYTES * (len(labels) + 2),
        "kind": f"{kind}+C",
        "record count": records.total,
        "record duration": records.duration_s,
        "signal count": len(labels) + 1,
    }

    def fields(label: str, low: float, high: float, length: int) -> dict[str, object]:
        return {
            "label": label,
            "physical minimum": _decimal(f"{low:.4f}"),
            "physical maximum": _decimal(f"{high:.4f}"),
            "digital minimum": -scaling.digital_limit,
            "digital maximum": scaling.digital_limit - 1,
            "samples per record": length,
        }

    voltage = {"unit": "uV", "prefiltering": f"HP:{HIGH_PASS_HZ:g}Hz" if scaling.is_filtered else ""}
    ranges = zip(labels, scaling.lows_uv, scaling.highs_uv, strict=True)
    signals = [fields(label, low, high, records.length) | voltage for label, low, high in ranges]
    signals.append(fields(f"{kind} Annotations", -1, 1, annotation_length))
    text = "".join(str(file[name]).ljust(width) for name, width in FILE_FIELDS.items())
    text += "".join(
        str(s.get(name, "")).ljust(width) for name, width in SIGNAL_FIELDS.items() for s in signals
    )
    return text.encode("latin-1")


def _decimal(text: str) -> str:
    return text.rstrip("0").rstrip(".")


def _ascii(label: str) -> str:
    letters = unicodedata.normalize("NFKD", label.replace("\xb5", "u"))
    return "".join(c if c.isascii() else "_" for c in letters if not unicodedata.combining(c))
