"""The wave-by-wave description of a signal, whether a board made it or the host did."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from itertools import pairwise
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wavetally.descriptions.acquisition import Acquisition
from wavetally.descriptions.labels import Role
from wavetally.descriptions.profile import Profile
from wavetally.descriptions.signal import UNKNOWN_BREAK, Gap, Mark, Marker, Signal
from wavetally.descriptions.tallies import Tallies
from wavetally.ground.errors import InputError
from wavetally_protocol import layout
from wavetally_protocol.layout import Flag

Level = Literal["trend", "counts", "waves", "raw"]

EVENT_OF_FORMAT_1 = np.dtype(
    [("channel", "i2"), ("kind", "u1"), ("onset", "i8"), ("duration", "i4"), ("amplitude", "i4")]
)
EVENT = np.dtype([*EVENT_OF_FORMAT_1.descr, ("frequency", "u1")])
"""`kind` is a `layout.EventKind`. Times are in analysed samples, and the amplitude in conditioned steps.

A spindle's frequency is in tenths of a hertz. It is 0 for other kinds. Format 1 has no such field.
"""

_CHANNEL_EPOCHS_AT_ONCE = 2048


class Scale(NamedTuple):
    """From `first_sample` on, one count of the converter is `count_uv` on this channel."""

    first_sample: int
    channel: int
    count_uv: float


class Extrema(NamedTuple):
    """Consecutive extrema of one channel, before smoothing: analysed samples, and conditioned values."""

    times: NDArray[np.int64]
    values: NDArray[np.int32]


@dataclass(frozen=True)
class Recording:
    """Epoch n starts at n times the profile's `epoch_s`. Lost time stays on the axis, flagged as missing."""

    name: str
    labels: tuple[str, ...]
    roles: tuple[Role, ...]
    sample_rate_hz: int
    sample_count: int
    """The length of the time axis, gaps included."""
    level: Level
    profile: Profile
    flags: NDArray[np.uint8] = field(repr=False)
    """A `layout.Flag` by channel and 2 s interval, for exactly the intervals that the time axis touches."""
    trend: Mapping[str, NDArray[np.signedinteger[Any]]] = field(repr=False)
    """The sums that its format's trend record keeps, rounded as there, by epoch and channel."""
    events: NDArray[np.void] = field(default_factory=lambda: np.zeros(0, EVENT), repr=False)
    """Rows of `EVENT`, by onset and then channel. The `trend` level has none."""
    signal: Signal | None = None
    """The raw samples, if there are any. Where a board kept only windows of them, the rest are gaps."""
    scales: tuple[Scale, ...] = field(default=(), repr=False)
    """A board's scale for each channel at sample 0, then each change of gain.

    Under a montage of raw samples, these are the channels as recorded.
    """
    gaps: tuple[Gap, ...] = ()
    markers: tuple[Marker, ...] = ()
    start_time: datetime | None = None
    notes: tuple[str, ...] = ()
    acquisition: Acquisition | None = None
    """None where the source is not a board's recording."""
    read_tallies: Callable[[int, int], Tallies] | None = field(default=None, repr=False)
    """Returns epochs `first` to `stop`."""
    read_extrema: Callable[[int, int, int], Extrema] | None = field(default=None, repr=False)
    """Returns a channel's extrema from analysed sample `first` to `stop`, at the `waves` level."""
    lost_counts: NDArray[np.bool_] | None = field(default=None, repr=False)
    """By epoch and channel: the flags and the trend arrived, but the counts did not."""
    files: tuple[Path, ...] = field(default=(), repr=False)
    """What it was read from."""
    marks: tuple[Mark, ...] = ()
    """What is marked as bad. Its intervals have the flag `MARKED`."""

    @property
    def duration_s(self) -> float:
        return self.sample_count / self.sample_rate_hz

    @property
    def analysis_rate_hz(self) -> int:
        """Analysed samples a second: the unit of time in sums, events and extrema."""
        return self.sample_rate_hz // layout.thinning(self.sample_rate_hz)

    @property
    def epoch_count(self) -> int:
        """The last epoch may be short."""
        return -(-self.sample_count // (self.profile.epoch_s * self.sample_rate_hz))

    @property
    def has_confirmed_time(self) -> bool:
        """False for counts in format 1, which have Lee's band time alone and no blinks."""
        return "confirmed_delta_samples" in self.trend

    def flagged_s(self, flag: Flag) -> NDArray[np.float64]:
        """Return the seconds that have `flag`, by epoch and channel. `Flag.CLEAN` gives the counted time."""
        # An epoch of odd length shares an interval with the next, so it is added up second by second.
        step_s = math.gcd(self.profile.epoch_s, layout.INTERVAL_S)
        steps_s = np.arange(0, self.epoch_count * self.profile.epoch_s, step_s, dtype=np.int32)
        onsets_s = steps_s.reshape(self.epoch_count, self.profile.epoch_s // step_s)
        lengths_s = np.clip(self.duration_s - onsets_s, 0, step_s)
        intervals = np.minimum(onsets_s // layout.INTERVAL_S, self.flags.shape[1] - 1)
        return np.stack([((row == flag)[intervals] * lengths_s).sum(axis=1) for row in self.flags], axis=1)

    def lost_counts_s(self) -> NDArray[np.float64]:
        """Return the clean seconds that `tallies` lack though the trend has them, by epoch and channel."""
        if self.lost_counts is None or not self.lost_counts.any():
            return np.zeros((self.epoch_count, len(self.labels)))
        return self.flagged_s(Flag.CLEAN) * self.lost_counts

    @property
    def gaps_s(self) -> float:
        """The time in gaps. Where the link lost the samples, the board may still have counted it."""
        return sum(gap.sample_count for gap in self.gaps) / self.sample_rate_hz

    @property
    def unknown_breaks(self) -> tuple[Marker, ...]:
        """The gaps whose true length nobody knows, in a board's recording or in a file exported from one."""
        if not self.acquisition:
            return tuple(marker for marker in self.markers if marker.text == UNKNOWN_BREAK)
        rate_hz = self.sample_rate_hz
        spans = (
            (before.first_sample + before.sample_count, part.first_sample)
            for before, part in pairwise(self.acquisition.parts)
            if part.break_before_s is None
        )
        return tuple(
            Marker(first / rate_hz, UNKNOWN_BREAK, (stop - first) / rate_hz) for first, stop in spans
        )

    def tallies(self, first_epoch: int = 0, stop_epoch: int | None = None) -> Iterator[Tallies]:
        """Yield the exact counts and sums of these epochs, in pieces of bounded size."""
        if self.read_tallies is None:
            raise InputError(f"{self.name} holds trends only; this needs the level counts, waves or raw.")
        stop_epoch = self.epoch_count if stop_epoch is None else min(stop_epoch, self.epoch_count)
        step = max(1, _CHANNEL_EPOCHS_AT_ONCE // len(self.labels))
        for first in range(max(0, first_epoch), stop_epoch, step):
            yield self.read_tallies(first, min(first + step, stop_epoch))
