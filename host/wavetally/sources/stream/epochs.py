"""A recording's epochs: flags and trend at once, and the far larger counts when they are asked for."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from wavetally.descriptions.tallies import Tallies
from wavetally.descriptions.trend import add_to_trend, decode_trend
from wavetally.sources.stream.index import Rows, payloads
from wavetally.sources.stream.part import PartRecords, bodies, on_time_axis
from wavetally_protocol import format_1, layout, records
from wavetally_protocol.layout import Flag


class Epochs:
    """The trend and counts records of every part, for the chosen channels."""

    def __init__(self, parts: Sequence[PartRecords], channels: Sequence[int], sample_count: int) -> None:
        self._source, self._header = source, header = parts[0].source, parts[0].header
        self._roles = [header.roles[channel] for channel in channels]
        epoch_count = -(-sample_count // header.epoch_samples)

        spans = on_time_axis(parts, "trend")
        table = np.frombuffer(b"".join(bodies(source, spans, "trend")), np.uint8).reshape(
            -1, header.trend_bytes
        )
        epochs = spans["first"] // header.epoch_samples
        flags, trend = decode_trend(
            table, epochs, header.roles, header.profile.epoch_s, epoch_count, header.trend_layout
        )
        self.flags = np.minimum(flags[channels, : -(-sample_count // header.interval_samples)], Flag.MISSING)
        self.trend = {name: values[:, channels] for name, values in trend.items()}
        self.is_known: NDArray[np.bool_] = np.isin(np.arange(epoch_count), epochs)
        """By epoch: whether its flags have come. Without them its counts cannot be set against clean time."""

        self._counts = self._list_counts(on_time_axis(parts, "counts"), channels)
        self._count_epochs = self._counts["first"] // header.epoch_samples
        self._rebuild_lost_trends(parts, channels)
        self.lost_counts: NDArray[np.bool_] | None = None
        if header.level != "trend":
            self.lost_counts = np.repeat(self.is_known[:, None], len(channels), axis=1)
            self.lost_counts[self._count_epochs, self._counts["channel"]] = False

    def read_tallies(self, first: int, stop: int) -> Tallies:
        """Return the counts and sums of epochs `first` to `stop`."""
        from wavetally.sources.stream.bulk import decode_counts

        shape = (stop - first, len(self._roles))
        counts, sums = (
            np.zeros((*shape, layout.COUNT_CELLS), "u2"),
            np.zeros((*shape, len(layout.SUMS)), "i4"),
        )
        present = np.zeros(shape, np.bool_)
        within = slice(*np.searchsorted(self._count_epochs, (first, stop)))
        is_known = self.is_known[self._count_epochs[within]]
        spans, epochs = self._counts[within][is_known], self._count_epochs[within][is_known]
        places = zip((epochs - first).tolist(), spans["channel"].tolist(), strict=True)
        with self._source.decoding():
            for place, body in zip(places, bodies(self._source, spans, "counts"), strict=True):
                decode_counts(body, sums[place], counts[place])
                present[place] = True
        sum_count = format_1.SUM_COUNT if self._header.format_version == 1 else len(layout.SUMS)
        return Tallies(first, counts, sums[..., :sum_count], present)

    def _list_counts(self, spans: Rows, channels: Sequence[int]) -> Rows:
        """Keep the chosen channels' records, under their new numbers."""
        spans = spans[np.isin(spans["channel"], channels)]
        numbers = np.zeros(len(self._header.labels), np.uint8)
        numbers[channels] = range(len(channels))
        spans["channel"] = numbers[spans["channel"]]
        return spans

    def _rebuild_lost_trends(self, parts: Sequence[PartRecords], channels: Sequence[int]) -> None:
        """At the levels that send flags apart, a trend record holds nothing that the others do not."""
        epochs, arrived = np.unique(self._count_epochs, return_counts=True)
        lost = epochs[(arrived == len(channels)) & ~self.is_known[epochs]]
        if not len(lost) or self._header.level not in ("waves", "raw"):
            return
        self.is_known[lost] = True
        for epoch in lost.tolist():
            sums = self.read_tallies(epoch, epoch + 1).sums
            add_to_trend(self.trend, epoch, sums, self._roles, self._header.trend_layout)
        intervals = np.arange(self.flags.shape[1])
        is_wanted = np.isin(intervals * layout.INTERVAL_S // self._header.profile.epoch_s, lost)
        for part in parts:
            for payload in payloads(self._source, part.rows("flags")):
                if len(payload) == records.Flags.interval.sizeof() + len(self._header.labels):
                    fields = records.Flags.parse(payload)
                    interval = part.first_sample // self._header.interval_samples + fields.interval
                    if 0 <= interval < len(is_wanted) and is_wanted[interval]:
                        self.flags[:, interval] = [min(fields.codes[at], Flag.MISSING) for at in channels]
