"""Signals in microvolts, and what the kernels make of them."""

import numpy as np

from wavetally.descriptions.profile import Artifacts, Filters, Profile
from wavetally.sources.readers import read_signal
from wavetally.sources.reduction.reduce import reduce_signal
from wavetally_firmware.kernels import extrema

RATE_HZ = 250
NO_RULES = Artifacts(muscle_spikes=10_000, extreme_ms=10_000, flat_uv=0, railed_pct=100)
UNFILTERED = Filters(0.1, "off", "off")


def sine(hz, peak_uv, duration_s=30, rate_hz=RATE_HZ, phase=0.0):
    return peak_uv * np.sin(2 * np.pi * hz * np.arange(round(duration_s * rate_hz)) / rate_hz + phase)


def through(*corners):
    """Return whole numbers along straight lines between (time, value) corners."""
    times, values = zip(*corners, strict=True)
    return np.rint(np.interp(np.arange(times[-1] + 1), times, values)).astype(int).tolist()


def reduced(microvolts, rate_hz=RATE_HZ, label="Cz", **settings):
    signal = read_signal(np.atleast_2d(microvolts), rate_hz=rate_hz, unit="uV", labels=[label])
    return reduce_signal(signal, Profile(**settings))


def total(recording, name):
    return sum(int(tallies.sum(name).sum()) for tallies in recording.tallies())


def extrema_list(samples, state=None):
    """Return the kernels' list of the extrema in `samples`."""
    found = [0] * (2 * len(samples) + extrema.LIST_NEW)
    state = state or [0] * extrema.STATE_WORDS
    extrema.find_extrema([*samples, 0, 0], 0, len(samples), 0, state, found)
    return found
