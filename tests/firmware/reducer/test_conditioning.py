"""The filter chain, judged by its output alone."""

import numpy as np
import pytest

from tests.firmware.reducer.signals import reduced, sine
from wavetally.descriptions.profile import Filters
from wavetally.sources.reduction.trace import smoothing_stages
from wavetally_protocol.layout import Flag

RATES_HZ = [128, 250, 500, 1000]


def conditioned(microvolts, rate_hz, **settings):
    """Return the output, and its time axis in seconds."""
    recording = reduced(microvolts, rate_hz, **settings)
    output = smoothing_stages(recording, 0, 0, recording.duration_s)[0]
    return output, np.arange(len(output)) / recording.analysis_rate_hz


def gain(hz, rate_hz, duration_s=4, **settings):
    output, times_s = conditioned(sine(hz, 1000, duration_s, rate_hz), rate_hz, **settings)
    return output[times_s >= duration_s / 2].std() * np.sqrt(2) / 1000


@pytest.mark.parametrize("rate_hz", RATES_HZ)
def test_the_pass_band_is_flat_within_2_percent_and_3_db_down_at_35_hz(rate_hz):
    assert [gain(hz, rate_hz) for hz in (2, 10, 25)] == pytest.approx([1, 1, 1], abs=0.02)
    assert gain(35, rate_hz) == pytest.approx(0.707, abs=0.02)


def test_the_high_pass_is_3_db_down_at_its_setting():
    assert gain(0.3, 100, 40) == pytest.approx(0.707, abs=0.02)


@pytest.mark.parametrize("rate_hz", RATES_HZ)
@pytest.mark.parametrize("hz", [49.9, 50.1, 59.9, 60.1])
def test_either_mains_frequency_is_45_db_down_even_when_a_little_off(hz, rate_hz):
    assert gain(hz, rate_hz) < 10 ** (-45 / 20)


def test_one_notch_without_a_low_pass_leaves_the_other_frequencies():
    filters = Filters(low_pass_hz="off", mains_hz=60)
    assert gain(60, 250, filters=filters) < 0.005
    assert gain(40, 250, filters=filters) > 0.97


@pytest.mark.parametrize("offset_uv", [-180_000, 180_000])
@pytest.mark.parametrize("mains_hz", [50, 60])
def test_a_huge_offset_and_5_mv_of_hum_are_gone_by_the_second_interval(offset_uv, mains_hz):
    rhythm = sine(10, 25, 8)
    spoiled = rhythm + offset_uv + sine(mains_hz, 5000, 8, phase=1)
    output, times_s = conditioned(spoiled, 250)
    assert np.abs(output - conditioned(rhythm, 250)[0])[times_s >= 2].max() < 25
    assert set(reduced(spoiled).flags[0, 1:]) == {Flag.CLEAN}


@pytest.mark.parametrize("offset_uv", [-187_000, 187_000])
def test_an_offset_alone_has_no_start_up_transient(offset_uv):
    rhythm = sine(10, 25, 4)
    assert conditioned(rhythm + offset_uv, 250)[0] == pytest.approx(conditioned(rhythm, 250)[0], abs=1)


def test_a_drifting_electrode_leaves_no_offset():
    output, times_s = conditioned(np.arange(20 * 250) * 500 / 250, 250)
    assert np.abs(output[times_s > 12]).max() < 1


@pytest.mark.parametrize("rate_hz", RATES_HZ)
def test_a_step_from_rail_to_rail_dies_away_and_leaves_no_limit_cycle(rate_hz):
    step = np.where(np.arange(20 * rate_hz) < rate_hz, -180_000.0, 180_000.0)
    assert reduced(step, rate_hz).flags[0, -1] == Flag.FLAT
