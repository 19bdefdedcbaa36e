"""The records of one part: the small ones parsed, and the bulky ones listed by the samples they span."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wavetally.descriptions.clock import ClockFit
from wavetally.descriptions.signal import gaps_between
from wavetally.sources.stream.header import PARSE_ERRORS, Header, local_time
from wavetally.sources.stream.index import ROW, Rows, Run, payloads
from wavetally.sources.stream.source import Source
from wavetally_protocol.catalogue import RECORDS
from wavetally_protocol.frames import CRC_BYTES, HEAD_BYTES

SPAN = np.dtype([*ROW.descr, ("first", "<i8"), ("stop", "<i8"), ("channel", "u1")])
"""A row of the index, with the samples that its record spans. Only a counts record has a channel."""

_OWN_KIND = {"raw": "raw", "waves": "extrema", "counts": "trend", "trend": "trend"}


class PartRecords:
    """Samples count from the part's own start. `first_sample` is where the part lies on the time axis."""

    def __init__(self, source: Source, runs: Sequence[Run], header: Header) -> None:
        self.source, self.header = source, header
        self.headers = [fields for run in runs for fields in run.headers]
        self.first_sample = 0
        self.followed_at: datetime | None = None
        """When the next part began."""
        self.first_kept, self.goes_on = 0, False
        """Where `keep` has cut the part's beginning off, and whether it has cut its end off."""
        self._malformed = 0
        rows = np.concatenate([run.rows for run in runs])
        self._rows = rows[np.unique(rows["sequence"], return_index=True)[1]]
        self._is_torn = max(runs, key=lambda run: run.sequences[-1]).is_torn
        self._parsed: dict[str, list[Any]] = {}
        self.spans = {kind: self._list(kind) for kind in ("raw", "extrema", "counts", "trend")}
        self.end = next(iter(self.parsed("end")), None)
        self.sample_count = self._length()
        self.spans = {kind: spans[spans["first"] < self.sample_count] for kind, spans in self.spans.items()}
        pairs = [(clock.sample, clock.board_us) for clock in self.parsed("clock")]
        self.clock = ClockFit(header.rate_hz, pairs)

    @property
    def begins_recording(self) -> bool:
        """Whether this is the first part, from its first record."""
        return bool(self.headers[0].part == 0 and self._rows["sequence"][0] == 0)

    @property
    def described(self) -> tuple[int, int]:
        """The first sample and the end of what the bulky records span; the whole part if there are none."""
        spans = np.concatenate([spans[["first", "stop"]] for spans in self.spans.values()])
        if not len(spans):
            return 0, self.sample_count
        return int(spans["first"].min()), min(int(spans["stop"].max()), self.sample_count)

    def keep(self, first: int, stop: int) -> bool:
        """Forget what lies outside these samples, and return whether anything is left."""
        self.spans = {kind: s[(s["stop"] > first) & (s["first"] < stop)] for kind, s in self.spans.items()}
        if not any(map(len, self.spans.values())):
            return False
        self.first_kept, self.goes_on = max(0, first), stop < self.sample_count
        self.sample_count = min(stop, self.described[1])
        return True

    def holds(self, sample: int) -> bool:
        """Whether `keep` has left a sample in."""
        return sample >= self.first_kept and (sample < self.sample_count or not self.goes_on)

    def kept(self, kind: str) -> list[Any]:
        """Return the fields of each record of one kind whose `sample` has been left in."""
        return [fields for fields in self.parsed(kind) if self.holds(fields.sample)]

    def rows(self, kind: str) -> Rows:
        """Return the index rows of one kind of record."""
        return self._rows[self._rows["type"] == RECORDS[kind].type]  # type: ignore[no-any-return]

    def parsed(self, kind: str) -> list[Any]:
        """Return the fields of each record of one kind. One that makes no sense counts as damaged."""
        if kind not in self._parsed:
            self._parsed[kind] = []
            for payload in payloads(self.source, self.rows(kind)):
                try:
                    self._parsed[kind].append(RECORDS[kind].payload.parse(payload))
                except PARSE_ERRORS:
                    self._malformed += 1
        return self._parsed[kind]

    @property
    def damaged_frames(self) -> int:
        """The numbers that are missing, less the records that the board says it left out itself."""
        missing = int(self._rows["sequence"][-1]) + 1 - len(self._rows)
        left_out = sum(max(0, gap.frame_count - 1) for gap in self.parsed("gap"))
        return max(0, missing - left_out) + self._malformed + (self._is_torn and not self.end)

    @property
    def unknown_records(self) -> int:
        return int(np.isin(self._rows["type"], [kind.type for kind in RECORDS.values()], invert=True).sum())

    @property
    def start_time(self) -> datetime | None:
        """From the header, or else counted back from a time that a host gave later."""
        first = self.headers[0]
        moments = [(0, first.start_unix_us), *((at.sample, at.unix_us) for at in self.parsed("host_time"))]
        for sample, unix_us in moments:
            if time := local_time(unix_us, first.utc_offset_min):
                return time - timedelta(seconds=self.clock.seconds(sample))
        return None

    @property
    def armed_time(self) -> datetime | None:
        """Known only to a part that began without the time of day."""
        offset_min = self.headers[0].utc_offset_min
        return next((local_time(each.armed_unix_us, offset_min) for each in self.parsed("undated")), None)

    def gaps(self) -> list[tuple[int, int]]:
        """Return the first sample and the end of each stretch that the level's own records leave out."""
        kept = covered(self.spans[_OWN_KIND[self.header.level]], self.sample_count)
        gaps: list[Any] = list(gaps_between(kept, self.sample_count))
        if self.header.level != "raw":  # where a record may span lost samples
            gaps += self.parsed("gap")
        stretches = sorted(
            (max(gap.first_sample, self.first_kept), gap.first_sample + gap.sample_count) for gap in gaps
        )
        return covered(np.array(stretches, [("first", "i8"), ("stop", "i8")]), self.sample_count)

    def _length(self) -> int:
        """The end record's word, or else the last sample heard of.

        Each epoch takes a record's number. A record that lies later than the numbers allow is believed only
        if another lies near it, as when the converter was silent; else one wrong field could add months.
        """
        epoch_samples = self.header.epoch_samples
        stops = [stop for spans in self.spans.values() for stop in np.sort(spans["stop"])[-2:].tolist()]
        stops += [gap.first_sample + gap.sample_count for gap in self.parsed("gap")]
        stops += [marker.sample + 1 for marker in self.parsed("marker")]
        ends = [self.end.sample_count] if self.end else []
        claims = sorted([0, *stops, *ends])
        credible = (int(self._rows["sequence"][-1]) + 2) * epoch_samples
        while claims[-1] > credible and claims[-1] - claims[-2] > epoch_samples:
            claims.pop()
            self._malformed += 1
        return int(min([claims[-1], *ends]))

    def _list(self, kind: str) -> Rows:
        rows = self.rows(kind)
        fixed = _fixed_fields(kind)
        fields = rows["start"].astype(f"V{fixed.itemsize}").view(fixed)
        spans = np.zeros(len(rows), SPAN)
        spans[list(ROW.names or ())] = rows
        spans["first"] = fields["first_sample"]
        spans["stop"] = spans["first"] + fields["sample_count"]
        body_bytes = rows["size"].astype(np.int64) - HEAD_BYTES - CRC_BYTES - fixed.itemsize
        is_sound = body_bytes >= 0
        if kind != "raw":
            is_sound &= fields["sample_count"] <= self.header.epoch_samples
        if kind == "counts":
            spans["channel"] = fields["channel"]
            is_sound &= spans["channel"] < len(self.header.labels)
        elif kind == "trend":
            is_sound &= body_bytes == self.header.trend_bytes
        elif kind == "raw":
            is_sound &= 8 * body_bytes >= fields["sample_count"].astype(np.int64) * len(
                self.header.recorded_labels
            )
        self._malformed += int(np.count_nonzero(~is_sound))
        if kind == "extrema":
            is_sound &= _has_every_piece(fields)
        spans = spans[is_sound]
        return spans[np.argsort(spans["first"], kind="stable")]


