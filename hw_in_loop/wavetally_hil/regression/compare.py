"""Holds a board's recording against another of the same signal, and finds where they first part."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from operator import attrgetter
from typing import Any

import numpy as np
import pytest
from numpy.typing import NDArray

from wavetally.descriptions.recording import Recording
from wavetally.descriptions.signal import Signal
from wavetally.descriptions.tallies import Tallies
from wavetally.sources.reduction.feed import feed_of_signal
from wavetally.sources.reduction.reduce import reduce_again
from wavetally.sources.reduction.waves import single_waves
from wavetally_hil.regression.wording import (
    describe_category,
    describe_decision,
    describe_period,
    describe_sum,
    microvolts,
)
from wavetally_protocol import layout
from wavetally_protocol.layout import EventKind, Flag

STAGES = (
    "capture",
    "extrema",
    "conditioning",
    "artifact flags",
    *(f"smoothing stage {stage}" for stage in range(1, layout.STAGES + 1)),
    "symmetry decision",
    "period histogram",
    "sums",
    "events",
    "trend",
)
"""In the order of blame. Conditioned samples reach the host only as the values of extrema."""


@dataclass(frozen=True)
class Mismatch:
    """For a stage that only counts, `sample` is the first of the interval or epoch."""

    channel: str
    sample: int
    stage: str
    detail: str
    time_s: float = 0

    def __str__(self) -> str:
        return (
            f"Channel {self.channel} at {self.time_s:g} s, sample {self.sample}, {self.stage}: {self.detail}."
        )


def assert_matches_host(recording: Recording, signal: Signal | None = None) -> None:
    """Fail the case unless `first_mismatch` finds nothing."""
    if mismatch := first_mismatch(recording, signal):
        pytest.fail(str(mismatch), pytrace=False)


def first_mismatch(recording: Recording, signal: Signal | None = None) -> Mismatch | None:
    """Compare all that the recording's level holds with what the host makes of `signal`.

    `signal` is what the board was given; a `raw` recording's own samples serve without it.
    """
    if signal is None and recording.level != "raw":
        raise ValueError("Only a raw recording can be checked without the signal that went into it.")
    signal = signal or recording.signal
    assert signal is not None
    if signal.sample_count != recording.sample_count:
        return first_difference(recording, replace(recording, sample_count=signal.sample_count))
    given = replace(recording, level="raw", signal=signal, gaps=signal.gaps, read_extrema=None)
    return first_difference(recording, reduce_again(given, recording.profile))


def first_difference(
    found: Recording, expected: Recording, where: tuple[str, str] = ("on the board", "on the host")
) -> Mismatch | None:
    """Return the earliest epoch's mismatch at the earliest stage. `where` says where each came from."""
    epoch_samples = found.profile.epoch_s * found.sample_rate_hz
    return min(
        _Comparison(found, expected, where).mismatches(),
        key=lambda each: (each.sample // epoch_samples, STAGES.index(each.stage), each.sample),
        default=None,
    )


class _Comparison:
    def __init__(self, found: Recording, expected: Recording, where: tuple[str, str]) -> None:
        self._found, self._expected, self._where = found, expected, where
        self._epoch_samples = found.profile.epoch_s * found.sample_rate_hz
        self._thinning = layout.thinning(found.sample_rate_hz)

    def mismatches(self) -> Iterator[Mismatch]:
        """Yield the first of each kind."""
        found, expected = self._found, self._expected
        lengths = found.sample_count, expected.sample_count
        if lengths[0] != lengths[1]:
            yield self._at(0, min(lengths), "capture", "the length", *(f"{n} samples" for n in lengths))
            return
        yield from self._gaps()
        if found.level == "raw":
            yield from self._samples()
        for channel, role in enumerate(found.roles if found.level == "waves" else ()):
            if expected.read_extrema:
                yield from self._extrema(channel)
            elif role == "eeg":
                yield from self._waves(channel)
        for interval, channel in _first_unequal(found.flags.T, expected.flags.T):
            names = (Flag(one.flags[channel, interval]).name.lower() for one in (found, expected))
            sample = interval * layout.INTERVAL_S * found.sample_rate_hz
            yield self._at(channel, sample, "artifact flags", "the flag", *names)
        if found.level != "trend":
            for pair in zip(found.tallies(), expected.tallies(), strict=True):
                yield from self._tallies(*pair)
            yield from self._events()
        for name in expected.trend:
            for epoch, channel in _first_unequal(found.trend[name], expected.trend[name]):
                values = (one.trend[name][epoch, channel] for one in (found, expected))
                words = describe_sum(name, values, found.analysis_rate_hz)
                yield self._at(channel, epoch * self._epoch_samples, "trend", *words)

    def _at(self, channel: int, sample: int, stage: str, what: str, *values: object) -> Mismatch:
        here, there = (f"{value} {place}" for value, place in zip(values, self._where, strict=True))
        label, time_s = self._found.labels[channel], sample / self._found.sample_rate_hz
        return Mismatch(label, sample, stage, f"{what} is {here} and {there}", time_s)

    def _gaps(self) -> Iterator[Mismatch]:
        both = self._found.gaps, self._expected.gaps
        if odd := set(both[0]) ^ set(both[1]):
            sample = min(gap.first_sample for gap in odd)
            lengths = (sum(gap.sample_count for gap in gaps if gap.first_sample == sample) for gaps in both)
            yield self._at(0, sample, "capture", "the gap", *(f"{length} samples" for length in lengths))

    def _samples(self) -> Iterator[Mismatch]:
        signals = self._found.signal, self._expected.signal
        assert signals[0] is not None
        assert signals[1] is not None
        feeds = [feed_of_signal(signal, self._found.scales) for signal in (signals[0], signals[1])]
        channels = range(len(self._found.labels))
        for first, block in signals[1].blocks():
            readers = [feed.read(first, first + block.shape[1]) for feed in feeds]
            both = [np.column_stack([*map(read, channels)]) - 2**23 for read in readers]
            for index, channel in _first_unequal(*both):
                sizes = [size for start, size in feeds[0].count_sizes(channel) if start <= first + index]
                values = (f"{int(counts[index, channel]) * sizes[-1] / 65536:.2f} uV" for counts in both)
                yield self._at(channel, first + index, "capture", "the sample", *values)
                return

    def _extrema(self, channel: int) -> Iterator[Mismatch]:
        end, lists = self._found.sample_count // self._thinning, []
        for recording in (self._found, self._expected):
            assert recording.read_extrema is not None
            extrema = np.column_stack(recording.read_extrema(channel, 0, end))
            lists.append(np.vstack([extrema, (end, layout.ZERO_LEVEL)]))
        found, expected = (rows[: min(map(len, lists))] for rows in lists)
        for row, is_value in _first_unequal(found, expected):
            if is_value:
                values = (microvolts(rows[row, 1] - layout.ZERO_LEVEL) for rows in (found, expected))
                sample = int(found[row, 0]) * self._thinning
                yield self._at(channel, sample, "conditioning", "the extremum", *values)
            else:
                yield self._misplaced(channel, found[row, 0], expected[row, 0])

    def _waves(self, channel: int) -> Iterator[Mismatch]:
        """The host keeps no extrema, but each of its unsmoothed waves is three of them in a row."""
        board = self._found
        assert board.read_extrema is not None
        for all_waves in single_waves(self._expected, channel):
            waves = all_waves[all_waves["stage"] == 0]
            if not len(waves):
                continue
            expected = waves["onset"][:, None] + np.column_stack(
                [0 * waves["rise"], waves["rise"], waves["duration"]]
            )
            times, values = board.read_extrema(channel, int(expected.min()), int(expected.max()) + 1)
            at = np.searchsorted(times, waves["onset"])[:, None] + np.arange(3)
            found = np.pad(times, (0, 3), constant_values=board.sample_count // self._thinning)[at]
            heights = np.column_stack([waves["first_height"], waves["second_height"]])
            in_place = (found == expected).all(axis=1, keepdims=True)
            both = np.where(in_place, np.abs(np.diff(np.pad(values, (0, 3))[at])), heights), heights
            for wave, limb in _first_unequal(*both):
                sample = int(expected[wave, limb + 1]) * self._thinning
                sizes = (microvolts(each[wave, limb]) for each in both)
                yield self._at(channel, sample, "conditioning", "the height of the limb", *sizes)
            for place in _first_unequal(found, expected):
                yield self._misplaced(channel, found[place], expected[place])

    def _misplaced(self, channel: int, *times: int) -> Mismatch:
        samples = [int(time) * self._thinning for time in times]
        places = (f"at {sample / self._found.sample_rate_hz:g} s" for sample in samples)
        return self._at(channel, min(samples), "extrema", "the next extremum", *places)

    def _tallies(self, found: Tallies, expected: Tallies) -> Iterator[Mismatch]:
        waves = self._found.profile.waves
        tables: list[tuple[str, Callable[[Tallies], NDArray[Any]], Callable[..., str]]] = [
            *(
                (f"smoothing stage {stage + 1}", partial(_stage, stage), partial(describe_category, waves))
                for stage in range(layout.STAGES)
            ),
            ("symmetry decision", attrgetter("decisions"), partial(describe_decision, waves)),
            ("period histogram", attrgetter("periods"), describe_period),
        ]
        for stage, table_of, describe in tables:
            both = table_of(found), table_of(expected)
            for epoch, channel, *cell in _first_unequal(*both):
                sample = (found.first_epoch + epoch) * self._epoch_samples
                counts = (table[epoch, channel, *cell] for table in both)
                yield self._at(channel, sample, stage, f"the number of {describe(*cell)}", *counts)
        for epoch, channel, index in _first_unequal(found.sums, expected.sums):
            name = layout.SUMS[index].removesuffix("_low").removesuffix("_high")
            values = (tallies.sum(name)[epoch, channel] for tallies in (found, expected))
            words = describe_sum(name, values, self._found.analysis_rate_hz)
            yield self._at(channel, (found.first_epoch + epoch) * self._epoch_samples, "sums", *words)

    def _events(self) -> Iterator[Mismatch]:
        """An event is placed at its end: its onset may lie before the samples that made the difference."""
        both = set(self._found.events.tolist()), set(self._expected.events.tolist())
        if odd := both[0] ^ both[1]:
            channel, kind, onset, duration, amplitude, _ = event = min(odd, key=lambda row: row[2] + row[3])
            what = (
                f"a {EventKind(kind).name.lower().replace('_', ' ')} of "
                f"{duration / self._found.analysis_rate_hz:g} s and {microvolts(amplitude)} that ends here"
            )
            states = ("found" if event in events else "missing" for events in both)
            yield self._at(channel, (onset + duration) * self._thinning, "events", what, *states)


def _stage(stage: int, tallies: Tallies) -> NDArray[np.uint16]:
    return tallies.categories[:, :, stage]


def _first_unequal(found: NDArray[Any], expected: NDArray[Any]) -> list[tuple[int, ...]]:
    """Return its index in a list, which is empty if there is none."""
    differs = found != expected
    return [tuple(map(int, np.unravel_index(differs.argmax(), differs.shape)))] if differs.any() else []
