"""What each epoch of one channel must hold, by the rules in docs/methods, from the whole-list oracles."""

import math
from bisect import bisect_right
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import accumulate, groupby, pairwise

from tests.oracle import confirmation, filters, smoothing, symmetry, time_domain
from wavetally.descriptions.profile import Filters
from wavetally_protocol.layout import BAND_STAGES, BANDS, CONFIRMED_BANDS, Flag


@dataclass
class Expected:
    flags: dict = field(default_factory=dict)
    """By interval; the missing ones are left out."""
    epochs: dict = field(default_factory=lambda: defaultdict(Counter))
    """By epoch: sums by name, and counts by ("category" | "decision" | "period", *indices)."""
    extrema: list = field(default_factory=list)
    blinks: list = field(default_factory=list)
    """Onset, duration and amplitude."""
    stretches: list = field(default_factory=list)
    """The first analysed sample and the conditioned samples of each."""


def expected(counts, profile, rate_hz, role="eeg", count_size_q16=1465, lead_off=(), label="A"):
    """`counts` are signed, with None for a lost sample. `lead_off` lists intervals."""
    chain = profile.filters
    if role == "emg":
        chain = Filters(profile.other_signals.emg_high_pass_hz, "off", chain.mains_hz)
    steps = []
    for run in (list(run) for _, run in groupby(counts, lambda count: count is None)):
        steps += run if run[0] is None else filters.conditioned(run, count_size_q16, chain, rate_hz)
    while steps and steps[-1] is None:
        steps.pop()
    thinning, length, schedule = 1 + (rate_hz > 512), 2 * rate_hz, profile.schedule
    margin = max(1, round(2**23 * (1 - profile.artifacts.railed_pct / 100)))
    result, usable, hardware = Expected(), {}, {}
    for number, first in enumerate(range(0, len(steps), length)):
        interval = steps[first : first + length]
        if None in interval or len(interval) < thinning:
            continue
        if 2 * number % schedule.every_s >= schedule.analyse_s:
            result.flags[number] = Flag.UNSCHEDULED
            continue
        usable[number] = interval[thinning - 1 :: thinning]
        is_railed = any(
            not margin - 2**23 <= c < 2**23 - margin for c in counts[first : first + len(interval)]
        )
        hardware[number] = Flag.LEAD_OFF if number in lead_off else Flag.RAILED if is_railed else Flag.CLEAN
    for _, run in groupby(enumerate(usable), lambda pair: pair[1] - pair[0]):
        numbers = [number for _, number in run]
        samples = [value for number in numbers for value in usable[number]]
        flags = [hardware[n] for n in numbers]
        _Stretch(result, samples, numbers[0], flags, profile, rate_hz // thinning, role, label)
    return result


class _Stretch:
    """Analyses consecutive intervals, and enters what it finds in `result`."""

    def __init__(self, result, samples, first_interval, hardware_flags, profile, rate_hz, role, label):
        self.label = label
        self.result, self.samples, self.profile, self.rate_hz = result, samples, profile, rate_hz
        self.origin = first_interval * 2 * rate_hz
        self.flags = [flag or self.judge(number, role) for number, flag in enumerate(hardware_flags)]
        result.flags |= dict(enumerate(self.flags, first_interval))
        result.extrema += [(self.origin + e.time, e.value + 0x8000) for e in smoothing.extrema(samples)]
        result.stretches.append((self.origin, samples))
        for name, terms in time_domain.moments(samples).items():
            for time, term in enumerate(terms):
                self.add(time, time, time, {name: int(term)})
        {"eeg": self.count_eeg, "eog": self.count_eyes, "ecg": self.count_beats, "emg": lambda: None}[role]()

    def judge(self, number, role):
        rules, times = (
            self.profile.artifacts,
            range(2 * self.rate_hz * number, 2 * self.rate_hz * (number + 1)),
        )
        interval, so_far = self.samples[times.start : times.stop], self.samples[: times.stop]
        if len(interval) >= self.rate_hz and (max(interval) - min(interval)) / 8 < rules.flat_uv:
            return Flag.FLAT
        if role != "eeg":
            return Flag.CLEAN
        if any(time in times for time in time_domain.extreme_times(so_far, rules, self.rate_hz)):
            return Flag.EXTREME
        spikes = sum(time in times for time in time_domain.spike_times(so_far, rules, self.rate_hz))
        return Flag.MUSCLE if spikes >= rules.muscle_spikes else Flag.CLEAN

    def add(self, start, end, known, amounts):
        """Count what lies wholly in the latest clean time, in the epoch in which it becomes known."""
        length = 2 * self.rate_hz
        known = min(known, len(self.samples) - 1)
        flags = "".join(str(int(flag == Flag.CLEAN)) for flag in self.flags[: known // length + 1]).rstrip(
            "0"
        )
        if len(flags.rstrip("1")) * length <= start and end < len(flags) * length:
            self.result.epochs[(self.origin + known) // (self.profile.epoch_s * self.rate_hz)].update(amounts)

    def classes(self, duration, amplitude_uv):
        waves = self.profile.waves
        return (
            bisect_right(waves.frequency_edges_hz, self.rate_hz / duration),
            bisect_right(waves.amplitude_edges_uv, amplitude_uv),
        )

    def count_eeg(self):
        settings = self.profile.waves
        self.count_blinks()
        lags = accumulate(2 * math.ceil(self.rate_hz / cutoff_hz) for cutoff_hz in settings.cutoffs_hz)
        signals = smoothing.stages(self.samples, settings.cutoffs_hz, self.rate_hz)[1:]
        for stage, (signal, lag) in enumerate(zip(signals, lags, strict=True)):
            for wave in smoothing.waves(signal):
                asymmetry = sum(wave.symmetry > Fraction(str(edge)) for edge in settings.symmetry_edges)
                amounts = {("category", stage, *self.classes(wave.duration, wave.amplitude_uv), asymmetry): 1}
                known = wave.end.confirmed + lag
                self.add(wave.start.time, wave.end.time, known, amounts | self.band(stage, wave, known))
        for start, end, ms in time_domain.periods(
            self.samples, self.profile.period.hysteresis_uv, self.rate_hz
        ):
            self.add(start, end, end, {("period", min(ms, 511)): 1})
        peaks = [wave for wave in smoothing.waves(self.samples) if wave.is_peak]
        for decision in symmetry.decide([wave.heights for wave in peaks]):
            start, end = peaks[decision.first].start.time, peaks[decision.stop].start.time
            amounts = {f"{decision.kind}_samples": end - start}
            if decision.kind == "shift":
                amounts["shifts"] = 1
            else:
                frequency, amplitude = self.classes(end - start, Fraction(decision.rise + decision.fall, 16))
                amounts["decision", int(decision.kind == "composite"), frequency, amplitude] = 1
                amounts[f"class{frequency}_samples"] = end - start
            self.add(start, end, peaks[decision.seen].end.confirmed, amounts)

    def count_blinks(self):
        (sign,) = self.profile.blinks.signs([self.label])
        self.evidence = confirmation.Evidence(self.samples, self.flags, self.profile, self.rate_hz, sign)
        found = Counter(blink.second for blink in self.evidence.blinks)
        for second in self.evidence.watched:
            epoch = (self.origin // self.rate_hz + second) // self.profile.epoch_s
            self.result.epochs[epoch].update(blink_seconds=1, blinks=found[second])
        self.result.blinks += [(self.origin + b.onset, b.duration, b.amplitude) for b in self.evidence.blinks]

    def band(self, stage, wave, known):
        settings, hz = self.profile.waves, Fraction(self.rate_hz, wave.duration)
        for band, (low, high) in zip(BANDS, pairwise(settings.band_edges_hz), strict=True):
            is_beta = band.startswith("beta")
            least, most = map(Fraction, settings.fast_criterion_uv if is_beta else settings.slow_criterion_uv)
            shortest, longest = (Fraction(1, 50), Fraction(1, 16)) if is_beta else (Fraction(1, 15), 1)
            along = (min(max(1 / hz, shortest), longest) - shortest) / (longest - shortest)
            criterion_uv = least + along * (most - least)
            if low <= hz < high and wave.amplitude_uv >= criterion_uv:
                name, area = f"stage{stage + 1}_{band}", int(wave.amplitude_uv) * wave.duration
                amounts = {f"{name}_waves": 1, f"{name}_samples": wave.duration, f"{name}_area": area}
                is_judged = band in CONFIRMED_BANDS and BAND_STAGES[band] == stage + 1
                if is_judged and self.evidence.confirms(wave, band, criterion_uv, known):
                    amounts[f"confirmed_{band}_samples"] = wave.duration
                return amounts
        return {}

    def count_eyes(self):
        for time in time_domain.eye_movement_times(self.samples, self.profile.other_signals, self.rate_hz):
            self.add(time, time, time, {"eye_movements": 1})

    def count_beats(self):
        times = time_domain.beat_times(self.samples, self.profile.other_signals, self.rate_hz)
        for time in times:
            self.add(time, time, time, {"beats": 1})
        for earlier, later in pairwise(times):
            if earlier >= 3 * self.rate_hz // 2 and later - earlier <= 3 * self.rate_hz:
                self.add(
                    earlier, later, later, {"beat_intervals": 1, "beat_interval_samples": later - earlier}
                )
