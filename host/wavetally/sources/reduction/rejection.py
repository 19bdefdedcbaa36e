"""Flags that a channel's own samples cannot show: a loose electrode, a montage's bad input, a user's mark."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from wavetally.descriptions.labels import list_labels
from wavetally.descriptions.marks import marked_steps
from wavetally.descriptions.montage import as_recorded
from wavetally.descriptions.recording import Recording
from wavetally.descriptions.signal import Signal
from wavetally.descriptions.tallies import Tallies
from wavetally.sources.reduction.feed import HALF_SCALE, feed_of_signal
from wavetally_protocol import layout
from wavetally_protocol.layout import Flag

Flags = NDArray[np.uint8]

_SAMPLES_AT_ONCE = 1 << 20


def imposed_flags(recording: Recording) -> tuple[Flags, tuple[str, ...]]:
    """Return the flags that hold before a `raw` recording's kernels run, and a note on bad inputs."""
    assert recording.signal
    flags, notes = recording.flags * (recording.flags == Flag.LEAD_OFF), tuple[str, ...]()
    montage, recorded = as_recorded(recording.signal)
    if derived := [row for row, channel in enumerate(montage.channels) if channel.references]:
        faults = _input_faults(recording, recorded)
        flags[derived] = np.maximum(flags, montage.gravest(faults))[derived]
        used = {place for row in derived for place in montage.channels[row].inputs}
        if dead := [recorded.labels[place] for place in sorted(used) if (faults[place] > 0).mean() > 0.5]:
            notes = (
                "Flat or railed for most of the time, which flags the channels derived from them: "
                f"{list_labels(dead)}. To keep them out of an average, mark them as bad or use --channels.",
            )
    flags[marked_steps(recording.marks, recording.labels, layout.INTERVAL_S, flags.shape[1])] = Flag.MARKED
    return flags, notes


def touches_a_mark(recording: Recording, events: NDArray[np.void]) -> NDArray[np.bool_]:
    """Say which rows of `recording.EVENT` reach into an interval that is flagged as marked."""
    interval, last = layout.INTERVAL_S * recording.analysis_rate_hz, recording.flags.shape[1] - 1
    firsts = np.clip(events["onset"] // interval, 0, last)
    lasts = np.clip((events["onset"] + events["duration"]) // interval, 0, last)
    before = np.pad((recording.flags == Flag.MARKED).cumsum(axis=1, dtype=np.int32), ((0, 0), (1, 0)))
    return np.asarray(before[events["channel"], lasts + 1] > before[events["channel"], firsts])


def without_marked_epochs(recording: Recording) -> Recording:
    """A board's counts cannot be taken apart, so a mark takes out the whole of each epoch that it touches."""
    epoch_s, flags = recording.profile.epoch_s, recording.flags
    unit_s = int(np.lcm(epoch_s, layout.INTERVAL_S))  # two epochs of odd length share an interval
    units = marked_steps(
        recording.marks, recording.labels, unit_s, -(-recording.epoch_count * epoch_s // unit_s)
    )
    is_kept = ~units.repeat(unit_s // epoch_s, axis=1)[:, : recording.epoch_count].T
    is_marked = units.repeat(unit_s // layout.INTERVAL_S, axis=1)[:, : flags.shape[1]]
    note = (
        f"At the level {recording.level} a mark takes out every epoch of {unit_s} s that it touches: "
        f"{units.any(axis=0).sum():,} of {units.shape[1]:,}, on one channel or more."
    )
    recording = replace(
        recording,
        flags=np.where(is_marked & (flags < Flag.UNSCHEDULED), np.uint8(Flag.MARKED), flags),
        trend={name: values * is_kept for name, values in recording.trend.items()},
        read_tallies=recording.read_tallies and _only_kept(recording.read_tallies, is_kept),
        notes=(*recording.notes, note),
    )
    return replace(recording, events=recording.events[~touches_a_mark(recording, recording.events)])


def _only_kept(
    read: Callable[[int, int], Tallies], is_kept: NDArray[np.bool_]
) -> Callable[[int, int], Tallies]:
    def read_kept(first_epoch: int, stop_epoch: int) -> Tallies:
        tallies, kept = read(first_epoch, stop_epoch), is_kept[first_epoch:stop_epoch, :, None]
        return replace(tallies, counts=tallies.counts * kept, sums=tallies.sums * kept)

    return read_kept


def _input_faults(recording: Recording, recorded: Signal) -> Flags:
    """Judge the converter's counts of each recorded channel. A difference would hide a dead input."""
    rules, feed = recording.profile.artifacts, feed_of_signal(recorded, recording.scales)
    length, count = layout.INTERVAL_S * feed.rate_hz, feed.sample_count
    margin = max(1, round(HALF_SCALE * (1 - rules.railed_pct / 100)))
    flat_uv = np.ceil(rules.flat_uv * layout.STEPS_PER_UV) / layout.STEPS_PER_UV  # as a board has it
    faults = np.zeros((len(recorded.labels), recording.flags.shape[1]), np.uint8)
    step = max(1, _SAMPLES_AT_ONCE // len(faults) // length) * length
    for first in range(0, count, step):
        starts = np.arange(first, min(first + step, count), length)
        samples = feed.read(first, min(first + step, count))
        for channel, row in enumerate(faults):
            counts = samples(channel)
            lowest, highest = (end.reduceat(counts, starts - first) for end in (np.minimum, np.maximum))
            changes, sizes = np.array(feed.count_sizes(channel)).T
            span_uv = (highest - lowest) * sizes[np.searchsorted(changes, starts, "right") - 1] / 65536
            row[starts[(span_uv < flat_uv) & (count - starts >= feed.rate_hz)] // length] = Flag.FLAT
            row[starts[(lowest < margin) | (highest >= 2 * HALF_SCALE - margin)] // length] = Flag.RAILED
    for gap in recorded.gaps:
        faults[:, gap.first_sample // length : -(-(gap.first_sample + gap.sample_count) // length)] = (
            Flag.CLEAN
        )
    return faults
