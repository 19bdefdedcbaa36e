"""The EEG that benchmarks measure on, at whatever length they need."""

from pathlib import Path

import numpy as np

from wavetally.descriptions.signal import Microvolts, Signal
from wavetally.sources.readers import read_signal
from wavetally_hil.bench.figure import Options
from wavetally_hil.synthetic import synthetic_eeg

_REAL_EEG = "openbci/gui_v4_blinks_jaw_alpha_head.txt"


def chosen_file(options: Options) -> Path | None:
    """Return the user's file, or a real ADS1299's recording if the data is there."""
    return options.source or (options.data / _REAL_EEG if options.data else None)


def resting_eeg(options: Options) -> Signal:
    """Return the chosen file, or else synthetic EEG."""
    path = chosen_file(options)
    return read_signal(path) if path else synthetic_eeg(60)


def lengthened(signal: Signal, channel_count: int, duration_s: float) -> Signal:
    """Play it back and forth, so that it has no jumps, and use its channels as often as needed."""
    first, stop = signal.runs()[0]
    rate_hz = signal.sample_rate_hz
    rows = signal.microvolts(first / rate_hz, stop / rate_hz)[np.arange(channel_count) % len(signal.labels)]
    cycle = np.hstack([rows, rows[:, -2:0:-1]])

    def read(first: int, stop: int) -> Microvolts:
        return cycle[:, np.arange(first, stop) % cycle.shape[1]]

    labels = tuple(f"Ch{number + 1}" for number in range(channel_count))
    return Signal(signal.name, labels, rate_hz, round(duration_s * rate_hz), read)
