"""Fit microvolts to the integers of BDF or EDF without coarse steps."""

import math
from collections.abc import Callable, Iterator
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wavetally.descriptions.signal import Block, Signal
from wavetally.ground.errors import InputError
from wavetally.sources.readers.runs import true_stretches
from wavetally.tools.exporting.annotations import Annotation

HIGH_PASS_HZ = 0.1

_FIELD_CHARACTERS = 8
_COARSEST_EDF_STEP_UV = 0.2
_FIXED_RANGE_UV = (-3276.8, 3276.7)  # steps of 0.1 uV
_CLIPPING_GRID_S = 1


class Scaling(NamedTuple):
    """Each channel's range, and the samples that go into it."""

    lows_uv: NDArray[np.float64]
    highs_uv: NDArray[np.float64]
    digital_limit: int
    """Integers run from minus this to one short of it."""
    blocks: Callable[[], Iterator[Block]]
    is_filtered: bool = False

    @property
    def steps_uv(self) -> NDArray[np.float64]:
        return (self.highs_uv - self.lows_uv) / (2 * self.digital_limit - 1)

    def integers(self, microvolts: NDArray[np.float64]) -> NDArray[np.int32]:
        """Round to the nearest step, and clip to the range."""
        steps = np.rint((microvolts - self.lows_uv[:, None]) / self.steps_uv[:, None]) - self.digital_limit
        return np.asarray(np.clip(steps, -self.digital_limit, self.digital_limit - 1), "<i4")


def choose_scaling(signal: Signal, *, is_bdf: bool) -> Scaling:
    """Give each channel the range of its own values.

    Where EDF's 16 bits would then make steps too coarse, every channel is high-passed into a fixed range,
    so that a railed stretch costs only itself.
    """
    lows, highs = np.full(len(signal.labels), np.inf), np.full(len(signal.labels), -np.inf)
    for _, microvolts in signal.blocks():
        lows, highs = np.minimum(lows, microvolts.min(axis=1)), np.maximum(highs, microvolts.max(axis=1))
    if not np.isfinite([lows, highs]).all():
        raise InputError(f"{signal.name} holds no samples to export.")
    highs = np.maximum(highs, lows + 1)
    lows = np.array([_fit_field(signal.name, low, ROUND_FLOOR) for low in lows])
    highs = np.array([_fit_field(signal.name, high, ROUND_CEILING) for high in highs])
    exact = Scaling(lows, highs, 1 << (23 if is_bdf else 15), signal.blocks)
    if is_bdf or exact.steps_uv.max() <= _COARSEST_EDF_STEP_UV:
        return exact
    lows, highs = (np.full(len(lows), limit) for limit in _FIXED_RANGE_UV)
    return Scaling(lows, highs, exact.digital_limit, lambda: _high_passed(signal), is_filtered=True)


def clipped_stretches(signal: Signal, scaling: Scaling) -> list[Annotation]:
    """Annotate, to the second, where each channel leaves its range."""
    if not scaling.is_filtered:
        return []
    per_cell = _CLIPPING_GRID_S * signal.sample_rate_hz
    clipped = np.zeros((len(signal.labels), math.ceil(signal.sample_count / per_cell)), np.bool_)
    for first, microvolts in scaling.blocks():
        channels, samples = np.nonzero((microvolts < _FIXED_RANGE_UV[0]) | (microvolts > _FIXED_RANGE_UV[1]))
        clipped[channels, ((first + samples) / per_cell).astype(np.int64)] = True
    return [
        Annotation(onset_s, min(stop * _CLIPPING_GRID_S, signal.duration_s) - onset_s, "Clipped", (channel,))
        for channel, cells in enumerate(clipped)
        for first, stop in true_stretches(cells)
        for onset_s in [first * _CLIPPING_GRID_S]
    ]


def _high_passed(signal: Signal) -> Iterator[Block]:
    """A first-order filter that starts afresh after each gap, settled on the first second's level."""
    from scipy.signal import butter, lfilter, lfilter_zi

    numerator, denominator = butter(1, HIGH_PASS_HZ, "highpass", fs=signal.sample_rate_hz)
    position, state = -1, None
    for first, microvolts in signal.blocks():
        if first != position:
            levels = microvolts[:, : math.ceil(signal.sample_rate_hz)].mean(axis=1, keepdims=True)
            state = levels * lfilter_zi(numerator, denominator)
        filtered, state = lfilter(numerator, denominator, microvolts, zi=state)
        position = first + microvolts.shape[1]
        yield Block(first, filtered)


def _fit_field(name: str, value: float, rounding: str) -> float:
    """Round outwards to a number that a header's eight characters can hold."""
    if -1e7 + 1 <= value <= 1e8 - 1:
        for decimals in range(4, -1, -1):
            rounded = Decimal(value).quantize(Decimal(10) ** -decimals, rounding)
            if len(f"{rounded:f}") <= _FIELD_CHARACTERS:
                return float(rounded)
    raise InputError(f"{name} reaches {value / 1e6:.3g} V, which is too much to export as EEG.")
