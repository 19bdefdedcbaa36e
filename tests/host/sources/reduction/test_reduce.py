"""The host's use of the kernels: long signals in chunks, other rates, single waves and trends."""

from dataclasses import replace

import numpy as np
import pytest

from wavetally import InputError, Profile, open_recording
from wavetally.descriptions.profile import Filters, Period
from wavetally.descriptions.recording import Extrema
from wavetally.sources.reduction import engine
from wavetally.sources.reduction.waves import single_waves, waves_are_exact
from wavetally_hil.synthetic import synthetic_eeg
from wavetally_protocol import layout
from wavetally_protocol.trend_layout import TREND


@pytest.fixture(scope="module")
def recording():
    return open_recording(synthetic_eeg(120), channels=["O1", "Fp1"])


def counts(recording):
    return np.concatenate([tallies.counts for tallies in recording.tallies()])


def waves(recording):
    return np.concatenate(list(single_waves(recording, 0)))


def test_the_size_of_the_chunks_changes_nothing(recording, monkeypatch):
    monkeypatch.setattr(engine, "_SAMPLES_AT_ONCE", 1)
    again = open_recording(recording, recompute=True)
    np.testing.assert_array_equal(counts(again), counts(recording))
    np.testing.assert_array_equal(again.events, recording.events)


def test_the_clean_single_waves_are_the_ones_counted(recording):
    found = waves(recording)
    (tallies,) = recording.tallies()
    by_stage = np.bincount(found["stage"][found["clean"]])[1:]
    np.testing.assert_array_equal(by_stage, tallies.categories[:, 0].sum(axis=(0, 2, 3, 4)))


def test_waves_rebuilt_from_extrema_are_exact_before_smoothing_and_close_after(recording):
    exact = waves(recording)
    first = exact[exact["stage"] == 0]
    limbs = np.where(first["is_peak"], 1, -1) * first["first_height"]
    times, values = first["onset"], (layout.ZERO_LEVEL + np.cumsum(limbs) - limbs).astype(np.int32)

    def read_extrema(_channel, start, stop):
        inside = (times >= start) & (times < stop)
        return Extrema(times[inside], values[inside])

    reduced = replace(recording, level="waves", signal=None, read_extrema=read_extrema)
    rebuilt = waves(reduced)
    assert not waves_are_exact(reduced)
    again, first = rebuilt[rebuilt["stage"] == 0], first[:-2]
    np.testing.assert_array_equal(again["first_height"], first["first_height"])
    near_one_step_limb = np.convolve(first["first_height"] == 1, np.ones(5), "same") > 0
    np.testing.assert_array_equal(again[~near_one_step_limb], first[~near_one_step_limb])
    assert np.bincount(rebuilt["stage"]) == pytest.approx(np.bincount(exact["stage"]), rel=0.03)


def test_a_trend_value_is_within_its_precision_of_the_exact_sum(recording):
    (tallies,) = recording.tallies()
    for field in TREND.fields["eeg"]:
        exact, kept = tallies.sum(field.name), recording.trend[field.name]
        whole, kept_whole = (tallies.sum(field.per), recording.trend[field.per]) if field.per else (1, 1)
        mean, kept_mean = exact / np.maximum(whole, 1), kept / np.maximum(kept_whole, 1)
        step = np.maximum(
            2**field.shift / field.scale, mean / 2**field.mantissa_bits * (field.exponent_bits > 0)
        )
        assert np.all(np.abs(kept_mean - mean) <= step + 0.5 / np.maximum(kept_whole, 1)), field.name


@pytest.mark.parametrize(
    ("rate_hz", "used_hz"), [(64, 100), (173.61, 174), (625, 624), (2048, 512), (5000, 500)]
)
def test_a_rate_that_the_kernels_do_not_take_is_resampled_with_a_note(rate_hz, used_hz):
    rhythm = 40 * np.sin(2 * np.pi * 10 * np.arange(round(10 * rate_hz)) / rate_hz)
    recording = open_recording(rhythm[None], rate_hz=rate_hz, unit="uV")
    assert recording.sample_rate_hz == used_hz
    assert "resampled" in recording.notes[-1]
    assert next(recording.tallies()).periods[0, 0].argmax() == 100


def test_other_period_bands_need_no_samples_but_other_filters_do(recording):
    counted = replace(recording, level="counts", signal=None)
    wider = Profile(period=Period(alpha_hz=(7, 14)))
    assert open_recording(counted, profile=wider).profile == wider
    with pytest.raises(InputError, match="needs raw"):
        open_recording(counted, profile=Profile(filters=Filters(low_pass_hz=70)))
