"""Works out the answers of `wavetally hil` with the oracles alone. `make answers` stores them."""

from collections import Counter
from dataclasses import replace

import numpy as np

from tests.oracle import pattern, sleep, smoothing
from tests.oracle.epochs import expected
from wavetally.descriptions.labels import role
from wavetally.descriptions.recording import EVENT
from wavetally.descriptions.tallies import Tallies
from wavetally.sources.reduction.feed import FILE_COUNT_UV
from wavetally_hil.regression.answers import Answers, load_answers, question_of, save_answers
from wavetally_hil.regression.compare import first_difference
from wavetally_hil.regression.golden import CASES
from wavetally_hil.regression.runs import to_counts
from wavetally_protocol import layout
from wavetally_protocol.layout import EventKind, Flag


def answers_of(case):
    signal, profile = case.signal(), case.setup.profile
    rate_hz, microvolts = round(signal.sample_rate_hz), signal.microvolts()
    samples = np.where(np.isnan(microvolts), None, to_counts(np.nan_to_num(microvolts), case.setup))
    gains = np.broadcast_to(case.setup.gain or 24, len(samples))
    shape = -(-signal.sample_count // (profile.epoch_s * rate_hz)), len(samples)
    flags = np.full((len(samples), -(-signal.sample_count // (2 * rate_hz))), Flag.MISSING, np.uint8)
    counts, sums = np.zeros((*shape, layout.COUNT_CELLS), "u2"), np.zeros((*shape, len(layout.SUMS)), "i4")
    tallies, events, extrema = Tallies(0, counts, sums, np.ones(shape, bool)), [], []
    for channel, its_role in enumerate(map(role, signal.labels)):
        count_size_q16 = round(65536 * FILE_COUNT_UV * 24 / gains[channel])
        found = expected(
            samples[channel].tolist(), profile, rate_hz, its_role, count_size_q16, (), signal.labels[channel]
        )
        if its_role == "eeg":
            analysis_rate_hz = rate_hz // layout.thinning(rate_hz)
            its_events = [*_sleep_waves(found, profile, analysis_rate_hz)]
            its_events += [(EventKind.BLINK, *blink, 0) for blink in found.blinks]
            if profile.pattern:
                assert shape[0] == 1, "the oracle cannot tell in which epoch a match comes to light"
                its_events += _matches(found, profile, analysis_rate_hz)
            events += [(channel, *event) for event in its_events]
        flags[channel, list(found.flags)] = list(found.flags.values())
        extrema += [(channel, *extremum) for extremum in found.extrema]
        for epoch, amounts in found.epochs.items():
            _enter(tallies, epoch, channel, +amounts)
    events = np.sort(np.array(events, EVENT), order=["onset", "channel"])
    return Answers(question_of(case), flags, counts, sums, events, np.array(extrema, "i4").T.copy())


def _sleep_waves(found, profile, rate_hz):
    """Yield the events, and add the sums to `found`."""
    for origin, samples in found.stretches:
        seconds = origin // rate_hz + np.arange(len(samples) // rate_hz)
        if len(seconds):
            flags = [found.flags[second // 2] for second in seconds]
            sums, events = sleep.describe(np.add(samples, layout.ZERO_LEVEL), rate_hz, flags, profile.sleep)
            for at, second in enumerate(seconds):
                found.epochs[second // profile.epoch_s].update({name: sums[name][at] for name in sums})
            yield from (event._replace(onset=origin + event.onset) for event in events)


def _matches(found, profile, rate_hz):
    """Likewise."""
    for origin, samples in found.stretches:
        stages = smoothing.stages(samples, profile.waves.cutoffs_hz, rate_hz)
        extrema = [[(each.time, each.value) for each in smoothing.extrema(stage)] for stage in stages]
        for onset, *size in pattern.find_events(extrema, profile.pattern, rate_hz):
            found.epochs[0].update(Counter(pattern_matches=1))
            yield EventKind.PATTERN, origin + onset, *size, 0


def _enter(tallies, epoch, channel, amounts):
    tables = {"category": tallies.categories, "decision": tallies.decisions, "period": tallies.periods}
    for key, amount in amounts.items():
        if isinstance(key, tuple):
            tables[key[0]][epoch, channel, *key[1:]] = amount
        elif key in layout.SUMS:
            tallies.sums[epoch, channel, layout.SUMS.index(key)] = amount
        else:
            parts = [layout.SUMS.index(f"{key}_{part}") for part in ("high", "low")]
            tallies.sums[epoch, channel, parts] = divmod(amount, 2**layout.SQUARES_CARRY_BITS)


def change(name, answers):
    """Return how `answers` differ from the stored ones, or None."""
    if not (stored := load_answers(name)):
        return "The signal or the layout is new."
    case = CASES[name]
    case = replace(case, setup=replace(case.setup, level="waves"))
    if answers.counts.shape != stored.counts.shape:
        return "The epochs are new."
    return first_difference(answers.as_recording(case), stored.as_recording(case), ("now", "before"))


if __name__ == "__main__":
    renewed = {name: answers_of(case) for name, case in CASES.items()}
    changes = [f"{name}: {what}" for name in renewed if (what := change(name, renewed[name]))]
    save_answers(renewed)
    print(*changes, f"{len(changes)} of {len(renewed)} cases have new answers.", sep="\n")