def bodies(source: Source, spans: Rows, kind: str) -> Iterator[bytes]:
    """Read the packed bodies of bulky records."""
    offset = _fixed_fields(kind).itemsize
    return (payload[offset:] for payload in payloads(source, spans))


def on_time_axis(parts: Sequence[PartRecords], kind: str) -> Rows:
    """Return the spans of one kind of record from every part, in order of time."""
    spans = np.concatenate([part.spans[kind] for part in parts])
    shifts = np.repeat([part.first_sample for part in parts], [len(part.spans[kind]) for part in parts])
    spans["first"] += shifts
    spans["stop"] += shifts
    return spans


def covered(spans: Rows, sample_count: int) -> list[tuple[int, int]]:
    """Return the stretches that spans, in order of their first samples, cover between them."""
    if not len(spans):
        return []
    stops: NDArray[np.int64] = np.minimum(np.maximum.accumulate(spans["stop"]), sample_count)
    breaks = np.flatnonzero(spans["first"][1:] > stops[:-1])
    firsts, stops = np.maximum(spans["first"][np.r_[0, breaks + 1]], 0), stops[np.r_[breaks, -1]]
    return [
        (first, stop) for first, stop in zip(firsts.tolist(), stops.tolist(), strict=True) if first < stop
    ]


def _has_every_piece(fields: Rows) -> NDArray[np.bool_]:
    """Half of an interval's extrema would pass for all of them, so the whole interval counts as a gap."""
    _, interval, arrived = np.unique(fields["first_sample"], return_inverse=True, return_counts=True)
    completes = (fields["is_last_piece"] > 0) & (arrived[interval] > fields["piece"])
    return np.isin(interval, interval[completes])


@cache
def _fixed_fields(kind: str) -> np.dtype[np.void]:
    """The unsigned integers ahead of a bulky record's body."""
    fields = RECORDS[kind].payload.subcons[:-1]
    return np.dtype([(field.name, f"<u{field.sizeof()}") for field in fields])
