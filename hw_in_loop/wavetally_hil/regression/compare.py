"""Holds a board's recording against the host's kernels, and finds where they first part."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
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

    def __str__(self) -> str:
        return f"Channel {self.channel}, sample {self.sample}, {self.stage}: {self.detail}."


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
        detail = f"the board took {recording.sample_count} samples, not {signal.sample_count}"
        return Mismatch(
            recording.labels[0], min(signal.sample_count, recording.sample_count), "capture", detail
        )
    host = reduce_again(replace(recording, level="raw", signal=signal, gaps=signal.gaps), recording.profile)
    epoch_samples = recording.profile.epoch_s * recording.sample_rate_hz
    return min(
        _mismatches(recording, host),
        key=lambda found: (found.sample // epoch_samples, STAGES.index(found.stage), found.sample),
        default=None,
    )


def _mismatches(board: Recording, host: Recording) -> Iterator[Mismatch]:
    """Yield the first mismatch of each kind."""
    rate_hz = board.sample_rate_hz
    epoch_samples = board.profile.epoch_s * rate_hz
    yield from _gaps(board, host)
    if board.level == "raw":
        yield from _samples(board, host)
    if board.level == "waves":
        for channel, role in enumerate(board.roles):
            yield from _extrema(board, host, channel) if role == "eeg" else ()
    for interval, channel in _first_difference(board.flags.T, host.flags.T):
        found, expected = (Flag(one.flags[channel, interval]).name.lower() for one in (board, host))
        sample = interval * layout.INTERVAL_S * rate_hz
        yield Mismatch(board.labels[channel], sample, "artifact flags", _versus("the flag", found, expected))
    if board.level != "trend":
        for found_tallies, expected_tallies in zip(board.tallies(), host.tallies(), strict=True):
            yield from _tallies(board, found_tallies, expected_tallies)
        yield from _events(board, host)
    for name, expected_trend in host.trend.items():
        for epoch, channel in _first_difference(board.trend[name], expected_trend):
            detail = _versus(name, board.trend[name][epoch, channel], expected_trend[epoch, channel])
            yield Mismatch(board.labels[channel], epoch * epoch_samples, "trend", detail)


def _gaps(board: Recording, host: Recording) -> Iterator[Mismatch]:
    if odd := set(board.gaps) ^ set(host.gaps):
        sample = min(gap.first_sample for gap in odd)
        found, expected = (
            sum(gap.sample_count for gap in one.gaps if gap.first_sample == sample) for one in (board, host)
        )
        yield Mismatch(board.labels[0], sample, "capture", _versus("the length of the gap", found, expected))


def _samples(board: Recording, host: Recording) -> Iterator[Mismatch]:
    assert board.signal is not None
    assert host.signal is not None
    feeds = [feed_of_signal(signal, board.scales) for signal in (board.signal, host.signal)]
    for first, microvolts in host.signal.blocks():
        readers = [feed.read(first, first + microvolts.shape[1]) for feed in feeds]
        found, expected = (
            np.column_stack([*map(read, range(len(board.labels)))]) - 2**23 for read in readers
        )
        for index, channel in _first_difference(found, expected):
            detail = _versus("the count", found[index, channel], expected[index, channel])
            yield Mismatch(board.labels[channel], first + index, "capture", detail)
            return


def _extrema(board: Recording, host: Recording, channel: int) -> Iterator[Mismatch]:
    """Each unsmoothed wave of the host is three extrema in a row, which the board must have sent."""
    assert board.read_extrema is not None
    thinning, label = layout.thinning(board.sample_rate_hz), board.labels[channel]
    for all_waves in single_waves(host, channel):
        waves = all_waves[all_waves["stage"] == 0]
        if not len(waves):
            continue
        expected = waves["onset"][:, None] + np.column_stack(
            [0 * waves["rise"], waves["rise"], waves["duration"]]
        )
        times, values = board.read_extrema(channel, int(expected.min()), int(expected.max()) + 1)
        at = np.searchsorted(times, waves["onset"])[:, None] + np.arange(3)
        found = np.pad(times, (0, 3), constant_values=board.sample_count // thinning)[at]
        heights = np.abs(np.diff(np.pad(values, (0, 3))[at]))
        expected_heights = np.column_stack([waves["first_height"], waves["second_height"]])
        in_place = (found == expected).all(axis=1, keepdims=True)
        for wave, limb in _first_difference(np.where(in_place, heights, expected_heights), expected_heights):
            detail = _versus("the limb's height in steps", heights[wave, limb], expected_heights[wave, limb])
            yield Mismatch(label, int(expected[wave, limb + 1]) * thinning, "conditioning", detail)
        for wave, turn in _first_difference(found, expected):
            here, there = int(found[wave, turn]) * thinning, int(expected[wave, turn]) * thinning
            yield Mismatch(
                label, min(here, there), "extrema", _versus("the next extremum's sample", here, there)
            )


def _tallies(board: Recording, found: Tallies, expected: Tallies) -> Iterator[Mismatch]:
    epoch_samples = board.profile.epoch_s * board.sample_rate_hz
    tables: list[tuple[str, NDArray[Any], NDArray[Any]]] = [
        *(
            (f"smoothing stage {stage + 1}", found.categories[:, :, stage], expected.categories[:, :, stage])
            for stage in range(layout.STAGES)
        ),
        ("symmetry decision", found.decisions, expected.decisions),
        ("period histogram", found.periods, expected.periods),
        ("sums", found.sums, expected.sums),
    ]
    for stage, here, there in tables:
        for place in _first_difference(here, there):
            epoch, channel, *cell = place
            what = layout.SUMS[cell[0]] if stage == "sums" else f"the count of cell {cell}"
            sample = (found.first_epoch + epoch) * epoch_samples
            yield Mismatch(board.labels[channel], sample, stage, _versus(what, here[place], there[place]))


def _events(board: Recording, host: Recording) -> Iterator[Mismatch]:
    """An event is placed at its end: its onset may lie before the samples that made the difference."""
    found, expected = set(board.events.tolist()), set(host.events.tolist())
    if odd := found ^ expected:
        channel, kind, onset, duration, amplitude = event = min(odd, key=lambda row: row[2] + row[3])
        detail = (
            f"only the {'board' if event in found else 'host'} has a {EventKind(kind).name.lower()} "
            f"of {duration} samples and {amplitude} steps that ends here"
        )
        end = (onset + duration) * layout.thinning(board.sample_rate_hz)
        yield Mismatch(board.labels[channel], end, "events", detail)


def _first_difference(found: NDArray[Any], expected: NDArray[Any]) -> list[tuple[int, ...]]:
    """Return its index in a list, which is empty if there is none."""
    differs = found != expected
    return [tuple(map(int, np.unravel_index(differs.argmax(), differs.shape)))] if differs.any() else []


def _versus(what: str, found: object, expected: object) -> str:
    return f"{what} is {found} on the board and {expected} on the host"
