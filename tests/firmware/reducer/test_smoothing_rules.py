"""The rules of Lee 1967 for extrema, smoothing and categories, each as the paper states it."""

import numpy as np
import pytest

from tests.firmware.reducer.signals import (
    NO_RULES,
    RATE_HZ,
    UNFILTERED,
    extrema_list,
    reduced,
    sine,
    through,
    total,
)
from wavetally.descriptions.profile import Profile
from wavetally.sources.reduction.plan import make_plan
from wavetally_firmware.kernels import buffers, categories, extrema, results
from wavetally_protocol import layout


def extrema_of(samples):
    found = extrema_list(samples)
    words = found[extrema.LIST_NEW : found[extrema.LIST_END]]
    return list(zip(words[::2], words[1::2], strict=True))


def smoothed(samples, shortest):
    result = list(samples)
    extrema.smooth(result, extrema_list(samples), 0, shortest, [0] * extrema.STATE_WORDS)
    return result


def classify(duration, left_uv, right_uv):
    """Return one peak wave's frequency, amplitude and asymmetry class, and the bands that take it."""
    left, right = round(8 * left_uv), round(8 * right_uv)
    wave = [2, 8, 10, 9000 - left, 10 + duration // 2, 9000, 10 + duration, 9000 - right]
    counts, sums = [0] * layout.COUNT_CELLS, [0] * len(layout.SUMS)
    classes = buffers.read_plan(make_plan(Profile(), RATE_HZ)).classes
    status = [0, 10_000, *[0] * (results.KEEPS_COUNTS - 2), True]
    categories.count_waves(wave, classes, status, 0, counts, [0], sums)
    _, *cell = np.unravel_index(counts.index(1), layout.CATEGORY_SHAPE)
    return (*cell, [band for band in layout.BANDS if sums[layout.SUMS.index(f"stage1_{band}_waves")]])


def test_a_maximum_is_above_both_neighbours_and_a_minimum_below():
    assert extrema_of([5, 7, 6, 2, 3]) == [(1, 7), (3, 2)]


def test_a_flat_top_or_bottom_is_one_extremum_at_its_middle():
    assert extrema_of([1, 4, 4, 4, 0, 0, 0, 0, 0, 2]) == [(2, 4), (6, 0)]


def test_a_flat_step_on_a_slope_is_no_extremum():
    assert extrema_of([1, 3, 3, 3, 5, 5, 6]) == []


@pytest.mark.parametrize(
    ("wave", "flattened"),
    [
        ([2, 6, 9, 7, 5], [2, 5, 5, 5, 5]),
        ([5, 7, 9, 6, 2], [5, 5, 5, 5, 2]),
        ([9, 5, 2, 4, 6], [9, 6, 6, 6, 6]),
        ([6, 4, 2, 5, 9], [6, 6, 6, 6, 9]),
    ],
)
def test_a_peak_is_cut_at_its_higher_minimum_and_a_valley_filled_to_its_lower_maximum(wave, flattened):
    assert smoothed([wave[1], *wave, wave[-2]], 5)[1:-1] == flattened


def test_a_wave_at_the_cut_off_keeps_its_form():
    samples = [6, 2, 6, 9, 7, 5, 7]
    assert smoothed(samples, 4) == samples


def test_after_a_smoothed_peak_wave_the_overlapping_valley_wave_is_passed_over():
    assert smoothed([9, 1, 8, 3, 7, 2, 9], 3) == [9, 1, 3, 3, 3, 2, 9]


def test_two_70_hz_waves_can_merge_into_one_of_35_hz_that_needs_another_pass():
    shortest = 700 // 20
    once = smoothed(through((0, 90), (50, 0), (55, 80), (60, 40), (65, 80), (70, 0), (120, 90)), shortest)
    assert extrema_of(once) == [(50, 0), (60, 40), (70, 0)]  # 20 samples at 700 Hz
    assert extrema_of(smoothed(once, shortest)) == [(60, 0)]


def test_a_10_hz_and_a_20_hz_wave_with_a_high_minimum_become_one_of_6_7_hz_at_the_15_hz_cut_off():
    samples = through((0, 900), (50, 0), (65, 900), (80, 500), (87, 700), (95, 0), (150, 900))
    (start, _), _, (end, _) = extrema_of(smoothed(samples, 300 // 15))
    assert 300 / (end - start) == pytest.approx(6.7, abs=0.05)


def test_a_tall_short_spike_does_not_become_a_slow_wave():
    assert extrema_of(smoothed(through((0, 50), (20, 0), (22, 4000), (24, 0), (44, 50)), 10)) == [(22, 0)]


@pytest.mark.parametrize(
    ("left_uv", "right_uv", "expected"), [(12, 7.875, 0), (12, 8, 1), (60, 19.875, 1), (60, 20, 2)]
)
def test_amplitude_is_the_mean_of_the_limbs_in_classes_from_10_and_40_uv(left_uv, right_uv, expected):
    assert classify(25, left_uv, right_uv)[1] == expected


@pytest.mark.parametrize(("taller_uv", "expected"), [(24, 0), (24.125, 1), (60, 1), (60.125, 2)])
def test_symmetry_is_the_taller_limb_over_the_shorter_in_classes_up_to_1_2_and_3(taller_uv, expected):
    assert classify(25, taller_uv, 20)[2] == classify(25, 20, taller_uv)[2] == expected


@pytest.mark.parametrize(
    ("duration", "bands"),
    [
        *((251, []), (250, ["delta"]), (72, ["delta"]), (71, ["theta"]), (32, ["theta"]), (31, ["alpha"])),
        *((17, ["alpha"]), (16, ["beta1"]), (11, ["beta1"]), (10, ["beta2"]), (7, ["beta3"]), (5, [])),
    ],
)
def test_a_band_goes_by_the_reciprocal_of_the_duration(duration, bands):
    assert classify(duration, 100, 100)[3] == bands


@pytest.mark.parametrize(
    ("duration", "too_low_uv", "enough_uv"), [(16, 5.875, 6), (17, 25, 25.125), (250, 39.875, 40)]
)
def test_a_band_takes_only_waves_above_a_criterion_that_rises_with_duration(duration, too_low_uv, enough_uv):
    assert not classify(duration, too_low_uv, too_low_uv)[3]
    assert classify(duration, enough_uv, enough_uv)[3]


def test_a_slow_wave_under_a_fast_one_appears_only_after_smoothing():
    recording = reduced(sine(2, 100) + sine(20, 15))
    assert total(recording, "stage1_delta_waves") == 0
    assert total(recording, "stage4_delta_samples") / 2 > 0.95 * recording.sample_count


@pytest.mark.parametrize("epoch_s", [2, 3, 7])
def test_no_wave_is_lost_or_counted_twice_at_the_end_of_an_epoch(epoch_s):
    noise = np.random.default_rng(0).normal(0, 20, 60 * RATE_HZ)
    (whole,), (parts,) = (
        reduced(noise, epoch_s=length_s, artifacts=NO_RULES, filters=UNFILTERED).tallies()
        for length_s in (60, epoch_s)
    )
    assert whole.counts.sum() > 5000
    np.testing.assert_array_equal(parts.counts.sum(axis=0), whole.counts[0])
