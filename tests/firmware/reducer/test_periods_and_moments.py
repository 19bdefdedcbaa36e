"""Whitmore and Gordon's histogram, Burch's crossing rates and Hjorth's sums, against known answers."""

import numpy as np
import pytest
from scipy import signal

from tests.firmware.reducer.signals import NO_RULES, RATE_HZ, UNFILTERED, reduced, sine, total
from wavetally.descriptions.profile import Period


def periods(recording):
    return sum(tallies.periods.sum(axis=(0, 1)) for tallies in recording.tallies())


@pytest.mark.parametrize("rate_hz", [100, 250, 1000])
@pytest.mark.parametrize("period_ms", [97, 98, 101, 187])
def test_a_period_is_timed_to_1_ms_whatever_the_sample_rate(period_ms, rate_hz):
    histogram = periods(reduced(sine(1000 / period_ms, 50, 30, rate_hz), rate_hz))
    assert histogram[period_ms] > 0.9 * 30_000 / period_ms


def test_periods_beyond_the_histogram_gather_in_its_last_cell():
    assert periods(reduced(sine(1, 50)))[-1] == pytest.approx(29, abs=1)


def test_a_ripple_smaller_than_the_hysteresis_makes_no_period():
    counted = [periods(reduced(sine(10, 3), period=Period(uv)))[100] for uv in (1, 4)]
    assert counted[0] > 250
    assert counted[1] == 0


def test_burchs_rates_on_gaussian_noise_follow_the_spectral_moments_within_3_percent():
    sections = signal.butter(8, 20, fs=RATE_HZ, output="sos")
    noise = signal.sosfilt(sections, np.random.default_rng(0).normal(0, 150, 600 * RATE_HZ))
    recording = reduced(noise, artifacts=NO_RULES)
    hz, response = signal.sosfreqz(sections, 4096, fs=RATE_HZ)
    moments = [np.sum(hz ** (2 * order) * np.abs(response) ** 2) for order in range(4)]
    expected = [2 * np.sqrt(moments[order + 1] / moments[order]) for order in range(3)]  # equation V.6.1
    assert [total(recording, f"crossings{order}") / 600 for order in range(3)] == pytest.approx(
        expected, rel=0.03
    )


def test_the_sums_give_a_sines_mean_amplitude_activity_mobility_and_complexity():
    recording = reduced(sine(5, 400), filters=UNFILTERED, artifacts=NO_RULES)
    power = [total(recording, f"squares{order}") / recording.sample_count / 64 for order in range(3)]
    assert total(recording, "magnitude") / recording.sample_count / 8 == pytest.approx(800 / np.pi, rel=0.01)
    assert power[0] == pytest.approx(400**2 / 2, rel=0.01)
    assert np.sqrt(power[1] / power[0]) * RATE_HZ / (2 * np.pi) == pytest.approx(5, rel=0.01)
    assert np.sqrt(power[2] * power[0]) / power[1] == pytest.approx(1, rel=0.05)
