"""Band levels, spindles and slow waves of one unbroken stretch, over whole arrays and signed integers."""

from itertools import groupby, pairwise
from math import isqrt
from typing import NamedTuple

import numpy as np

from wavetally.sources.reduction.sleep_plan import resonators, spindle_tables
from wavetally_protocol import layout, sleep_layout
from wavetally_protocol.layout import EventKind, Flag

TICKS_PER_S = 50
FRAMES_PER_S = 10


class Event(NamedTuple):
    kind: int
    onset: int
    duration: int
    amplitude: int
    frequency: int = 0


def describe(samples, rate_hz, flags, settings):
    """Return the sums of each whole second by name, and the events. `flags` has one flag a second."""
    seconds = len(samples) // rate_hz
    flags = np.asarray(flags[:seconds])
    picks = picks_of(np.asarray(samples, np.int64) - layout.ZERO_LEVEL, rate_hz, seconds)
    ticks = picks[0::2] + picks[1::2]
    bands = _bands(ticks, settings)
    totals = {
        name: np.abs(values).reshape(seconds, TICKS_PER_S).sum(axis=1) for name, values in bands.items()
    }
    totals["gamma"] = np.abs(_through(picks, (1, -3, 4, -3, 1))[1::2]).reshape(seconds, -1).sum(axis=1) // 2
    has_signal = flags <= Flag.EXTREME
    sums = {name: np.zeros(seconds, np.int64) for name in sleep_layout.SUMS}
    for name, total in totals.items():
        sums[f"{name}_level"] += has_signal * np.array([level(value) for value in total.tolist()], np.int64)
    sums["level_seconds"] += has_signal
    rivals = (
        round(16 * settings.alpha_over_theta) / 16 * totals["theta"],
        totals["delta"] / 2,
        totals["beta"],
    )
    sums["alpha_seconds"] += has_signal & (totals["alpha"] > np.max(rivals, axis=0))
    spindles = list(_spindles(ticks, bands, rate_hz, flags, settings))
    waves = list(_slow_waves(ticks, rate_hz, flags, settings))

    def over(share_pct):
        return [
            (s, wave)
            for s, wave in waves
            if wave.amplitude > round(settings.slow_wave_uv * 8 * share_pct / 100)
        ]

    for name, found in (("spindle", spindles), ("slow_wave", over(100))):
        for second, event in found:
            sums[f"{name}s"][second] += 1
            sums[f"{name}_samples"][second] += event.duration
    for second, spindle in spindles:
        sums["spindle_amplitudes"][second] += spindle.amplitude
        sums["spindle_frequencies"][second] += spindle.frequency
    for share_pct in sleep_layout.SLOW_WAVE_HEIGHTS_PCT:
        for second, wave in over(share_pct):
            sums[f"slow_wave_over_{share_pct}_pct_samples"][second] += wave.duration
    events = [event for _, event in spindles + over(100)]
    return sums, sorted(events)


