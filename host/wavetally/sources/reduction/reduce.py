"""Makes a `Recording` of raw samples, as a board would have."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from wavetally.descriptions import labels
from wavetally.descriptions.profile import Profile
from wavetally.descriptions.recording import EVENT, Recording
from wavetally.descriptions.resample import resample
from wavetally.descriptions.signal import Signal
from wavetally.descriptions.tallies import Tallies
from wavetally.descriptions.trend import add_to_trend, empty_trend
from wavetally.ground.errors import InputError
from wavetally.ground.limits import check_holds_waves
from wavetally.ground.progress import Progress
from wavetally.ground.spool import Spool
from wavetally.sources.reduction.engine import Chunk, reduce_feed
from wavetally.sources.reduction.feed import feed_of_recording
from wavetally.sources.reduction.loop import FIRST_EVENT_SOURCE
from wavetally.sources.reduction.plan import FASTEST_RATE_HZ, SLOWEST_RATE_HZ, is_usable_rate
from wavetally.sources.reduction.rejection import imposed_flags, touches_a_mark
from wavetally_firmware.kernels.results import FREQUENCY_SHIFT
from wavetally_protocol import layout
from wavetally_protocol.layout import Flag

_TREND_ROWS_AT_ONCE = 2048  # a chunk has too few to be worth some thousand calls of numpy
_TALLY = np.dtype([("counts", "u2", layout.COUNT_CELLS), ("sums", "i4", len(layout.SUMS))])


def reduce_signal(
    signal: Signal,
    profile: Profile | None = None,
    *,
    roles: Sequence[labels.Role] | None = None,
    progress: Progress | None = None,
) -> Recording:
    """Run the kernels over a signal. Roles left out come from the labels."""
    check_holds_waves(signal.name, signal.sample_rate_hz)
    notes = signal.notes
    if not is_usable_rate(signal.sample_rate_hz):
        rate_hz = _nearest_usable_rate(signal.sample_rate_hz)
        notes += (
            f"The signal was resampled from {signal.sample_rate_hz:g} to {rate_hz} Hz for the analysis.",
        )
        signal = resample(signal, rate_hz)
    if signal.sample_count == 0:
        raise InputError(f"{signal.name} holds no samples.")
    rate_hz = round(signal.sample_rate_hz)
    unreduced = Recording(
        name=signal.name,
        labels=signal.labels,
        roles=tuple(roles or map(labels.role, signal.labels)),
        sample_rate_hz=rate_hz,
        sample_count=signal.sample_count,
        level="raw",
        profile=profile or Profile(),
        flags=np.zeros(
            (len(signal.labels), -(-signal.sample_count // (layout.INTERVAL_S * rate_hz))), np.uint8
        ),
        trend={},
        signal=signal,
        gaps=signal.gaps,
        markers=signal.markers,
        start_time=signal.start_time,
        notes=notes,
        files=signal.files,
        marks=signal.marks,
    )
    return reduce_again(unreduced, unreduced.profile, progress)


def reduce_again(recording: Recording, profile: Profile, progress: Progress | None = None) -> Recording:
    """Replace everything that was derived from a `raw` recording's samples."""
    recording = replace(recording, profile=profile, lost_counts=None)
    imposed, notes = imposed_flags(recording)
    recording = replace(recording, flags=imposed, notes=tuple(dict.fromkeys(recording.notes + notes)))
    spool = Spool(len(recording.labels), _TALLY)
    flags, events = [], []
    feed, roles = feed_of_recording(recording), dict(enumerate(recording.roles))
    for chunk in reduce_feed(feed, profile, roles, labels=recording.labels):
        events.append(_unmarked_events(recording, chunk))
        rows = np.empty(chunk.counts.shape[:2], _TALLY)
        rows["counts"], rows["sums"] = chunk.counts, chunk.sums
        spool.append(rows)
        flags.append(chunk.flags)
        if progress:
            progress(chunk.end_s, recording.duration_s)

    def read_tallies(first_epoch: int, stop_epoch: int) -> Tallies:
        rows = spool.read(first_epoch, stop_epoch)
        return Tallies(first_epoch, rows["counts"], rows["sums"], np.ones(rows.shape, bool))

    trend = empty_trend(recording.epoch_count, len(recording.labels))
    step = max(1, _TREND_ROWS_AT_ONCE // len(recording.labels))
    for first in range(0, recording.epoch_count, step):
        sums = read_tallies(first, min(first + step, recording.epoch_count)).sums
        add_to_trend(trend, first, sums, recording.roles)
    judged = np.hstack(flags)
    judged = np.where(judged == Flag.LEAD_OFF, imposed, judged)  # the kernels have one name for them all
    return replace(recording, flags=judged, trend=trend, events=by_onset(events), read_tallies=read_tallies)


def _unmarked_events(recording: Recording, chunk: Chunk) -> NDArray[np.void]:
    """The matcher heeds no flag, so its matches in marked time are taken out of the chunk's sums too."""
    events = events_of(chunk)
    if not recording.marks:
        return events
    is_marked = touches_a_mark(recording, events)
    matches = chunk.sums[..., layout.SUMS.index("pattern_matches")]
    is_match = events["kind"] == layout.EventKind.PATTERN
    channels = np.unique(events["channel"][is_match & is_marked])
    kept = events[is_match & ~is_marked & np.isin(events["channel"], channels)]
    epochs = (kept["onset"] + kept["duration"]) // (recording.profile.epoch_s * recording.analysis_rate_hz)
    matches[:, channels] = 0
    np.add.at(matches, (np.clip(epochs - chunk.first_epoch, 0, len(matches) - 1), kept["channel"]), 1)
    return events[~is_marked]


def events_of(chunk: Chunk) -> NDArray[np.void]:
    """Return a chunk's events as rows of `EVENT`."""
    logs = [log[log[:, 0] >= FIRST_EVENT_SOURCE] for log in chunk.logs]
    rows = np.concatenate(logs)
    events = np.empty(len(rows), EVENT)
    events["channel"] = np.repeat(np.arange(len(logs)), [len(log) for log in logs])
    events["frequency"], events["kind"] = np.divmod(rows[:, 0] - FIRST_EVENT_SOURCE, 1 << FREQUENCY_SHIFT)
    events["onset"], events["duration"], events["amplitude"] = rows[:, 1:4].T
    return events


def by_onset(parts: Sequence[NDArray[np.void]]) -> NDArray[np.void]:
    """Join tables of events in the order of `Recording.events`."""
    events = np.concatenate(parts)
    return events[np.lexsort((events["channel"], events["onset"]))]


def _nearest_usable_rate(rate_hz: float) -> int:
    if rate_hz > FASTEST_RATE_HZ:
        rate_hz /= math.ceil(rate_hz / layout.FASTEST_ANALYSIS_HZ)
    step = layout.thinning(rate_hz)
    return max(SLOWEST_RATE_HZ, step * round(rate_hz / step))
