"""Turn a signal with gaps into unbroken blocks, for formats that cannot leave a gap."""

from collections.abc import Iterable, Iterator

import numpy as np

from wavetally.descriptions.signal import Block, Microvolts

_VALUES_AT_ONCE = 1 << 20


def fill_gaps(blocks: Iterable[Block], sample_count: int) -> Iterator[Microvolts]:
    """Hold the last value through each gap and up to `sample_count`: zeros would be steps of many mV."""
    position, held = 0, None
    for first, microvolts in blocks:
        yield from _hold(microvolts[:, :1] if held is None else held, first - position)
        yield microvolts
        position, held = first + microvolts.shape[1], microvolts[:, -1:].copy()
    if held is not None:
        yield from _hold(held, sample_count - position)


def _hold(values: Microvolts, count: int) -> Iterator[Microvolts]:
    step = max(1, _VALUES_AT_ONCE // len(values))
    for done in range(0, count, step):
        yield np.repeat(values, min(step, count - done), axis=1)
