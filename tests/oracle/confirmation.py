"""Blinks and confirmed waves of one stretch, over whole lists: see docs/methods/confirmed-time.md."""

from fractions import Fraction
from math import ceil
from typing import NamedTuple

import numpy as np

from tests.oracle.sleep import TICKS_PER_S, picks_of
from wavetally.sources.reduction.confirmation_plan import kept_seconds, low_pass_taps
from wavetally_protocol.layout import CONFIRMED_BANDS, Flag


class Blink(NamedTuple):
    second: int
    """In which it becomes known."""
    onset: int
    duration: int
    amplitude: int
    spoiled: tuple


class Evidence:
    """`samples` are signed steps, and `flags` has one for each interval of 2 s."""

    def __init__(self, samples, flags, profile, rate_hz, polarity):
        self.profile, self.rate_hz, self.seconds = profile, rate_hz, len(samples) // rate_hz
        picks = picks_of(np.array(samples, np.int64), rate_hz, self.seconds)
        self.ticks = ((picks[0::2] + picks[1::2]) // 2).tolist()
        self.watched = [s for s in range(1, self.seconds) if polarity and flags[s // 2] <= Flag.EXTREME]
        self.blinks = list(self._blinks(polarity))

    def confirms(self, wave, band, criterion_uv, known):
        """Judge one of Lee's waves in the second that holds the time `known`."""
        waves, rate_hz = self.profile.waves, self.rate_hz
        seconds = min(known // rate_hz + 1, self.seconds)
        start, apex, end = (extremum.time for extremum in wave)
        taps = [low_pass_taps(waves, CONFIRMED_BANDS.index(band), between_ticks=odd) for odd in (False, True)]
        reach = ceil(Fraction(len(taps[0]) * rate_hz, TICKS_PER_S))
        if start - reach < (seconds - kept_seconds(waves)) * rate_hz or end + reach >= seconds * rate_hz:
            return False
        if band != "alpha" and any(start < stop and end > first for first, stop in self._spoiled(seconds)):
            return False
        first, top, last = (self._low_passed(time, taps) for time in (start, apex, end))
        bulge = top - first - Fraction((last - first) * (apex - start), end - start)
        least = int(16 * wave.amplitude_uv * round(2.56 * waves.confirmed_height_pct) / 256)
        if band == "delta":
            least = min(least, ceil(16 * criterion_uv))
        return (bulge if wave.is_peak else -bulge) >= least

    def _tick(self, at):
        return self.ticks[at] if at >= 0 else 0

    def _low_passed(self, time, taps):
        """In 1/16 uV, at the nearest tick or point halfway between two."""
        tick, odd = divmod(2 * TICKS_PER_S * time // self.rate_hz, 2)
        pairs = (self._tick(tick - k) + self._tick(tick + odd + k) for k in range(len(taps[odd])))
        return sum(pair * tap for pair, tap in zip(pairs, taps[odd], strict=True)) // 512

    def _spoiled(self, seconds):
        """The last two spans of the blinks known by then. Those that overlap are one."""
        spans = []
        for first, stop in (blink.spoiled for blink in self.blinks if blink.second < seconds):
            spans.append((spans.pop()[0] if spans and first <= spans[-1][1] else first, stop))
        return spans[-2:]

    def _blinks(self, polarity):
        rules = self.profile.blinks
        least, sharp = round(40 * rules.least_uv), round(40 * rules.sharp_uv)
        trace = {at: sum(map(self._tick, range(at - 2, at + 3))) for at in range(-9, len(self.ticks) - 2)}
        activity = {
            s: sum(abs(trace[at] - trace[at - 5]) for at in range(50 * s - 2, 50 * s + 48))
            for s in range(1, self.seconds)
        }
        last, last_sign, last_height = -1000, 0, 0
        for second in self.watched:
            background = Fraction(min(activity[s] for s in range(max(1, second - 3), second + 1)), 50)
            for apex in range(50 * second - 11, 50 * second + 39):
                sign = -1 if trace[apex] < 0 else 1
                depth = {k: sign * (trace[apex] - trace[apex + k]) for k in range(-12, 10)}
                height = min(abs(trace[apex]), max(depth[k] for k in range(-12, 0)))
                if (
                    depth[-1] <= 0
                    or depth[1] < 0
                    or (apex - last < 50 and sign != last_sign)
                    or height < max(least, 4 * background)
                    or max(depth[k] for k in range(1, 10)) < height / 2
                ):
                    continue
                unrest = max(abs(trace[at]) for at in range(apex - 45, apex - 12))
                low = [apex + k for k in depth if depth[k] >= height / 2]
                ticks = max(at for at in low if at < apex), min(at for at in low if at > apex)
                if ticks[0] > last and (
                    (sign == polarity and height >= max(3 * unrest, 8 * background))
                    or min(depth[-4], depth[4], height) >= max(sharp, height / 2)
                    or (sign == last_sign and apex - last < 100 and height >= last_height / 3)
                ):
                    last, last_sign, last_height = apex, sign, height
                    onset, end, *spoiled = (at * self.rate_hz // 50 for at in (*ticks, apex - 5, apex + 25))
                    yield Blink(second, onset, end - onset, height * 205 // 1024, tuple(spoiled))
