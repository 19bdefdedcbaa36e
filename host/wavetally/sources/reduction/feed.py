"""What the kernels are fed on the host: a converter's counts, or a signal rebuilt from extrema."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from wavetally.descriptions.montage import as_recorded, derived_counts, mean_counts
from wavetally.descriptions.recording import Recording, Scale
from wavetally.descriptions.signal import Microvolts, Signal
from wavetally.ground.errors import InputError
from wavetally.sources.reduction.binding import Function
from wavetally.sources.reduction.loop import ALREADY_CONDITIONED
from wavetally.sources.reduction.machine_code import with_compiled_kernels
from wavetally_protocol import layout
from wavetally_protocol.layout import Flag

FILE_COUNT_UV = 4.5e6 / 24 / 2**23
"""A file is digitised as an ADS1299 at gain 24 would, so a simulated board gives the same integers."""

Samples = NDArray[np.int32]
_Gains = tuple[tuple[int, float], ...]
"""The first sample and the microvolts in a count, for each gain."""

HALF_SCALE = 1 << 23
_EXTREMA_MARGIN_S = 4
_NO_SIGNAL = (Flag.FLAT, Flag.RAILED, Flag.LEAD_OFF, Flag.MARKED)


@dataclass(frozen=True)
class Feed:
    rate_hz: int
    sample_count: int
    runs: Sequence[tuple[int, int]]
    """The first sample and the end of each stretch between gaps."""
    read: Callable[[int, int], Callable[[int], Samples]]
    """Fetches samples `first` to `stop`, and returns a function that gives one channel's, on any thread."""
    count_sizes: Callable[[int], list[tuple[int, int]]]
    """For a channel: the first sample and the count size, in 1/65536 uV, of each gain."""
    rejected: NDArray[np.bool_] | None = None
    """By channel and interval: what is flagged for a reason that the samples do not show."""


def feed_of_signal(
    signal: Signal, scales: Sequence[Scale] = (), rejected: NDArray[np.bool_] | None = None
) -> Feed:
    """Digitise a signal whose rate the kernels take. As on a board, a montage comes after the converter."""
    rate_hz = round(signal.sample_rate_hz)
    montage, recorded = as_recorded(signal)
    gains = [_gains(scales, channel.inputs) for channel in montage.channels]

    def read(first: int, stop: int) -> Callable[[int], Samples]:
        microvolts = recorded.microvolts(first / rate_hz, stop / rate_hz)

        @cache
        def reference(places: tuple[int, ...], its_gains: _Gains) -> Samples:
            return mean_counts([_digitised(microvolts[place], first, its_gains) for place in places])

        def samples(channel: int) -> Samples:
            _, place, references = montage.channels[channel]
            counts = _digitised(microvolts[place], first, gains[channel])
            return derived_counts(counts, reference(references, gains[channel])) if references else counts

        return samples

    return Feed(
        rate_hz,
        signal.sample_count,
        signal.runs(),
        read,
        lambda channel: [(start, round(count_uv * 65536)) for start, count_uv in gains[channel]],
        rejected,
    )


def _gains(scales: Sequence[Scale], inputs: Sequence[int]) -> _Gains:
    """Inputs of unequal gain are brought to the coarsest."""
    now, coarsest = dict.fromkeys(inputs, FILE_COUNT_UV), {0: FILE_COUNT_UV}
    for scale in sorted(scales, key=lambda scale: scale.first_sample):
        if scale.channel in now:
            now[scale.channel] = scale.count_uv
            coarsest[scale.first_sample] = max(now.values())
    return tuple(coarsest.items())


def _digitised(microvolts: Microvolts, first: int, gains: _Gains) -> Samples:
    counts = np.empty(len(microvolts), np.int32)
    microvolts = np.require(microvolts, np.float64, ("C", "W"))  # or numba would compile it for each kind
    changes = [(max(start - first, 0), count_uv) for start, count_uv in gains]
    for (start, count_uv), (stop, _) in zip(changes, [*changes[1:], (None, 0)], strict=True):
        _compiled_digitiser()(microvolts[start:stop], float(count_uv), counts[start:stop])
    return counts


def _digitise(microvolts: Microvolts, count_uv: float, counts: Samples) -> None:
    for at in range(len(counts)):
        count = np.rint(microvolts[at] / count_uv)
        count = count if count > -HALF_SCALE else -HALF_SCALE  # also for the NaN of a gap
        counts[at] = (count if count < HALF_SCALE else HALF_SCALE - 1) + HALF_SCALE


@cache
def _compiled_digitiser() -> Function:
    """One pass over the samples, where numpy takes six."""
    return with_compiled_kernels(_digitise)


def feed_of_recording(recording: Recording) -> Feed:
    """Feed a recording's raw samples if it has them all, or else what its extrema tell."""
    if recording.level == "raw" and recording.signal is not None:
        return feed_of_signal(recording.signal, recording.scales, np.isin(recording.flags, _NO_SIGNAL))
    if recording.read_extrema is None:
        raise InputError(
            f"{recording.name} was recorded at the level {recording.level}; single waves need waves or raw."
        )
    rate_hz = recording.analysis_rate_hz
    count = recording.sample_count // layout.thinning(recording.sample_rate_hz)
    analysed = (recording.flags < Flag.UNSCHEDULED).any(axis=0)
    edges = np.flatnonzero(np.diff(analysed, prepend=False, append=False)) * layout.INTERVAL_S * rate_hz

    def read(first: int, stop: int) -> Callable[[int], Samples]:
        return [
            _rebuild(recording, channel, first, stop) for channel in range(len(recording.labels))
        ].__getitem__

    runs = [(first, stop) for first, stop in np.minimum(edges, count).reshape(-1, 2).tolist() if first < stop]
    return Feed(
        rate_hz, count, runs, read, lambda _: [(0, ALREADY_CONDITIONED)], recording.flags != Flag.CLEAN
    )


def _rebuild(recording: Recording, channel: int, first: int, stop: int) -> Samples:
    """Join the extrema with half cosines that stay strictly between them, so that no extremum moves.

    A limb one step high has no value between its ends. It becomes a flat top, whose middle can be off.
    """
    assert recording.read_extrema is not None
    margin = _EXTREMA_MARGIN_S * recording.analysis_rate_hz
    times, values = recording.read_extrema(channel, max(0, first - margin), stop + margin)
    if len(times) == 0:
        return np.full(stop - first, layout.ZERO_LEVEL, np.int32)
    # A step back from the outermost extrema makes them extrema again.
    inward = np.sign(values[[min(1, len(values) - 1), max(-2, -len(values))]] - values[[0, -1]])
    times = np.concatenate([[times[0] - 1], times, [times[-1] + 1]])
    values = np.concatenate([values[:1] + inward[0], values, values[-1:] + inward[1]])
    places = np.interp(np.arange(first, stop), times, np.arange(len(times)))
    before = np.minimum(places.astype(np.intp), len(times) - 2)
    along, limbs = places - before, np.diff(values)[before]
    covered = np.rint(np.abs(limbs) * (1 - np.cos(np.pi * along)) / 2)
    covered = np.where(
        (along > 0) & (along < 1), np.maximum(np.minimum(covered, np.abs(limbs) - 1), 1), covered
    )
    rebuilt: Samples = (values[before] + np.sign(limbs) * covered).astype(np.int32)
    return rebuilt
