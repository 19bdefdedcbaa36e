"""Heart rate, eye movements and muscle tone, on made signals and against established detectors."""

import warnings

import numpy as np
import pytest

from tests.firmware.reducer.signals import RATE_HZ, reduced, sine, total
from wavetally.sources.inputs import open_recording
from wavetally.sources.readers import read_signal


def heart_rate(recording):
    return (
        60
        * recording.analysis_rate_hz
        * total(recording, "beat_intervals")
        / total(recording, "beat_interval_samples")
    )


def bumps(times_s, width_s, duration_s=60):
    axis_s = np.arange(duration_s * RATE_HZ) / RATE_HZ
    return np.exp(-(((axis_s[:, None] - times_s) / width_s) ** 2) / 2).sum(axis=1)


@pytest.mark.parametrize("per_minute", [40, 72, 170])
@pytest.mark.parametrize("polarity", [1, -1])
def test_beats_of_either_polarity_are_counted_and_tall_t_waves_are_not(per_minute, polarity):
    beats_s = np.arange(0.3, 60, 60 / per_minute)
    ecg = 1000 * bumps(beats_s, 0.01) + 800 * bumps(beats_s + 0.27, 0.05) + sine(0.25, 300, 60)
    assert heart_rate(reduced(polarity * ecg, label="ECG")) == pytest.approx(per_minute, abs=0.2)


def test_quick_eye_movements_count_and_slow_rolling_ones_do_not():
    quick = reduced(150 * np.tanh(sine(0.25, 8, 60, phase=1)), label="EOG")
    slow = reduced(sine(0.25, 100, 60), label="EOG")
    assert (total(quick, "eye_movements"), total(slow, "eye_movements")) == (30, 0)


def test_muscle_tone_keeps_fast_activity_and_drops_slow_movement():
    recording = reduced(sine(85, 20) + sine(0.5, 200), label="EMG chin")
    assert total(recording, "magnitude") / recording.sample_count / 8 == pytest.approx(40 / np.pi, rel=0.03)


@pytest.mark.parametrize("subject", ["00", "07", "19", "31"])  # subject 13's channel holds no ECG
def test_heart_rate_is_within_a_beat_a_minute_of_sleepecg(data, subject):
    sleepecg = pytest.importorskip("sleepecg")
    path = data / f"awake/Subject{subject}_1.edf"
    ecg = read_signal(path, channels=["ECG"])
    beats = sleepecg.detect_heartbeats(ecg.microvolts()[0], ecg.sample_rate_hz)
    expected = 60 * ecg.sample_rate_hz / np.diff(beats).mean()
    ours = heart_rate(open_recording(path, channels=["ECG"]))
    assert ours == pytest.approx(expected, abs=1)


def test_eye_movement_activity_follows_yasas_detections(data):
    path = data / "sleep/yasa_rem_eog.edf"
    eog = read_signal(path)
    with warnings.catch_warnings(action="ignore"):
        yasa = pytest.importorskip("yasa")
        peaks_s = yasa.rem_detect(*eog.microvolts(), eog.sample_rate_hz).summary()["Peak"]
    recording = open_recording(path)
    expected = np.bincount((peaks_s // 30).astype(int), minlength=recording.epoch_count)
    for activity in recording.trend["eye_movements"].T:
        assert np.corrcoef(activity, expected)[0, 1] >= 0.8
