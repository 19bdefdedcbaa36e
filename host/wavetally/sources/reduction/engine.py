"""Works through a feed in chunks of whole epochs, a thread to each channel."""

import math
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import repeat

import numpy as np
from numpy.typing import NDArray

from wavetally.descriptions.profile import Profile
from wavetally.sources.reduction.feed import Feed, Samples
from wavetally.sources.reduction.loop import ALREADY_CONDITIONED, LOG_COLUMNS, Rows, compiled_loop
from wavetally.sources.reduction.plan import make_plan
from wavetally_firmware.kernels import buffers, results
from wavetally_firmware.kernels.chain import LONGEST_STRETCH_INTERVALS
from wavetally_protocol import layout
from wavetally_protocol.layout import Flag

_SAMPLES_AT_ONCE = 1 << 20
_CHANNEL_EPOCHS_AT_ONCE = 2048


@dataclass(frozen=True)
class Chunk:
    """The results for consecutive epochs, in the order of the channels asked for."""

    first_epoch: int
    end_s: float
    counts: NDArray[np.uint16]
    sums: NDArray[np.int32]
    flags: NDArray[np.uint8]
    logs: list[Rows]
    """The rows of `loop.LOG_COLUMNS`, with onsets from the start of the feed."""


def reduce_feed(
    feed: Feed,
    profile: Profile,
    roles: Mapping[int, str],
    *,
    labels: Sequence[str] = (),
    logs_waves: bool = False,
) -> Iterator[Chunk]:
    """Reduce the channels that `roles` names by number. Blinks need the `labels` of all channels."""
    settings = buffers.read_plan(make_plan(profile, feed.rate_hz, labels))
    settings = buffers.Settings(*(np.array(words, np.int32) for words in settings))
    timetable = _Timetable(feed, profile)
    workers = [_Worker(feed, settings, timetable, *item, logs_waves) for item in roles.items()]
    unit = math.lcm(profile.epoch_s, layout.INTERVAL_S) * feed.rate_hz
    most = min(_SAMPLES_AT_ONCE, _CHANNEL_EPOCHS_AT_ONCE * profile.epoch_s * feed.rate_hz) // len(roles)
    most //= 16 if logs_waves else 1  # the log has about a row a sample, and the caller makes tables of it
    step = max(1, most // unit) * unit
    spans = [(first, min(first + step, feed.sample_count)) for first in range(0, feed.sample_count, step)]
    compiled_loop()
    with ThreadPoolExecutor(min(len(workers), os.cpu_count() or 1)) as pool:
        samples = feed.read(*spans[0]) if spans else None
        for number, (first, stop) in enumerate(spans):
            reduced = pool.map(_Worker.reduce, workers, repeat(samples), repeat(first), repeat(stop))
            if stop < feed.sample_count:
                samples = feed.read(*spans[number + 1])  # while the threads work
            counts, sums, flags, logs = zip(*reduced, strict=True)
            first_epoch = first // (profile.epoch_s * feed.rate_hz)
            yield Chunk(
                first_epoch,
                stop / feed.rate_hz,
                np.stack(counts, 1),
                np.stack(sums, 1),
                np.stack(flags),
                list(logs),
            )


class _Timetable:
    """Which intervals are analysed, by the rules of the firmware's `Reducer`."""

    def __init__(self, feed: Feed, profile: Profile) -> None:
        self.length = length = layout.INTERVAL_S * feed.rate_hz
        self.runs = np.array(feed.runs, np.int64).reshape(-1, 2)
        numbers = np.arange(-(-feed.sample_count // length))
        thinning = layout.thinning(feed.rate_hz)
        self.counts = np.zeros(len(numbers), np.int64)
        for first, stop in feed.runs:
            self.counts[-(-first // length) : stop // length] = length // thinning
        for first, stop in feed.runs[-1:]:
            if first <= stop - stop % length < stop:
                self.counts[stop // length] = stop % length // thinning
        schedule = profile.schedule
        is_off = (layout.INTERVAL_S * numbers % schedule.every_s >= schedule.analyse_s) & (self.counts > 0)
        self.counts[is_off] = 0
        self.flags = np.where(is_off, Flag.UNSCHEDULED, Flag.MISSING).astype(np.uint8)
        self.ends_stretch = (np.append(self.counts[1:], 0) == 0) | (
            (numbers + 1) % LONGEST_STRETCH_INTERVALS == 0
        )

    def pieces(self, first: int, stop: int, count_sizes: list[tuple[int, int]]) -> Rows:
        """Cut the samples that exist at each interval, gap and change of gain."""
        changes, sizes = np.array(count_sizes, np.int64).T
        runs = self.runs[(self.runs[:, 1] > first) & (self.runs[:, 0] < stop)]
        cuts = np.concatenate([np.arange(first, stop, self.length), runs.ravel(), changes, [stop]])
        cuts = np.unique(cuts.clip(first, stop))
        exists = np.searchsorted(runs.ravel(), cuts[:-1], "right") % 2 == 1
        starts, stops = cuts[:-1][exists], cuts[1:][exists]
        size = sizes[np.searchsorted(changes, starts, "right") - 1]
        restarts = np.isin(starts, np.append(runs[:, 0], changes)) | (size == ALREADY_CONDITIONED)
        return np.column_stack([starts - first, stops - first, size * restarts])


class _Worker:
    """One channel's state, from chunk to chunk."""

    def __init__(
        self,
        feed: Feed,
        settings: buffers.Settings,
        timetable: _Timetable,
        channel: int,
        role: str,
        logs_waves: bool,
    ) -> None:
        self._feed, self._settings, self._timetable = feed, settings, timetable
        self._channel, self._logs_waves = channel, logs_waves
        self._state = buffers.make_channel(settings, channel, layout.ROLES.index(role), _allocate)
        self._scratch = buffers.make_scratch(settings, _allocate, True)

    def reduce(
        self, samples: Callable[[int], Samples], first: int, stop: int
    ) -> tuple[NDArray[np.uint16], NDArray[np.int32], NDArray[np.uint8], Rows]:
        feed, table = self._feed, self._timetable
        span = slice(first // table.length, -(-stop // table.length))
        flags = table.flags[span].copy()
        rejected = np.zeros(len(flags), bool) if feed.rejected is None else feed.rejected[self._channel, span]
        epochs = -(-(stop - first) // (int(self._settings.timing[buffers.EPOCH_S]) * feed.rate_hz))
        counts, carried = np.zeros((2, epochs, layout.COUNT_CELLS), np.int32)
        sums = np.zeros((epochs, len(layout.SUMS)), np.int32)
        # Room for the most that each call of the chain can list. Pages that stay unused cost nothing.
        rows_per_call = results.EVENT_WORDS // results.WORDS_PER_EVENT + self._logs_waves * 3 * len(
            self._scratch.decisions
        )
        log = np.empty((3 * len(flags) * rows_per_call, LOG_COLUMNS), np.int64)
        logged = compiled_loop()(
            self._settings,
            self._state,
            self._scratch,
            samples(self._channel),
            table.pieces(first, stop, feed.count_sizes(self._channel)),
            np.column_stack([table.counts[span], rejected, table.ends_stretch[span]]),
            counts,
            carried,
            sums,
            flags,
            log,
            self._logs_waves,
        )
        log = log[:logged].copy()
        log[:, 1] += first // layout.thinning(feed.rate_hz)
        return (counts + carried).astype(np.uint16), sums, flags, log


def _allocate(_typecode: str, length: int) -> NDArray[np.int32]:
    """Always signed words: numba would turn the difference of two unsigned values into a huge one."""
    return np.zeros(length, np.int32)
