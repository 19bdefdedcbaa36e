"""What a reader should know before trusting a hypnogram."""

from collections.abc import Iterator

import numpy as np

from wavetally.descriptions.profile import Profile
from wavetally.descriptions.recording import Recording
from wavetally.methods.sleep.measures import Measures
from wavetally.methods.sleep.scorer import Method
from wavetally.methods.sleep.stages import EPOCH_MIN, N2, N3, UNSCORED, Codes, R

_LONG_NREM_MIN = 120
_NIGHT_MIN = (4 * 60, 12 * 60)
_NOTABLE_SHARE = 0.1
_LOWEST_LOW_PASS_HZ = 30
_NO_BETA_OCTAVES, _LEAST_SHARE_WITH_BETA = 0.6, 0.05
"""Unfiltered EEG has epochs with more beta than sigma. After a low-pass at 20 Hz, beta is half of it."""


def cautions(recording: Recording, measures: Measures, stages: Codes) -> Iterator[str]:
    if recording.level == "trend":
        yield "The trend level counts spindles and slow waves but does not list them, so events.csv is empty."
    elif "spindle_amplitudes" not in recording.trend:
        yield (
            "In format 1, spindles have no frequency, and those far from the middle of their band read up to "
            "half too small. With raw samples, --recompute mends both."
        )
    if recording.unknown_breaks:
        yield (
            "Nobody knows how long a break lasted, so times and efficiencies that span it are left out. "
            "--lights-off and --lights-on give them for one side."
        )
    nrem = np.isin(stages, (N2, N3)) & measures.usable
    if nrem.any() and measures.extreme_share[nrem].mean() >= _NOTABLE_SHARE:
        yield (
            "Much of NREM sleep is rejected as extreme values. If those are large slow waves, "
            f"raise artifacts.extreme_uv from {recording.profile.artifacts.extreme_uv:g} in the profile."
        )


def staging_cautions(
    recording: Recording, measures: Measures, stages: Codes, method: Method
) -> Iterator[str]:
    """These do not hold for stages that a user gave."""
    if method == "yasa" and not _NIGHT_MIN[0] <= len(stages) * EPOCH_MIN <= _NIGHT_MIN[1]:
        yield "YASA's model expects one night, and finds sleep in a waking day; prefer --scorer combined."
    profile, usual = recording.profile, Profile()
    is_usual = profile.filters.low_pass_hz == usual.filters.low_pass_hz and profile.waves == usual.waves
    if method != "rules" and not is_usual:
        yield "YASA's model is fed as if the profile had the default low-pass and waves, and it has not."
    if np.mean(stages == UNSCORED) >= _NOTABLE_SHARE:
        yield f"{np.mean(stages == UNSCORED):.0%} of the epochs could not be scored; hypnogram.csv says why."
    if _lacks_beta(recording, measures):
        yield (
            f"The EEG seems to be low-pass filtered below {_LOWEST_LOW_PASS_HZ} Hz. "
            "The rules need beta, and without it they take wake for sleep."
        )
    nrem = np.isin(stages, (N2, N3))
    if measures.is_posterior and nrem.any():
        yield "Slow waves are small at the back of the head, so N3 rests mostly on the share of delta."
    if nrem.sum() * EPOCH_MIN >= _LONG_NREM_MIN and N3 not in stages:
        yield (
            "There is no N3 in hours of sleep. If this montage or amplifier gives small waves, "
            f"lower --slow-wave-uv from {recording.profile.sleep.slow_wave_uv:g}."
        )
    if R in stages and np.isnan(measures.eye_movements).all() and np.isnan(measures.chin_tone).all():
        yield "Without an EOG or a chin EMG, R differs from N1 and quiet wake mostly by its place in time."


def _lacks_beta(recording: Recording, measures: Measures) -> bool:
    low_pass_hz = recording.profile.filters.low_pass_hz
    if low_pass_hz != "off" and low_pass_hz < _LOWEST_LOW_PASS_HZ:
        return True
    sigma_over_beta = (measures.bands["sigma"] - measures.bands["beta"])[measures.usable]
    return bool(len(sigma_over_beta) and np.mean(sigma_over_beta < _NO_BETA_OCTAVES) < _LEAST_SHARE_WITH_BETA)
