"""Filters for the commands that work on raw samples. They run on demand, and never across a gap."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import scipy  # which loads a part on first use: `analyze` imports this, and needs none
from numpy.typing import NDArray

from wavetally.descriptions.clean_time import true_runs
from wavetally.descriptions.excerpt import Run, read_by_run
from wavetally.descriptions.montage import picked
from wavetally.descriptions.signal import Microvolts, Signal
from wavetally.ground.errors import InputError

Band = tuple[float, float]
"""The lowest and the highest frequency to keep, in hertz. Zero and infinity leave that side open."""

_LOWEST_CORNER_HZ = 0.01
_LOWEST_CUT_OFF_HZ = 1.0
_STOP_BAND = 1.22  # times the cut-off: from 40 Hz, that is below both mains frequencies
_RIPPLE_DB, _STOP_BAND_DB = 0.02, 35.0  # for each of the two directions
_SETTLED = 1e-6


def band_limited(signal: Signal, band_hz: Band) -> Signal:
    """Filter forwards and backwards, so that nothing moves in time."""
    low_hz, high_hz = band_hz
    rate_hz = signal.sample_rate_hz
    if not (0 <= low_hz < high_hz and low_hz < rate_hz / 2):
        raise InputError(
            f"The band {low_hz:g}-{high_hz:g} Hz must rise, and start between 0 and {rate_hz / 2:g} Hz."
        )
    if 0 < low_hz < _LOWEST_CORNER_HZ or high_hz < _LOWEST_CUT_OFF_HZ:
        raise InputError(
            f"A band must start at 0 or from {_LOWEST_CORNER_HZ:g} Hz, and reach {_LOWEST_CUT_OFF_HZ:g} Hz."
        )
    sections = [scipy.signal.butter(2, low_hz, "highpass", fs=rate_hz, output="sos")] if low_hz else []
    if _has_low_pass(high_hz, rate_hz):
        edges_hz = high_hz, _STOP_BAND * high_hz
        sections.append(
            scipy.signal.iirdesign(
                *edges_hz, _RIPPLE_DB, _STOP_BAND_DB, ftype="cheby2", output="sos", fs=rate_hz
            )
        )
    return _filtered(signal, np.vstack(sections), both_ways=True) if sections else signal


def with_time_constant(signal: Signal, time_constant_s: float) -> Signal:
    """High-pass as the resistor and capacitor of an electroencephalograph do."""
    corner_hz = 1 / (2 * math.pi * time_constant_s)
    sections = scipy.signal.butter(1, corner_hz, "highpass", fs=signal.sample_rate_hz, output="sos")
    return _filtered(signal, sections, both_ways=False)


def combined(signal: Signal, sums: Mapping[str, Mapping[str, float]]) -> Signal:
    """Return a channel for each of `sums`, which give a weight to some of the signal's labels."""
    used = [row for row, label in enumerate(signal.labels) if any(label in one for one in sums.values())]
    weights = np.array([[one.get(signal.labels[row], 0.0) for row in used] for one in sums.values()])

    def read(first: int, stop: int) -> Microvolts:
        return np.asarray(np.einsum("nc,ct->nt", weights, signal.read(first, stop)[used]))

    return replace(signal, labels=tuple(sums), read=read)


def only(signal: Signal, labels: Iterable[str]) -> Signal:
    """Keep the channels with exactly these labels."""
    return picked(signal, [signal.labels.index(label) for label in dict.fromkeys(labels)])


def band_text(band_hz: Band, rate_hz: float) -> str:
    """Say what `band_limited` does at this rate, as in "filtered to 0.5-40 Hz"."""
    low_hz, high_hz = band_hz
    if _has_low_pass(high_hz, rate_hz):
        return f"filtered to {low_hz:g}\N{EN DASH}{high_hz:g} Hz"
    return f"high-passed at {low_hz:g} Hz" if low_hz else "not filtered"


def _has_low_pass(high_hz: float, rate_hz: float) -> bool:
    return _STOP_BAND * high_hz < rate_hz / 2


def _filtered(signal: Signal, sections: NDArray[Any], *, both_ways: bool) -> Signal:
    slowest_pole = max(np.abs(np.roots(section[3:])).max() for section in sections)
    margin = math.ceil(math.log(_SETTLED) / math.log(slowest_pole))
    gain_at_dc = np.prod(sections[:, :3].sum(axis=1) / sections[:, 3:].sum(axis=1))

    def run_over(samples: Microvolts, missing: tuple[int, int]) -> Microvolts:
        # Mirroring a run at its ends keeps its level, so a high-pass sees no step there.
        samples = np.pad(samples, ((0, 0), missing), mode="reflect")
        for direction in (1, -1) if both_ways else (1,):
            samples = samples[:, ::direction]
            level = samples[:, :1]  # starting from rest, a 60 mV offset would ring past the margin
            samples = (scipy.signal.sosfilt(sections, samples - level) + gain_at_dc * level)[:, ::direction]
        return samples[:, missing[0] : samples.shape[1] - missing[1]]

    def read(run: Run, first: int, stop: int) -> Microvolts:
        low, high = max(run[0], first - margin), min(run[1], stop + margin)
        samples = signal.read(low, high)
        result, is_known = np.full(samples.shape, np.nan), np.isfinite(samples)
        if (is_whole := is_known.all(axis=1)).any():
            result[is_whole] = run_over(samples[is_whole], (margin - (first - low), margin - (high - stop)))
        for row in np.flatnonzero(~is_whole):  # what one channel has left out is a gap of its own
            for start, end in true_runs(is_known[row]):
                result[row, start:end] = run_over(samples[None, row, start:end], (margin, margin))
        return result[:, first - low : stop - low]

    return read_by_run(signal, signal.runs(), read)
