"""Says which time of a signal is fit for a spectrum: the kernels' flags, and a rule for large swings."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from wavetally.descriptions.excerpt import pieces
from wavetally.descriptions.filtering import band_limited
from wavetally.descriptions.profile import ProfileSource
from wavetally.descriptions.recording import Recording
from wavetally.descriptions.signal import Signal
from wavetally.ground.progress import Progress
from wavetally.sources.inputs import is_counted, open_recording, read_counted
from wavetally.sources.options import ReadOptions
from wavetally_protocol.layout import INTERVAL_S, Flag

_WITHOUT_DRIFT_AND_HUM_HZ = 0.3, 35.0


def judged(
    signal: Signal,
    source: Any,
    options: ReadOptions,
    profile: ProfileSource | None,
    progress: Progress | None,
) -> Recording:
    """Return the recording of the `signal` that `read_signal` made of `source` with `options`.

    A board's own is taken where it holds, since only the board knows of a loose electrode.
    """
    if is_counted(source):
        counted = read_counted(source, {"days": options.get("days")})
        if counted.level == "raw" or (profile is None and options.get("montage") is None):
            return open_recording(source, profile=profile, progress=progress, **options)
        profile = profile or counted.profile
    return open_recording(signal, profile=profile, progress=progress)


def flags_for_spectra(recording: Recording, signal: Signal) -> NDArray[np.uint8]:
    """Return a recording's flags, with `EXTREME` also where its `signal` swings from one limit to the other.

    The kernels' rule needs a lasting deflection. A fast one adds few waves to the counts, but power goes with
    the square of its size, so one second of it can outweigh a minute of EEG.
    """
    lowest, highest = np.full((2, *recording.flags.shape), np.nan)
    for piece in pieces(band_limited(signal, _WITHOUT_DRIFT_AND_HUM_HZ)):
        times_s = np.arange(piece.first, piece.stop) / signal.sample_rate_hz
        places = np.minimum(times_s // INTERVAL_S, lowest.shape[1] - 1).astype(int)
        intervals, starts = np.unique(places, return_index=True)
        for ends, pick in ((lowest, np.fmin), (highest, np.fmax)):
            ends[:, intervals] = pick(ends[:, intervals], pick.reduceat(piece.microvolts, starts, axis=1))
    is_eeg = np.array(recording.roles)[:, None] == "eeg"
    swings = is_eeg & (highest - lowest > 2 * recording.profile.artifacts.extreme_uv)
    return np.where(swings, np.uint8(Flag.EXTREME), recording.flags)
