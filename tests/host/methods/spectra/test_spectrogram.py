"""The spectrogram of a whole recording, against scipy."""

from dataclasses import replace

import numpy as np
from scipy.signal import welch

from wavetally import read_signal
from wavetally.methods.spectra.spectrogram import spectrogram


def test_a_column_is_welchs_density_of_its_middle_and_a_gap_is_unknown():
    samples = np.random.default_rng(1).normal(5000, 20, (2, 60 * 100))
    samples[:, 4000:] = np.nan
    signal = replace(
        read_signal(np.nan_to_num(samples), rate_hz=100, unit="uV"),
        read=lambda *span: samples[:, slice(*span)],
    )
    edges_s, frequencies_hz, power_db = spectrogram(signal, 1, 3)
    their_hz, density = welch(samples[1, 2200:3800], 100, nperseg=200)
    assert edges_s.tolist() == [0, 20, 40, 60]
    np.testing.assert_allclose(frequencies_hz, their_hz[1:61])
    np.testing.assert_allclose(power_db[:, 1], 10 * np.log10(density[1:61]))
    assert np.isnan(power_db[:, 2]).all()
