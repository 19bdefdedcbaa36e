"""Signals on demand: stretches, blocks, gaps, resampling and the limits."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from wavetally.descriptions.resample import resample
from wavetally.descriptions.signal import Gap, gaps_between
from wavetally.ground.errors import InputError
from wavetally.ground.limits import check_channel_count, check_duration, check_rate
from wavetally.sources.readers import read_signal
from wavetally.sources.readers.runs import runs_from_losses, without


def signal_of(values, rate_hz):
    return read_signal(values, rate_hz=rate_hz, unit="uV")


def sine(frequency_hz, rate_hz, count):
    return 50 * np.sin(2 * np.pi * frequency_hz * np.arange(count) / rate_hz)


def test_a_stretch_is_cut_to_the_signal():
    signal = signal_of(np.arange(100), 10)
    assert_array_equal(signal.microvolts(-5, 0.3), [[0, 1, 2]])
    assert_array_equal(signal.microvolts(9.8, 99), [[98, 99]])
    assert signal.microvolts(20).shape == signal.microvolts(5, 4).shape == (1, 0)


def test_blocks_are_bounded_and_cover_every_sample_once():
    values = np.arange(64 * 50_000).reshape(64, -1)
    blocks = list(signal_of(values, 250).blocks())
    assert len(blocks) > 1
    assert_array_equal(np.hstack([block.microvolts for block in blocks]), values)


def test_gaps_are_what_runs_leave_uncovered():
    assert gaps_between([(2, 5), (5, 6), (7, 7), (8, 9)], 12) == (Gap(0, 2), Gap(6, 2), Gap(9, 3))


_PAIRS = st.lists(st.tuples(st.integers(0, 40), st.integers(0, 12)), max_size=6)


@given(_PAIRS, _PAIRS)
def test_taking_holes_out_of_runs_leaves_every_other_sample_in_its_place(losses, holes):
    places = {i: i + sum(count for index, count in losses if index <= i) for i in range(40)}
    expected = {i: t for i, t in places.items() if not any(first <= t < first + n for first, n in holes)}
    runs = without(runs_from_losses(40, sorted(losses)), [(first, first + n) for first, n in holes])
    assert {run.first_stored + i: run.first_sample + i for run in runs for i in range(run.length)} == expected


@pytest.mark.parametrize(("old_hz", "new_hz"), [(160, 250), (2048, 512), (500, 250), (173.61, 174)])
def test_resampling_neither_delays_a_sine_nor_ripples_on_an_offset(old_hz, new_hz):
    result = resample(signal_of(60_000 + sine(10, old_hz, 4000), old_hz), new_hz).microvolts()[0]
    assert len(result) == pytest.approx(4000 * new_hz / old_hz, abs=1)
    assert_allclose(result[50:-50] - 60_000, sine(10, new_hz, len(result))[50:-50], atol=0.02)


def test_what_lies_above_the_new_nyquist_frequency_does_not_alias():
    result = resample(signal_of(sine(150, 1000, 4000), 1000), 250).microvolts(1, 3)
    assert np.abs(result).max() < 50e-4


@given(st.lists(st.integers(0, 780), max_size=5))
def test_resampling_keeps_gaps_and_does_not_depend_on_how_it_is_read(cuts):
    values = np.random.default_rng(0).normal(0, 30, (2, 500))
    values[:, 160:320] = np.nan
    signal = resample(signal_of(values, 160), 250)
    edges_s = [cut / 250 for cut in (0, *sorted(cuts), signal.sample_count)]
    assert signal.gaps == (Gap(250, 250),)
    assert_array_equal(np.hstack(list(map(signal.microvolts, edges_s, edges_s[1:]))), signal.microvolts())
    assert np.isnan(signal.microvolts()).sum() == 2 * 250


@pytest.mark.parametrize(
    ("check", "real_use", "too_much"),
    [(check_channel_count, 256, 513), (check_duration, 14 * 86_400, 32 * 86_400), (check_rate, 30_000, 2e5)],
)
def test_each_limit_lies_above_real_use_and_names_the_file_it_refuses(check, real_use, too_much):
    check("night.edf", real_use)
    with pytest.raises(InputError, match=r"night\.edf.*limit"):
        check("night.edf", too_much)
