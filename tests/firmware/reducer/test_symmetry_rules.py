"""The rules of Lee 1971. A peak wave is written (left height, right height)."""

from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.firmware.reducer.signals import reduced, sine, total
from tests.oracle import symmetry as oracle
from wavetally.sources.reduction.waves import DECISION_KINDS
from wavetally_firmware.kernels import symmetry

EVEN = (10, 10)
RISING = (30, 2)


def decide(*waves):
    """Return each decision's kind, first wave, the wave after its last, and rise plus fall."""
    words = [2, 4 + 4 * len(waves), 0, 30_000]
    for number, (left, right) in enumerate(waves):
        words += [2 * number + 1, words[-1] + left, 2 * number + 2, words[-1] + left - right]
    out = [0] * (4 * len(waves) + 1)
    symmetry.decide_symmetry([0] * symmetry.STATE_WORDS, words, out)
    return [
        (DECISION_KINDS[out[n]], out[n + 1] // 2, out[n + 2] // 2, out[n + 3]) for n in range(1, out[0], 4)
    ]


def test_a_simple_wave_has_a_symmetry_below_2_and_the_next_at_least_a_half():
    assert decide((19, 10), (10, 20)) == [("simple", 0, 1, 29)]


def test_a_wave_followed_by_one_with_symmetry_below_a_half_opens_a_composite():
    assert decide((19, 10), (10, 21), (11, 10)) == [("composite", 0, 2, 19 + 21)]


def test_a_symmetry_of_exactly_2_starts_a_composite():
    assert decide((20, 10), (10, 20), (11, 10)) == [("composite", 0, 2, 10 + 10)]


def test_the_rise_adds_left_less_right_and_the_fall_right_less_left():
    assert decide((30, 5), (20, 5), (5, 25), (5, 20), (11, 10)) == [("composite", 0, 4, 40 + 35)]


def test_a_downward_excursion_below_half_the_rise_leaves_the_wave_rising():
    assert decide((50, 10), (1, 20), (40, 1), (1, 61), (11, 10)) == [("composite", 0, 4, 60 + 60)]


def test_a_fall_of_half_the_rise_fixes_the_rise():
    assert decide((50, 10), (1, 21), (40, 1)) == [("composite", 0, 2, 40 + 20)]


def test_a_composite_ends_before_a_wave_with_symmetry_above_1():
    assert decide((50, 10), (1, 21), (5, 5)) == []
    assert decide((50, 10), (1, 21), (6, 5)) == [("composite", 0, 2, 60)]


def test_a_composite_ends_before_a_wave_with_symmetry_above_a_half_that_rises_by_half_the_rise():
    assert decide((50, 10), (1, 21), (19, 25)) == decide((50, 10), (1, 21), (20, 40)) == []
    assert decide((50, 10), (1, 21), (20, 39)) == [("composite", 0, 2, 60)]


def test_a_composite_that_fell_more_than_it_rose_ends_before_a_wave_with_symmetry_of_a_half():
    assert decide((50, 10), (1, 41), (2, 4)) == decide((50, 10), (1, 42), (2, 5)) == []
    assert decide((50, 10), (1, 42), (2, 4)) == [("composite", 0, 2, 81)]


def test_twelve_waves_without_a_fall_are_a_shift_and_the_analysis_backs_up_ten():
    assert decide(RISING, *[EVEN] * 10) == []
    assert decide(RISING, *[EVEN] * 11) == [
        ("shift", 0, 2, 0),
        *(("simple", n, n + 1, 20) for n in range(2, 11)),
    ]


@given(
    st.lists(
        st.tuples(st.integers(1, 40), st.integers(1, 40)) | st.sampled_from([EVEN, RISING]),
        min_size=30,
        max_size=120,
    )
)
def test_each_moment_belongs_to_exactly_one_wave_or_shift(waves):
    decisions = decide(*waves, (1, 9000), (11, 10))  # these two end whatever is open
    assert (decisions[0][1], decisions[-1][2]) == (0, len(waves) + 1)
    assert all(earlier[1] < earlier[2] == later[1] for earlier, later in pairwise(decisions))
    assert decisions == [
        (d.kind, d.first, d.stop, d.rise + d.fall) for d in oracle.decide([*waves, (1, 9000), (11, 10)])
    ]


def test_a_10_hz_sine_is_all_simple_waves():
    (tallies,) = reduced(sine(10, 25)).tallies()
    simple, composite = tallies.decisions.sum(axis=(0, 1, 3, 4))
    assert (composite, tallies.sum("shifts").item()) == (0, 0)
    assert simple == pytest.approx(300, abs=3)


def test_2_hz_carrying_20_hz_is_about_two_composite_waves_a_second():
    recording = reduced(sine(2, 100) + sine(20, 15))
    (tallies,) = recording.tallies()
    assert tallies.decisions[0, 0, 1].sum() / 30 == pytest.approx(2, abs=0.15)
    assert total(recording, "composite_samples") > 0.8 * recording.sample_count
