"""Which 2 s intervals are flagged, and that flagged time stays out of the counts."""

import numpy as np
import pytest

from tests.firmware.reducer.signals import RATE_HZ, UNFILTERED, reduced, sine, total
from wavetally.descriptions.profile import Schedule, load_profile
from wavetally_protocol.layout import Flag

LEE = load_profile("lee1967").artifacts
FULL_SCALE_UV = 187_500


def flag_with(added, **options):
    """Return the flag of the fifth interval of a quiet rhythm, with `added` from a little way into it."""
    signal = sine(10, 1, 12)
    signal[8 * RATE_HZ + 5 :][: len(added)] += added
    flags = reduced(signal, **{"artifacts": LEE, "filters": UNFILTERED} | options).flags[0].tolist()
    assert flags[:4] == [Flag.CLEAN] * 4
    return flags[4]


def spikes(count, height_uv=30, rise_samples=2):
    one = [0, -2, *np.linspace(-2, height_uv - 2, rise_samples + 1)[1:], *[0] * (23 - rise_samples)]
    return np.tile(one, count)


def test_twelve_muscle_spikes_reject_an_interval_and_eleven_do_not():
    assert (flag_with(spikes(11)), flag_with(spikes(12))) == (Flag.CLEAN, Flag.MUSCLE)


def test_a_spike_rises_at_least_22_5_uv():
    assert (flag_with(spikes(15, 21)), flag_with(spikes(15, 24))) == (Flag.CLEAN, Flag.MUSCLE)


def test_a_spike_rises_within_16_ms():
    assert (flag_with(spikes(15, 30, 5)), flag_with(spikes(15, 30, 4))) == (Flag.CLEAN, Flag.MUSCLE)


@pytest.mark.parametrize("sign", [1, -1])
def test_half_a_second_beyond_the_extreme_value_rejects_an_interval(sign):
    assert flag_with(np.full(125, sign * 100)) == Flag.EXTREME
    assert flag_with(np.full(124, sign * 100)) == flag_with(np.full(200, sign * 39)) == Flag.CLEAN


def test_an_interval_with_an_extreme_value_is_not_tested_for_spikes():
    assert flag_with(spikes(15) + 200) == Flag.EXTREME


@pytest.mark.parametrize("label", ["EOG", "ECG", "EMG"])
def test_the_eeg_rules_do_not_apply_to_other_signals(label):
    assert flag_with(spikes(15) + 200, label=label) == Flag.CLEAN


@pytest.mark.parametrize("label", ["Cz", "ECG"])
@pytest.mark.parametrize("sign", [1, -1])
def test_one_sample_at_a_rail_rejects_an_interval(sign, label):
    assert flag_with([sign * FULL_SCALE_UV], label=label) == Flag.RAILED


def test_a_constant_signal_is_flat():
    assert set(reduced(np.full(10 * RATE_HZ, 1234.5)).flags[0]) == {Flag.FLAT}


def test_flagged_time_stays_out_of_the_counts():
    signal = sine(10, 25, 30)
    signal[10 * RATE_HZ + 50 : 14 * RATE_HZ - 50] += sine(33, 60, 3.6)
    recording = reduced(signal)
    assert recording.flagged_s(Flag.MUSCLE).item() == 4
    assert total(recording, "stage1_beta2_waves") <= 2
    assert total(recording, "stage2_alpha_samples") / 2 / RATE_HZ == pytest.approx(26, abs=0.4)


def test_a_schedule_analyses_10_s_of_each_minute():
    recording = reduced(sine(10, 25, 120), schedule=Schedule(10, 60), epoch_s=60)
    assert recording.flagged_s(Flag.CLEAN).ravel().tolist() == [10, 10]
    assert recording.flagged_s(Flag.UNSCHEDULED).ravel().tolist() == [50, 50]
    assert total(recording, "stage2_alpha_samples") / 2 / RATE_HZ == pytest.approx(20, abs=0.4)
