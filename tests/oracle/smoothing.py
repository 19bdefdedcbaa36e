"""Extrema, waves and successive smoothing over whole lists, from the text of Lee 1967."""

from fractions import Fraction
from itertools import groupby
from typing import NamedTuple


class Extremum(NamedTuple):
    time: int
    value: int
    confirmed: int
    """The first sample after it that differs."""


class Wave(NamedTuple):
    start: Extremum
    apex: Extremum
    end: Extremum

    @property
    def is_peak(self):
        return self.apex.value > self.start.value

    @property
    def duration(self):
        return self.end.time - self.start.time

    @property
    def heights(self):
        return abs(self.apex.value - self.start.value), abs(self.apex.value - self.end.value)

    @property
    def amplitude_uv(self):
        return Fraction(sum(self.heights), 2 * 8)

    @property
    def symmetry(self):
        return Fraction(max(self.heights), min(self.heights))


def extrema(samples):
    """A run of equal values between two lower or two higher ones is an extremum at its middle."""
    runs = [(value, [time for time, _ in run]) for value, run in groupby(enumerate(samples), lambda s: s[1])]
    return [
        Extremum((times[0] + times[-1]) // 2, value, times[-1] + 1)
        for (before, _), (value, times), (after, _) in zip(runs, runs[1:], runs[2:], strict=False)
        if (value > before) == (value > after)
    ]


def waves(samples):
    """Every peak wave and every valley wave."""
    found = extrema(samples)
    return [Wave(*three) for three in zip(found, found[1:], found[2:], strict=False)]


def smoothed(samples, cutoff_hz, rate_hz):
    """Replace each wave above the cut-off by a constant; the next wave considered is the adjacent one."""
    result = list(samples)
    smoothed_until = 0
    for wave in waves(samples):
        if wave.start.time >= smoothed_until and rate_hz / wave.duration > cutoff_hz:
            nearer, clip = (max, min) if wave.is_peak else (min, max)
            level = nearer(wave.start.value, wave.end.value)
            for time in range(wave.start.time, wave.end.time + 1):
                result[time] = clip(samples[time], level)
            smoothed_until = wave.end.time
    return result


def stages(samples, cutoffs_hz, rate_hz):
    """The signal, then the result of each cut-off in turn."""
    signals = [list(samples)]
    for cutoff_hz in cutoffs_hz:
        signals.append(smoothed(signals[-1], cutoff_hz, rate_hz))
    return signals
