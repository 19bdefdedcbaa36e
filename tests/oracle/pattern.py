"""Pattern search over whole lists of waves, in real units, as docs/methods/patterns.md states it."""

from fractions import Fraction
from typing import NamedTuple


class Wave(NamedTuple):
    onset: int
    apex: int
    end: int
    limbs: tuple[int, int]
    is_peak: bool


class Background(NamedTuple):
    usual_uv: Fraction
    steepest: tuple[int, int]
    """A limb's faded height in 128ths of a microvolt, and its samples."""


def backgrounds(waves, rate_hz):
    """What came before each wave, rounded as a board rounds it; None in the first second."""
    found, seen, usual, steepest = {}, 0, 0, (0, 0)
    for wave in waves:
        if seen >= 1024:
            found[wave] = Background(Fraction(min(usual // 2**14, 4095), 2), steepest)
        height, samples = wave.limbs[0], min(wave.apex - wave.onset, 1023)
        ticks = min(samples * round(2**18 / rate_hz) // 256, 256)
        counted = min(4096 * height, 2 * usual + 4096 * 40) if seen >= 1024 else 4096 * height
        memory = min(64, 2 ** max(0, seen.bit_length() - 9))
        usual += (counted - usual) // 256 * ticks // memory
        seen += ticks
        steepest = steepest[0] * (256 - ticks) // 256, steepest[1]
        if height * steepest[1] >= steepest[0] // 16 * samples:
            steepest = 16 * height, samples
    return found


def waves_of(extrema):
    """Every three (time, value) pairs in a row are a wave."""
    return [
        Wave(a[0], b[0], c[0], (abs(b[1] - a[1]), abs(b[1] - c[1])), b[1] > a[1])
        for a, b, c in zip(extrema, extrema[1:], extrema[2:], strict=False)
    ]


def find_events(extrema_by_stage, pattern, rate_hz):
    """Return each event's onset and duration in samples, and its amplitude in eighths of a microvolt."""

    def within(value, limits):
        return limits is None or Fraction(str(limits[0])) <= value <= Fraction(str(limits[1]))

    def ms(samples):
        return Fraction(1000 * samples, rate_hz)

    def fits(wave, shape):
        return (
            within(ms(wave.end - wave.onset), shape.duration_ms)
            and within(ms(wave.apex - wave.onset), shape.rise_ms)
            and within(Fraction(sum(wave.limbs), 2 * 8), shape.amplitude_uv)
            and within(Fraction(max(wave.limbs), min(wave.limbs)), shape.symmetry)
            and shape.polarity != ("valley" if wave.is_peak else "peak")
        )

    def follows(before, wave, shape):
        if shape.polarity == ("opposite" if wave.is_peak == before.is_peak else "same"):
            return False
        if shape.after_ms is None:
            return wave.onset == before.end
        return wave.apex > before.apex and within(ms(wave.apex - before.apex), shape.after_ms)

    before = backgrounds(waves_of(extrema_by_stage[pattern.waves[0].stage]), rate_hz)

    def stands_out(wave, first, shape):
        usual_uv, (height, samples) = before.get(first, (Fraction(4095, 2), (0, 0)))
        if sum(wave.limbs) < 16 * (shape.min_height_ratio or 0) * usual_uv:
            return False
        least_heights = (shape.min_sharpness_ratio or 0) * height // 16 * min(wave.end - wave.onset, 1023)
        return not shape.min_sharpness_ratio or (
            first in before and sum(wave.limbs) * samples >= least_heights
        )

    sequences = None
    for shape in pattern.waves:
        longer = []
        for wave in (wave for wave in waves_of(extrema_by_stage[shape.stage]) if fits(wave, shape)):
            leads = [[]] if sequences is None else [s for s in sequences if follows(s[-1], wave, shape)]
            if leads := [lead for lead in leads if stands_out(wave, [*lead, wave][0], shape)]:
                lead = max(reversed(leads), key=lambda s: max((sum(w.limbs) for w in s), default=0))
                longer.append([*lead, wave])
        sequences = longer

    runs = []
    for sequence in sequences:
        previous = runs[-1][-1][-1] if runs else None
        if previous and sequence[0].onset <= previous.apex:
            continue
        if previous and pattern.repeats > 1 and ms(sequence[0].onset - previous.end) <= pattern.join_ms:
            runs[-1].append(sequence)
        else:
            runs.append([sequence])
    return [
        (run[0][0].onset, run[-1][-1].end - run[0][0].onset, max(sum(w.limbs) for s in run for w in s) // 2)
        for run in runs
        if len(run) >= pattern.repeats
    ]
