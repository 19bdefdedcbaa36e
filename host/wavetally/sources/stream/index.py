"""One pass over a recording, which notes where each record lies and sorts the records into parts."""

import struct
from array import array
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wavetally.sources.stream.frames import Frame, FrameReader
from wavetally.sources.stream.header import parse_header
from wavetally.sources.stream.source import Source
from wavetally_protocol.catalogue import RECORDS
from wavetally_protocol.frames import CRC_BYTES, HEAD_BYTES, RECORD_TYPES

ROW = np.dtype(
    [
        ("offset", "<i8"),
        ("size", "<u2"),
        ("type", "u1"),
        ("sequence", "<u4"),
        ("crc", "V4"),
        ("start", "V10"),  # of the payload: enough for the fixed fields of the bulky records
    ]
)
Rows = NDArray[np.void]

_ROW = struct.Struct("<qHBI4s10s")
_HEADER = RECORDS["header"].type


@dataclass
class Run:
    """Records whose sequence numbers rise, as they do within one part."""

    headers: list[Any] = field(default_factory=list)
    """The first, and each later one whose gains differ from those before."""
    packed_rows: bytearray = field(default_factory=bytearray)
    sequences: "array[int]" = field(default_factory=lambda: array("I"))
    repeats: "Run | None" = None
    """The run before, if this one begins with copies of its records."""
    is_torn: bool = False
    """Whether bytes that are no frame follow the last record."""

    @property
    def rows(self) -> Rows:
        return np.frombuffer(self.packed_rows, ROW)

    def holds(self, frame: Frame) -> bool:
        """Whether this very frame has come before."""
        return self._crc_of(frame.sequence) == frame.data[-CRC_BYTES:]

    def contradicts(self, frame: Frame) -> bool:
        """Whether another frame has come under this one's number."""
        return self._crc_of(frame.sequence) not in (None, frame.data[-CRC_BYTES:])

    def _crc_of(self, sequence: int) -> bytes | None:
        at = bisect_left(self.sequences, sequence)
        if at == len(self.sequences) or self.sequences[at] != sequence:
            return None
        return bytes(_ROW.unpack_from(self.packed_rows, at * _ROW.size)[4])

    def add(self, frame: Frame) -> None:
        data = frame.data
        row = (frame.offset, len(data), frame.type, frame.sequence, data[-CRC_BYTES:])
        self.packed_rows += _ROW.pack(*row, data[HEAD_BYTES:-CRC_BYTES])
        self.sequences.append(frame.sequence)


def scan(source: Source) -> tuple[list[Run], int]:
    """Return the runs in the order in which they come, and the number of bytes skipped."""
    reader, runs = FrameReader(), [Run()]
    end = 0
    for frame in source.frames(reader):
        header = parse_header(frame.payload, source.name) if frame.type == _HEADER else None
        if header or (frame.type in RECORD_TYPES and frame.type != _HEADER):
            run = runs[-1]
            falls_back = bool(run.sequences) and frame.sequence <= run.sequences[-1]
            if falls_back or (header and run.headers and part_of(header) != part_of(run.headers[0])):
                run.is_torn = _is_torn(source, end, frame.offset)
                runs.append(run := Run(repeats=run if falls_back and run.holds(frame) else None))
            if header and (not run.headers or header.gains != run.headers[-1].gains):
                run.headers.append(header)
            if run.repeats and run.repeats.contradicts(frame):  # parts may begin with the same records
                run.repeats = None
            run.add(frame)
        end = frame.offset + len(frame.data)
    runs[-1].is_torn = _is_torn(source, end, source.size)
    for run in runs:
        if run.repeats and not run.headers:
            run.headers = run.repeats.headers[:1]
    return [run for run in runs if run.sequences], reader.skipped_bytes


def part_of(header: Any) -> tuple[int, int]:
    """Return the recording and the part that a header belongs to."""
    return header.recording_id, header.part


def payloads(source: Source, rows: Rows) -> Iterator[bytes]:
    """Read these records again."""
    spans = zip(rows["offset"].tolist(), rows["size"].tolist(), strict=True)
    for data, crc in zip(source.read(spans), rows["crc"].tolist(), strict=True):
        if not data.endswith(crc):
            raise source.changed()
        yield data[HEAD_BYTES:-CRC_BYTES]


def _is_torn(source: Source, first: int, stop: int) -> bool:
    reader = FrameReader()
    (tail,) = source.read([(first, min(stop - first, 1024))])
    reader.feed(tail)
    reader.finish()
    return reader.skipped_bytes > 0
