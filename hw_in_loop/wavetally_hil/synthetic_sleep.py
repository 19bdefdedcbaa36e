"""A seeded caricature of sleep that follows a given hypnogram. It tests logic and speed, not accuracy."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wavetally.descriptions.signal import Microvolts, Signal
from wavetally.methods.sleep.stages import EPOCH_S
from wavetally.sources.readers import read_signal

LABELS = ("C4-M1", "EOG E1", "EMG chin")
SPINDLE_ONSETS_S = (4, 13, 23)
"""Within each epoch of N2. A spindle lasts a second, at 13 Hz."""


class _Stage(NamedTuple):
    """Root-mean-square microvolts of each part, and the rapid eye movements in an epoch."""

    delta: float
    theta: float
    alpha: float
    beta: float
    chin: float
    eye_movements: int = 0


_STAGES = {
    "W": _Stage(5, 3, 12, 6, chin=15, eye_movements=6),
    "N1": _Stage(7, 7, 3, 2.6, chin=6),
    "N2": _Stage(13, 8, 4, 1.8, chin=4),
    "N3": _Stage(40, 10, 4, 1.5, chin=4),
    "R": _Stage(7, 6, 3, 2.5, chin=1.5, eye_movements=4),
}
_BANDS_HZ = ((0.6, 2.2), (3.0, 7.5), (8.5, 11.0), (11.0, 32.0))
_MUSCLE_HZ = (15.0, 45.0)
_SPINDLE_UV, _EYE_MOVEMENT_UV, _EYE_RETURN_S = 25.0, 150.0, 0.6
_EEG_IN_EOG = 0.3


def night_stages(cycles: int = 5) -> list[str]:
    """Return 15 min of wake, cycles of 90 min in which N3 gives way to R, and 15 min of wake."""
    stages = ["W"] * 30
    for cycle in range(cycles):
        n3, rem = max(0, 70 - 20 * cycle), 24 + 8 * min(cycle, 4)
        stages += ["N1"] * 6 + ["N2"] * 40 + ["N3"] * n3 + ["N2"] * (130 - n3 - rem) + ["R"] * rem + ["W"] * 4
    return stages + ["W"] * 30


def synthetic_night(
    stages: Sequence[str], *, rate_hz: int = 100, channel_count: int = 1, seed: int = 0
) -> Signal:
    """Return the first `channel_count` of `LABELS`, with 30 s for each stage in `stages`."""
    random = np.random.default_rng(seed)
    count = len(stages) * EPOCH_S * rate_hz
    levels = np.array([_STAGES[stage] for stage in stages])

    def noise(band_hz: tuple[float, float], rms_uv: Microvolts) -> Microvolts:
        frequencies_hz = np.fft.rfftfreq(count, 1 / rate_hz)
        inside = (frequencies_hz >= band_hz[0]) & (frequencies_hz < band_hz[1])
        values = np.fft.irfft(np.fft.rfft(random.normal(size=count)) * inside, count)
        return np.asarray((values / values.std()).reshape(len(stages), -1) * rms_uv[:, None])

    eeg = np.sum([noise(band_hz, levels[:, part]) for part, band_hz in enumerate(_BANDS_HZ)], axis=0)
    spindle = _SPINDLE_UV * np.hanning(rate_hz) ** 0.5 * np.sin(2 * np.pi * 13 * np.arange(rate_hz) / rate_hz)
    for onset_s in SPINDLE_ONSETS_S:
        eeg[np.array(stages) == "N2", onset_s * rate_hz : (onset_s + 1) * rate_hz] += spindle
    channels = [eeg]
    if channel_count > 1:
        eog = _EEG_IN_EOG * eeg
        movement = _EYE_MOVEMENT_UV * np.exp(-np.arange(4 * rate_hz) / rate_hz / _EYE_RETURN_S)
        for number in range(_STAGES["W"].eye_movements):
            first = (1 + 4 * number) * rate_hz
            eog[levels[:, -1] > number, first : first + len(movement)] += (-1) ** number * movement
        channels += [eog, noise(_MUSCLE_HZ, levels[:, -2])]
    microvolts = np.array(channels[:channel_count]).reshape(channel_count, -1)
    return read_signal(microvolts, rate_hz=rate_hz, unit="uV", labels=LABELS[:channel_count])
