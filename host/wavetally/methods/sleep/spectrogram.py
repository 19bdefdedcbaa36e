"""The spectrum of each epoch, for the figure of the night."""

import numpy as np

from wavetally.descriptions.signal import Signal
from wavetally.methods.sleep.stages import EPOCH_S, Floats

_WINDOW_S = 4
_LOWEST_HZ, _HIGHEST_HZ = 0.5, 25


def spectrogram_db(signal: Signal, channel: int, onsets_s: Floats) -> tuple[Floats, Floats]:
    """Return the frequencies, and Welch's spectrum of the epoch at each onset. One with a gap is NaN."""
    from scipy.signal import welch

    rate_hz = signal.sample_rate_hz
    length = round(_WINDOW_S * rate_hz)
    frequencies_hz = np.fft.rfftfreq(length, 1 / rate_hz)
    power = np.zeros((len(onsets_s), len(frequencies_hz)))
    for row, onset_s in zip(power, onsets_s, strict=True):
        microvolts = signal.microvolts(onset_s, onset_s + EPOCH_S)[channel]
        if len(microvolts) >= length and np.isfinite(microvolts).all():
            row[:] = welch(microvolts, rate_hz, nperseg=length)[1]
    shown = (frequencies_hz >= _LOWEST_HZ) & (frequencies_hz <= _HIGHEST_HZ)
    return frequencies_hz[shown], 10 * np.log10(np.where(power > 0, power, np.nan)[:, shown])
