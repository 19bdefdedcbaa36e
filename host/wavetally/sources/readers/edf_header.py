"""The header of an EDF or BDF file, and the bytes of its records (Kemp et al. 1992; Kemp and Olivan 2003).

The patient field is never read, so that nothing in it can reach a result.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from io import FileIO
from itertools import accumulate
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from wavetally.ground.errors import InputError

BLOCK_BYTES = 256
BDF_VERSION = b"\xffBIOSEMI"
FILE_FIELDS = {
    "version": 8,
    "patient": 80,
    "recording": 80,
    "date": 8,
    "time": 8,
    "header size": 8,
    "kind": 44,
    "record count": 8,
    "record duration": 8,
    "signal count": 4,
}
SIGNAL_FIELDS = {
    "label": 16,
    "transducer": 80,
    "unit": 8,
    "physical minimum": 8,
    "physical maximum": 8,
    "digital minimum": 8,
    "digital maximum": 8,
    "prefiltering": 80,
    "samples per record": 8,
    "reserved": 32,
}

_BYTES_AT_ONCE = 1 << 20
_WORTH_A_SEEK_BYTES = 1 << 14


@dataclass(frozen=True)
class SignalHeader:
    """One signal's fields, and its place in each record."""

    fields: dict[str, str]
    first_byte: int
    samples_per_record: int

    @property
    def label(self) -> str:
        return self.fields["label"]

    @property
    def holds_annotations(self) -> bool:
        return self.label.lower() in ("edf annotations", "bdf annotations")

    def calibration(self) -> tuple[float, float] | None:
        """Return the gain and offset from digital to physical values, or None if the ranges are unusable."""
        low, high, digital_low, digital_high = (
            _number(self.fields[f"{kind} {end}"])
            for kind in ("physical", "digital")
            for end in ("minimum", "maximum")
        )
        if not math.isfinite(low + high + digital_low + digital_high) or digital_low == digital_high:
            return None
        gain = (high - low) / (digital_high - digital_low)
        return gain, low - gain * digital_low


@dataclass(frozen=True)
class EdfFile:
    """What the header says, set right by the size of the file."""

    path: Path
    signals: list[SignalHeader]
    sample_bytes: int
    record_bytes: int
    record_count: int
    record_s: float
    is_discontinuous: bool
    start_time: datetime | None
    notes: tuple[str, ...]

    def slices(self, first: int, stop: int, low: int, high: int) -> Iterator[NDArray[np.uint8]]:
        """Yield bytes `low` to `high` of records `first` to `stop`, one row a record, in small batches.

        The bytes are copied: mapped pages would count towards the memory in use.
        """
        skips_much = self.record_bytes - (high - low) > _WORTH_A_SEEK_BYTES
        stride = high - low if skips_much else self.record_bytes
        step = max(1, _BYTES_AT_ONCE // stride)
        try:
            with FileIO(self.path) as file:
                for start in range(first, stop, step):
                    batch = np.empty((min(step, stop - start), stride), np.uint8)
                    if skips_much:
                        for record, row in enumerate(batch, start):
                            self._fill(file, record, low, row)
                        yield batch
                    else:
                        self._fill(file, start, 0, batch)
                        yield batch[:, low:high]
        except OSError as error:
            raise InputError(f"Cannot read {self.path}: {error.strerror}.") from error

    def _fill(self, file: FileIO, record: int, offset: int, target: NDArray[np.uint8]) -> None:
        file.seek(BLOCK_BYTES * (1 + len(self.signals)) + record * self.record_bytes + offset)
        if file.readinto(target.data) != target.size:
            raise InputError(f"{self.path.name} became shorter while it was being read.")


def is_edf(head: bytes) -> bool:
    """Tell EDF and BDF by their first bytes, whatever the file is called."""
    is_version_zero = head[:8].rstrip(b" \0") == b"0" and len(head) >= 8
    return head.startswith(BDF_VERSION) or (is_version_zero and b"\n" not in head[168:BLOCK_BYTES])


def open_edf(path: Path) -> EdfFile:
    """Parse the header. Nothing is allocated on its word alone."""
    name = path.name
    with path.open("rb") as file:
        block = file.read(BLOCK_BYTES)
        fields = _split(name, block, FILE_FIELDS, 1)[0]
        count = _count(name, fields, "signal count")
        each = _split(name, file.read(BLOCK_BYTES * count), SIGNAL_FIELDS, count)
    sample_bytes = 3 if block.startswith(BDF_VERSION) else 2
    lengths = [_count(name, signal, "samples per record") for signal in each]
    starts = [sample_bytes * total for total in accumulate(lengths, initial=0)]
    if starts[-1] == 0:
        raise InputError(f"{name} holds no EEG: its header lists no samples.")
    whole, rest = divmod(path.stat().st_size - BLOCK_BYTES * (1 + count), starts[-1])
    if whole == 0:
        raise InputError(f"{name} holds no samples: it ends before its first record does.")
    return EdfFile(
        path=path.absolute(),
        signals=[SignalHeader(*signal) for signal in zip(each, starts, lengths, strict=False)],
        sample_bytes=sample_bytes,
        record_bytes=starts[-1],
        record_count=whole,
        record_s=_number(fields["record duration"]),
        is_discontinuous=fields["kind"][3:5] == "+D",
        start_time=_start_time(fields),
        notes=tuple(_size_notes(fields["record count"], whole, rest)),
    )


def _split(name: str, block: bytes, widths: dict[str, int], count: int) -> list[dict[str, str]]:
    """Each field is listed for every signal before the next field begins."""
    if len(block) < BLOCK_BYTES * count:
        raise InputError(f"{name} is cut short: it ends inside its header.")
    starts = dict(zip(widths, accumulate(widths.values(), initial=0), strict=False))
    return [
        {
            field: decode(block[(at := starts[field] * count + index * width) : at + width]).strip(" \0")
            for field, width in widths.items()
            if field != "patient"
        }
        for index in range(count)
    ]


def decode(text: bytes) -> str:
    """Headers should be ASCII and annotations UTF-8, but Latin-1 is common in both."""
    try:
        return text.decode()
    except UnicodeDecodeError:
        return text.decode("latin-1")


def _number(text: str) -> float:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return math.nan


def _count(name: str, fields: dict[str, str], field: str) -> int:
    number = _number(fields[field])
    if not (0 <= number < 10 ** (FILE_FIELDS | SIGNAL_FIELDS)[field] and number.is_integer()):
        raise InputError(f"{name} has a damaged header: its {field} is {fields[field]!r}.")
    return int(number)


def _size_notes(stated: str, whole: int, rest_bytes: int) -> Iterator[str]:
    if _number(stated) != whole:
        yield f"The header's record count is {stated or 'blank'}, but {whole} whole records are there."
    if rest_bytes:
        yield f"The file ends with part of a record, which is left out (bytes: {rest_bytes})."


def _start_time(fields: dict[str, str]) -> datetime | None:
    """None where the date is withheld or impossible."""
    if fields["recording"].startswith("Startdate X"):
        return None
    full_year = re.match(r"Startdate \d\d-\w{3}-(\d{4})", fields["recording"])
    try:
        day, month, year = re.split(r"[./:-]", fields["date"])
        hour, minute, second = map(int, re.split(r"[./:-]", fields["time"]))
        number = int(full_year[1]) if full_year else 1985 + (int(year) - 85) % 100
        return datetime(number, int(month), int(day), hour, minute, second)
    except ValueError:
        return None
