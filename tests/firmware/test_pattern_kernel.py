"""The matching kernel, as Python and as Thumb code, against the plain oracle and its own rules."""

from array import array

import numpy as np
import pytest

from tests.oracle.pattern import find_events
from wavetally.boards.flashing.bundle import firmware_sources
from wavetally.descriptions.patterns import Pattern, WaveShape, words
from wavetally_firmware.kernels import pattern as kernel
from wavetally_hil.rig import ARCHITECTURES, KernelRig
from wavetally_protocol.layout import SUMS

RATE_HZ = 250


@pytest.fixture(scope="module", params=["python", *ARCHITECTURES])
def match(request):
    if request.param == "python":
        return kernel.match_pattern
    source = firmware_sources()["wavetally_firmware/kernels/pattern.py"]
    return KernelRig(request.param).load(source)["match_pattern"]


def run(match, pattern, extrema_by_stage, cuts=(), *, ends=True):
    """Feed the stages as the reducer does: in order, up to each cut, repeating the last two extrema."""
    settings = array("i", words(pattern, RATE_HZ))
    state, sums = array("i", [0] * kernel.state_words(settings)), array("i", [0] * len(SUMS))
    given, found = dict.fromkeys(extrema_by_stage, 0), []

    def call(stage, pairs):
        events = array("i", [1] + [0] * 256)
        flat = [word for pair in pairs for word in pair]
        match(array("i", [2, 2 + len(flat), *flat]), settings, state, stage, sums, events)
        found.extend(tuple(events[at + 1 : at + 4]) for at in range(1, events[0], 4))

    for cut in (*cuts, np.inf):
        for stage, extrema in extrema_by_stage.items():
            stop = sum(time < cut - 40 * stage for time, _ in extrema)  # later stages lag
            call(stage, extrema[max(0, given[stage] - 2) : stop])
            given[stage] = stop
    if ends:
        call(kernel.END_OF_STRETCH, [])
    assert sums[SUMS.index("pattern_matches")] == sum(sums) == len(found)
    return found


def random_extrema(random, longest, count):
    times = np.cumsum(random.integers(1, longest, count))
    values = 0x8000 + random.integers(1, 800, count) * (-1) ** np.arange(count)
    values[random.random(count) < 0.02] |= 0x7FFF  # full scale, on the maxima
    values[1::2] = np.minimum(values[1::2], 0x7FFF) * (random.random(len(values[1::2])) > 0.02)
    return list(zip(times.tolist(), values.tolist(), strict=True))


def random_pattern(random):
    waves = []
    for stage in sorted(random.choice([1, 1, 3], random.integers(1, 5)).tolist()):
        adjoins = not waves or (stage == waves[-1].stage and random.random() < 0.5)
        polarities = ["either", "peak", "valley"] * (not waves or not adjoins) + ["same"] * bool(waves)
        shape = WaveShape(
            stage,
            str(random.choice(polarities + ["opposite"] * (not adjoins))),
            duration_ms=(int(random.integers(0, 70)), int(random.integers(100, 300))),
            rise_ms=(int(random.integers(0, 20)), int(random.integers(60, 200))),
            amplitude_uv=(int(random.integers(0, 90)), int(random.choice([150, 10_000]))),
            symmetry=[None, (1, 2), (1.2, 100)][random.integers(3)],
            after_ms=None if adjoins else (int(random.integers(0, 60)), int(random.integers(80, 200))),
            min_height_ratio=[None, 1, 1.25][random.integers(3)],
            min_sharpness_ratio=None if waves else [None, None, 1, 1.25][random.integers(4)],
        )
        waves.append(shape)
    repeats = int(random.choice([1, 1, 2, 3]))
    return Pattern(tuple(waves), repeats=repeats, join_ms=int(random.choice([0, 100, 400])) * (repeats > 1))


def test_the_kernel_equals_the_oracle_however_the_waves_are_cut(match):
    random, event_count = np.random.default_rng(3), 0
    for _ in range(90):
        stages = {1: random_extrema(random, 24, 160), 3: random_extrema(random, 40, 90)}
        pattern, cuts = random_pattern(random), np.cumsum(random.integers(1, 80, 70))
        expected = find_events(stages, pattern, RATE_HZ)
        assert run(match, pattern, stages, cuts) == expected, pattern
        event_count += len(expected)
    assert event_count > 200


def zigzag(*heights_uv):
    """Peak waves of 100 ms, side by side."""
    extrema = [(0, 0x8000)]
    for number, height_uv in enumerate(heights_uv):
        extrema += [(25 * number + 12, 0x8000 + 8 * height_uv), (25 * number + 25, 0x8000)]
    return {1: extrema}


LARGE = WaveShape(amplitude_uv=(50, 100), symmetry=(1, 1.2))


def test_the_valley_wave_between_two_matching_peak_waves_is_not_a_third_match(match):
    assert run(match, Pattern((LARGE,)), zigzag(5, 60, 60, 5)) == [(25, 25, 480), (50, 25, 480)]


def test_of_equally_tall_leading_waves_the_later_begins_the_match(match):
    low = 0x8000
    peaks = [(10, low), (15, low + 800), (20, low), (25, low + 800), (30, low), (35, low + 400), (40, low)]
    extrema = {1: peaks, 3: [(40, low), (70, low + 800), (100, low)]}
    pattern = Pattern((WaveShape(1, "peak"), WaveShape(3, "peak", after_ms=(0, 400))))
    assert run(match, pattern, extrema) == find_events(extrema, pattern, RATE_HZ) == [(20, 80, 800)]


def test_an_amplitude_at_either_limit_matches(match):
    found = run(match, Pattern((LARGE,)), zigzag(5, 49, 5, 50, 5, 100, 5, 101, 5))
    assert [amplitude for *_, amplitude in found] == [8 * 50, 8 * 100]


def test_a_run_is_one_event_with_its_largest_amplitude_and_a_shorter_run_is_none(match):
    stages = zigzag(60, 60, 5, 60, 70, 60, 60, 5)
    assert run(match, Pattern((LARGE,), repeats=3), stages) == [(75, 100, 560)]


def test_a_run_is_reported_as_soon_as_it_is_over_and_not_before(match):
    pattern = Pattern((LARGE,), repeats=3)
    assert run(match, pattern, zigzag(60, 60, 60), ends=False) == []
    assert run(match, pattern, zigzag(60, 60, 60, 5, 5), ends=False) == [(0, 75, 480)]


STANDING_OUT = Pattern((WaveShape(polarity="peak", min_height_ratio=3, min_sharpness_ratio=2),))


@pytest.mark.parametrize("usual_uv", [5, 60, 900])
def test_a_wave_is_judged_against_those_before_it_whatever_their_size(match, usual_uv):
    def onsets(*ratios):
        stages = zigzag(*(round(usual_uv * ratio) for ratio in (*[1] * 30, *ratios, 1, 1)))
        return [onset for onset, *_ in run(match, STANDING_OUT, stages)]

    assert onsets(3.2) == [750]
    assert onsets(2.6) == []
    assert onsets(1.6, 2.4, 3.4, 4, 3.4, 2.4) == []  # a burst that swells


def test_nothing_stands_out_in_the_first_second(match):
    assert run(match, STANDING_OUT, zigzag(10, 10, 10, 200, 10)) == []
