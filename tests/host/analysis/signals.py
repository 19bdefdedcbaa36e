"""Signals whose right answers are known."""

import numpy as np

RATE_HZ = 250


def sine(frequency_hz, peak_to_peak_uv, duration_s, rate_hz=RATE_HZ):
    times_s = np.arange(round(duration_s * rate_hz)) / rate_hz
    return peak_to_peak_uv / 2 * np.sin(2 * np.pi * frequency_hz * times_s)


def add_spike_waves(microvolts, rate_hz, random, sizes_uv=(150, 300)):
    """Add trains of one to six 3 Hz complexes to each row, and return the times of each row's spikes.

    A complex is a triangular spike of 50 to 80 ms, then a half sine that fills the third of a second.
    """
    times_s = np.arange(microvolts.shape[1]) / rate_hz
    spikes_s = []
    for row in microvolts:
        spikes_s.append([])
        for train_s in np.arange(3, times_s[-1] - 6, 5):
            width_s, sign = random.uniform(0.05, 0.08), random.choice([-1, 1])
            spike_uv, slow_uv = random.uniform(*sizes_uv, 2)
            for onset_s in train_s + random.random() + np.arange(random.integers(1, 7)) / 3:
                spike = np.maximum(0, 1 - np.abs(2 * (times_s - onset_s) / width_s - 1))
                phase = np.clip((times_s - onset_s - width_s) / (1 / 3 - width_s), 0, 1)
                row += sign * (spike_uv * spike + slow_uv * np.sin(np.pi * phase))
                spikes_s[-1].append(onset_s + width_s / 2)
    return spikes_s


def share_found(events, labels, spikes_s):
    """A complex is found by an event of its own: the one that starts in the 150 ms before its spike."""
    found = [
        events.onset_s[events.channel == label].between(spike_s - 0.15, spike_s + 0.02).any()
        for label, its_spikes_s in zip(labels, spikes_s, strict=True)
        for spike_s in its_spikes_s
    ]
    return np.mean(found), len(found)