def level(total):
    """32 log2(total + 1), from the leading bit and a parabola through the next seven."""
    octave = (total + 1).bit_length() - 1
    fraction = (total + 1) * 128 // 2**octave - 128
    return 32 * octave + (fraction + 11 * fraction * (128 - fraction) // 4096 + 2) // 4


def _step_q16(rate_hz):
    return rate_hz * 65536 // 100


def _samples(hundredths, rate_hz):
    return int(hundredths * _step_q16(rate_hz) // 65536)


def picks_of(samples, rate_hz, seconds):
    places_q8 = (
        256 * rate_hz * np.arange(seconds)[:, None] + np.arange(100) * _step_q16(rate_hz) // 256
    ).ravel()
    before, fraction = np.divmod(places_q8, 256)
    return samples[before] + np.diff(samples, append=0)[before] * fraction // 256


def _through(values, taps):
    return np.convolve(values, taps)[: len(values)]


def _ring(inputs, resonator, rounding=0, largest=2**31):
    outputs = [0, 0]
    for value in inputs.tolist():
        total = resonator.gain * value + resonator.pull * outputs[-1] - resonator.damping * outputs[-2]
        outputs.append(max(-largest, min((total + rounding) // 1024, largest)))
    return np.array(outputs[2:], np.int64)


def _bands(ticks, settings):
    design, across, slope = resonators(settings), (1, 0, -1), _through(ticks, (1, -1))
    broad_sigma = _ring(_through(slope, across), design["sigma"])
    return {
        "delta": _ring(_through(ticks, across), design["delta"], rounding=512),
        "theta": _ring(_through(slope, across), design["theta"]),
        "alpha": _ring(_through(slope, across), design["alpha"]),
        "sigma": _ring(_through(broad_sigma, across), design["sigma"]),
        "beta": _ring(_through(slope, (1, -1)), design["beta"]),
    }


def _backgrounds(envelope, clean, settings):
    """The background before each frame and after the last, in 1/256."""
    longest = round(np.log2(settings.spindle_background_s * FRAMES_PER_S))
    backgrounds, seen = [0], 0
    for value, is_clean in zip(envelope.tolist(), clean, strict=True):
        background = backgrounds[-1]
        if is_clean:
            target = 256 * value if seen < FRAMES_PER_S else min(256 * value, 2 * background + 4096)
            background += (target - background) // 2 ** min(max(seen.bit_length() - 1, 0), longest)
            seen += 1
        backgrounds.append(background)
    return np.array(backgrounds)


def _spindles(ticks, bands, rate_hz, flags, settings):
    sigma, alpha, beta = (
        np.abs(bands[n]).reshape(-1, FRAMES_PER_S, 5).sum(2) for n in ("sigma", "alpha", "beta")
    )
    rivals = (np.diff(alpha.cumsum(axis=1) // 2, prepend=0) + beta).ravel()
    sigma = np.minimum(sigma.ravel(), 0x3FFF)
    envelope = _through(sigma, (1, 1, 1))
    clean = (flags == Flag.CLEAN).repeat(FRAMES_PER_S)
    backgrounds = _backgrounds(envelope, clean, settings)
    background = backgrounds[:-1] // 16
    in_burst = ~clean | (256 * envelope > background * round(16 * settings.spindle_edge_ratio))
    shortest, longest = (round(FRAMES_PER_S * length_s) + 1 for length_s in settings.spindle_s)
    per_uv = 15 * 16 / np.pi
    for is_burst, group in groupby(range(len(sigma)), in_burst.__getitem__):
        frames = list(group)
        end = frames[-1] + 1
        if not is_burst or end == len(sigma) or not clean[frames].all():
            continue
        second, peak = end // FRAMES_PER_S, int(envelope[frames].max())
        onset = second * rate_hz + _samples(10 * (frames[0] - 2 - second * FRAMES_PER_S), rate_hz)
        if (
            shortest <= len(frames) <= longest
            and peak >= round(settings.spindle_uv * per_uv)
            and 256 * peak > background[end] * round(16 * settings.spindle_peak_ratio)
            and sigma[frames].sum() > (rivals[frames] // 16).sum() * round(16 * settings.spindle_purity)
            and onset >= 0
        ):
            inputs = _through(ticks, (1, -1, -1, 1))[5 * frames[0] : 5 * end]
            measured = _size_and_frequency(inputs, backgrounds[end + 1], settings)
            yield second, Event(EventKind.SPINDLE, onset, _samples(10 * len(frames), rate_hz), *measured)


def _size_and_frequency(inputs, background, settings):
    """Burg's estimate of a sine, from a burst through the wide resonator, less the background's energy."""
    wide = np.append(0, _ring(inputs, resonators(settings)["wide_sigma"], largest=0x1FFF))
    sums, differences = (((wide[1:] + sign * wide[:-1]) ** 2 // 16).reshape(-1, 5).sum(1) for sign in (1, -1))
    noise, peak = (int(background) // 2048) ** 2, int(max(sums + differences))
    total, balance = (int(sum(sums // 16) + sign * sum(differences // 16)) for sign in (1, -1))
    cosine_q8 = 256 * balance // max(total - len(sums) * noise // 16, total // 2, 1)
    hertz_q8, size_q8 = (
        int(np.interp(min(cosine_q8, 159), range(-160, 161, 32), table)) for table in spindle_tables(settings)
    )
    return isqrt(max(peak - noise, peak // 2)) * size_q8 // 256, (10 * hertz_q8 + 128) // 256


def _slow_waves(ticks, rate_hz, flags, settings):
    """Yield the waves of the right length, whatever their height."""
    trace = _through(ticks, (1, 2, 1))
    slow = [0]
    for value in trace.tolist():
        slow.append((slow[-1] + value) // 2)
    downward = [tick for tick, (before, now) in enumerate(pairwise(slow)) if before >= 0 > now]
    longest, shortest = (round(TICKS_PER_S / frequency_hz) for frequency_hz in settings.slow_wave_hz)
    for start, end in pairwise(downward):
        second, height = end // TICKS_PER_S, int(np.ptp(trace[start:end])) // 8
        is_clean = not flags[start // TICKS_PER_S : second + 1].any()
        if is_clean and shortest <= end - start <= longest:
            onset = second * rate_hz + _samples(2 * (start - 2 - second * TICKS_PER_S), rate_hz)
            yield (
                second,
                Event(EventKind.SLOW_WAVE, max(0, onset), _samples(2 * (end - start), rate_hz), height),
            )
