"""Artifacts, periods, moments, eye movements and beats, over one whole stretch of signed samples."""

import math
from fractions import Fraction
from itertools import groupby, pairwise

from tests.oracle.filters import held
from tests.oracle.smoothing import extrema


def spike_times(samples, rules, rate_hz):
    """When each rise from a minimum to the next maximum that is high and quick enough is confirmed."""
    return [
        top.confirmed
        for bottom, top in pairwise(extrema(samples))
        if (top.value - bottom.value) / 8 >= rules.muscle_rise_uv
        and (top.time - bottom.time) * 1000 <= rules.muscle_rise_ms * rate_hz
    ]


def extreme_times(samples, rules, rate_hz):
    """The samples at which the signal has been too high, or too low, for long enough."""
    least = math.ceil(rules.extreme_ms * rate_hz / 1000)
    sides = [(value / 8 > rules.extreme_uv) - (value / 8 < -rules.extreme_uv) for value in samples]
    runs = (list(run) for side, run in groupby(range(len(sides)), sides.__getitem__) if side)
    return [time for run in runs for time in run[least - 1 :]]


def periods(samples, hysteresis_uv, rate_hz):
    """(sample before the first crossing, sample after the second, whole ms) for each whole wave."""
    crossings, has_been_low = [], False
    for time, value in enumerate(samples):
        has_been_low |= value / 8 < -hysteresis_uv
        if has_been_low and value >= 0:
            before = samples[time - 1]
            crossings.append((time, 64 * time + 64 * -before // (value - before)))
            has_been_low = False
    ms_per_64th = Fraction(round(2**18 * 1000 / 64 / rate_hz), 2**18)
    return [
        (first - 1, second, math.floor((later - earlier) * ms_per_64th + Fraction(1, 2)))
        for (first, earlier), (second, later) in pairwise(crossings)
    ]


def moments(samples):
    """What each sample adds to each sum, by the sum's name."""
    orders = [[held(value, 2**13) for value in samples]]
    for _ in range(2):
        orders.append([0, *(b - a for a, b in pairwise(orders[-1]))])
    terms = {f"squares{order}": [value**2 for value in values] for order, values in enumerate(orders)}
    for order in (0, 2):
        terms[f"crossings{order}"] = [0, *((a < 0) != (b < 0) for a, b in pairwise(orders[order]))]
    turns = {extremum.confirmed for extremum in extrema(samples)}
    return terms | {
        "magnitude": list(map(abs, orders[0])),
        "crossings1": [n in turns for n in range(len(samples))],
    }


def eye_movement_times(samples, rules, rate_hz):
    fine = [16 * value for value in samples]
    quick = _followed(fine, 0.04, rate_hz, fine[0])
    slow = _followed(quick, rules.eye_movement_ms / 1000, rate_hz, fine[0])
    distances_uv = [abs(a - b) / 128 for a, b in zip(quick, slow, strict=True)]
    levels = [(uv >= rules.eye_movement_uv) - (uv < rules.eye_movement_uv / 2) for uv in distances_uv]
    return _onsets(levels, round(rules.eye_refractory_ms * rate_hz / 1000))


def beat_times(samples, rules, rate_hz):
    fine = [16 * value for value in samples]
    baseline = [fine[0], *_followed(fine, 0.012, rate_hz, fine[0])]
    slope, fast = 0, []
    for value, base in zip(fine, baseline, strict=False):
        fast.append(value - base - slope)
        slope += fast[-1] // 2 * _gain(0.012, rate_hz, 1024) // 512
    peak, levels = 0, []
    for envelope in _followed(map(abs, fast), 0.025, rate_hz, 0):
        peak = max(envelope, peak - peak * _gain(3, rate_hz, 2**14) // 2**14 - 1)
        levels.append(1 if envelope >= max(peak / 2, rules.beat_uv * 128) else -1)
    return _onsets(levels, round(rules.beat_refractory_ms * rate_hz / 1000))


def _gain(time_constant_s, rate_hz, one):
    return round(one * (1 - math.exp(-1 / (time_constant_s * rate_hz))))


def _followed(values, time_constant_s, rate_hz, level):
    gain = _gain(time_constant_s, rate_hz, 1024)
    return [level := level + (value - level) * gain // 1024 for value in values]


def _onsets(levels, refractory):
    """The times of each 1 that follows a -1, whatever zeros lie between, unless one was too recent."""
    times = []
    for (_, before), (time, level) in pairwise((time, level) for time, level in enumerate(levels) if level):
        if level > before and (not times or time - times[-1] >= refractory):
            times.append(time)
    return times
