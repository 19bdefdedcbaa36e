"""A recording's raw samples and extrema, decoded when they are asked for."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from wavetally.descriptions.recording import Extrema
from wavetally.descriptions.signal import Microvolts
from wavetally.sources.stream.header import Header
from wavetally.sources.stream.part import PartRecords, bodies, covered, on_time_axis


def raw_microvolts(header: Header, body: bytes, sample_count: int) -> Microvolts:
    """Decode a raw record. It carries its own gains, so no other record's loss can spoil its scale."""
    from wavetally.sources.stream.bulk import MalformedError, decode_raw

    gains, counts = decode_raw(body, len(header.recorded_labels), sample_count)
    if not gains.all():
        raise MalformedError("raw")
    microvolts: Microvolts = counts * header.count_uv(gains)[:, None]
    return microvolts


class RawSamples:
    """The raw records of every part, be they the whole signal or windows of it."""

    def __init__(self, parts: Sequence[PartRecords], channels: Sequence[int]) -> None:
        self._source, self._header, self._channels = parts[0].source, parts[0].header, list(channels)
        self._spans = on_time_axis(parts, "raw")
        self._firsts = self._spans["first"].copy()
        self._reach = np.maximum.accumulate(self._spans["stop"])

    def runs(self, sample_count: int) -> list[tuple[int, int]]:
        """Return the first sample and the end of each stretch that there is."""
        return covered(self._spans, sample_count)

    def read(self, first: int, stop: int) -> Microvolts:
        """Return samples `first` to `stop`, with NaN where there are none."""
        spans = self._spans[
            np.searchsorted(self._reach, first, "right") : np.searchsorted(self._firsts, stop)
        ]
        result = np.full((len(self._channels), stop - first), np.nan)
        records = zip(spans[["first", "stop"]].tolist(), bodies(self._source, spans, "raw"), strict=True)
        with self._source.decoding():
            for (start, end), body in records:
                low, high = max(start, first), min(end, stop)
                if low < high:
                    microvolts = raw_microvolts(self._header, body, end - start)[
                        :, low - start : high - start
                    ]
                    result[:, low - first : high - first] = microvolts[self._channels]
        return result


class ExtremaRecords:
    """The extrema records of every part."""

    def __init__(self, parts: Sequence[PartRecords], channels: Sequence[int]) -> None:
        self._parts, self._channels = parts, channels

    def read(self, channel: int, first: int, stop: int) -> Extrema:
        """Return a channel's extrema from analysed sample `first` to `stop`."""
        from wavetally.sources.stream.bulk import decode_extrema

        found = [Extrema(np.zeros(0, np.int64), np.zeros(0, np.int32))]
        for part, (earliest, latest) in zip(self._parts, self._time_ranges, strict=True):
            shift = part.first_sample // part.header.thinning
            spans = part.spans["extrema"][(earliest < stop - shift) & (latest >= first - shift)]
            channels, times, values = decode_extrema(b"".join(bodies(part.source, spans, "extrema")))
            times += shift
            wanted = (channels == self._channels[channel]) & (times >= first) & (times < stop)
            found.append(Extrema(times[wanted], values[wanted]))
        return Extrema(*map(np.concatenate, zip(*found, strict=True)))

    @cached_property
    def _time_ranges(self) -> list[NDArray[np.int64]]:
        """The earliest and latest time in each record. Its span will not do: a plateau is confirmed late."""
        from wavetally.sources.stream.bulk import decode_extrema

        ranges = [np.full((2, len(part.spans["extrema"])), -1, np.int64) for part in self._parts]
        for part, (earliest, latest) in zip(self._parts, ranges, strict=True):
            with part.source.decoding():
                for at, body in enumerate(bodies(part.source, part.spans["extrema"], "extrema")):
                    if body:
                        times = decode_extrema(body)[1]
                        earliest[at], latest[at] = times.min(), times.max()
        return ranges
