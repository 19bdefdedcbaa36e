"""Count the samples that a device's link lost, from the numbers on its packets."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

_LEAST_REGULAR_SHARE = 0.7


@dataclass(frozen=True)
class Numbering:
    """How a device numbers its packets. Each sample carries the number of its packet."""

    packets_per_turn: int | None = None
    """None for numbers that never wrap."""
    step: int = 1
    samples_per_packet: int = 1
    has_key_packet: bool = False
    """Each turn opens with one more packet, numbered 0, that holds a single sample."""

    @property
    def samples_per_turn(self) -> int | None:
        if self.packets_per_turn is None:
            return None
        return self.packets_per_turn * self.samples_per_packet + self.has_key_packet

    def lost_samples(self, numbers: ArrayLike) -> NDArray[np.int64]:
        """Return the fewest samples that can be missing between each sample and the next."""
        packets = np.asarray(numbers).astype(np.int64) // self.step
        starts = packets * self.samples_per_packet
        ends = starts + self.samples_per_packet
        if self.has_key_packet and self.packets_per_turn:
            ends = np.where(packets == 0, 0, ((packets - 1) % self.packets_per_turn + 1))
            ends = ends * self.samples_per_packet + 1
            starts = np.maximum(0, ends - self.samples_per_packet)
        lost = starts[1:] - ends[:-1]
        lost = lost % self.samples_per_turn if self.samples_per_turn else np.maximum(0, lost)
        return np.where(packets[1:] == packets[:-1], 0, lost)


# From BrainFlow's drivers. Where a device has several ways, its numbers tell which.
CYTON = (Numbering(256), Numbering(128, step=2))  # with a Daisy, two packets make a sample
GANGLION = (
    Numbering(100, samples_per_packet=2, has_key_packet=True),  # firmware 2: 0, then 1-100 or 101-200
    Numbering(100, samples_per_packet=2),  # firmware 3: 0-99 or 100-199
)
MUSE = (Numbering(1 << 16, samples_per_packet=12),)


def numbering_of(numbers: ArrayLike, known: Sequence[Numbering] = ()) -> Numbering | None:
    """Tell how some consecutive samples are numbered, or return None if these numbers count nothing.

    Of the `known` ways that fit, the one that loses least is taken. If none fits, the numbers alone decide.
    """
    values = np.asarray(numbers, np.float64)
    changes = np.flatnonzero(np.diff(values)) + 1
    if not len(changes) or (values != np.round(values)).any() or np.abs(values).max() > 2**53:
        return None
    before, after = values[changes - 1], values[changes]
    step = _usual(after - before)
    size = _usual(np.diff(changes)) if len(changes) > 1 else 1
    if step not in (1, 2) or size is None:
        return None
    if fitting := [way for way in known if (way.step, way.samples_per_packet) == (step, size)]:
        return min(fitting, key=lambda way: way.lost_samples(values).sum())
    tops = before[after < before]
    # Numbers that fall from various heights were restarted, and did not wrap.
    wraps = 2 * np.sum(tops == values.max()) > len(tops)
    return Numbering(int(np.ptp(values)) // step + 1 if wraps else None, step, size)


def _usual(values: NDArray[np.float64] | NDArray[np.int64]) -> int | None:
    middle = np.sort(values)[len(values) // 2]
    return int(middle) if np.mean(values == middle) > _LEAST_REGULAR_SHARE else None
