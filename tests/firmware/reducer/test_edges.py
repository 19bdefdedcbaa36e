"""The kernels at exact limits, which signals too rarely hit."""

from array import array

import numpy as np
import pytest

from wavetally.descriptions.profile import OtherSignals, Waves
from wavetally.sources.reduction import plan
from wavetally.sources.reduction.confirmation_plan import confirmation_words
from wavetally_firmware.kernels import artifacts, categories, confirmation, other_signals, results
from wavetally_protocol.layout import SUMS, ZERO_LEVEL

RATE_HZ = 100


def words(count, values=()):
    return array("i", [dict(values).get(at, 0) for at in range(count)])


@pytest.mark.parametrize(
    ("start", "finish", "touches"),
    [(0, 10, False), (0, 11, True), (19, 30, True), (20, 50, False), (20, 51, True), (60, 70, False)],
)
def test_a_wave_touches_a_blink_only_if_they_share_time(start, finish, touches):
    blinks = {results.EARLIER_BLINK_FROM: 10, results.EARLIER_BLINK_UNTIL: 20}
    status = words(results.STATUS_WORDS, blinks | {results.BLINK_FROM: 50, results.BLINK_UNTIL: 60})
    assert bool(results.touches_a_blink(status, start, finish)) == touches


@pytest.mark.parametrize(("too_early", "confirmed"), [(0, 40), (1, 0)])
def test_a_wave_is_confirmed_only_if_its_filter_lies_within_the_kept_signal(too_early, confirmed):
    settings = array("i", confirmation_words(Waves(), RATE_HZ))
    onset = settings[confirmation.FILTERS + confirmation.REACH_SAMPLES] - too_early
    seconds = np.arange(settings[confirmation.KEPT_TICKS]) / settings[confirmation.KEPT_TICKS]
    times = seconds * settings[confirmation.KEPT_SAMPLES]
    kept = array("H", (ZERO_LEVEL - 800 * np.cos(2 * np.pi * (times - onset) / 40)).astype(int))
    low, high = ZERO_LEVEL - 800, ZERO_LEVEL + 800
    extrema = array("i", [2, 8, onset, low, onset + 20, high, onset + 40, low])
    all_delta = words(categories.TABLE + 1, {categories.TABLE: 160 << categories.CRITERION_SHIFT})
    until = settings[confirmation.KEPT_SAMPLES]
    status = words(results.STATUS_WORDS, {results.TICKS_UNTIL: until, results.CLEAN_UNTIL: until})
    sums = words(len(SUMS))
    confirmation.confirm_waves(extrema, all_delta, settings, 0, kept, status, sums)
    assert sums[SUMS.index("confirmed_delta_samples")] == confirmed


@pytest.mark.parametrize(
    ("count", "settings_of"),
    [(other_signals.count_beats, plan._beats), (other_signals.count_eye_movements, plan._eyes)],
)
def test_a_detector_ends_in_the_same_state_however_its_samples_are_cut(count, settings_of):
    samples = array("H", np.random.default_rng(1).integers(0x7000, 0x9000, 300))
    settings = array("i", settings_of(OtherSignals(), RATE_HZ))

    def after_blocks_of(size):
        state, sums = words(other_signals.STATE_WORDS), words(len(SUMS))
        status = words(results.STATUS_WORDS, {results.CLEAN_UNTIL: len(samples)})
        for first in range(0, len(samples), size):
            count(samples, first, first + size, 0, settings, state, status, sums)
        return state, sums

    assert after_blocks_of(3) == after_blocks_of(300)


@pytest.mark.parametrize(("time", "highest"), [(199, ZERO_LEVEL), (200, ZERO_LEVEL + 90)])
def test_a_top_that_lies_before_the_interval_does_not_widen_its_range(time, highest):
    extrema = array("i", [6, 10, 0, 0, 0, 0, time, ZERO_LEVEL + 90, 230, ZERO_LEVEL])
    state = words(artifacts.STATE_WORDS, {artifacts.LOWEST: ZERO_LEVEL, artifacts.HIGHEST: ZERO_LEVEL})
    artifacts.measure_extrema(extrema, words(artifacts.SETTINGS_WORDS), state, 200)
    assert state[artifacts.HIGHEST] == highest
