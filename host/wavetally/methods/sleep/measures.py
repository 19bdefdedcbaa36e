"""What a scorer would note of each 30 s epoch, from the trend values of all channels together."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wavetally.descriptions.labels import derivation
from wavetally.descriptions.recording import Recording
from wavetally.ground.errors import InputError
from wavetally.methods.sleep.stages import EPOCH_S, Codes, Floats
from wavetally_protocol.layout import Flag
from wavetally_protocol.sleep_layout import BANDS, LEVEL_STEPS_PER_OCTAVE

_LEAST_SIGNAL_S = 10
_MEDIAN = 0.5
_WHERE_CLEAREST = 0.75
"""Alpha, spindles and slow waves each show best at their own electrodes: take the upper quartile."""
_NOISY_OCTAVES = 0.5
"""A channel whose share of beta is this far above the median channel's holds noise or local muscle."""
_NO_SIGNAL = (Flag.FLAT, Flag.RAILED, Flag.LEAD_OFF, Flag.MISSING, Flag.MARKED)


@dataclass(frozen=True)
class Measures:
    """One value for each epoch, NaN where it could not be measured. Shares run from 0 to 1."""

    usable: NDArray[np.bool_]
    trouble: Codes
    """The commonest `Flag` among those that mean no signal."""
    bands: dict[str, Floats]
    """Each band's amplitude over the geometric mean of all five, in octaves: gain has no part in it."""
    strength: Floats
    """That geometric mean, in octaves above an arbitrary level."""
    gamma: Floats
    """As `bands`, though no part of their mean. It is mostly scalp muscle. Format 1 lacks it."""
    alpha_share: Floats
    slow_wave_share: Floats
    """Of clean time, as are spindles and eye movements."""
    spindles: Floats
    muscle_share: Floats
    extreme_share: Floats
    eye_movements: Floats
    chin_tone: Floats
    """In octaves above an arbitrary level."""
    is_posterior: bool
    """Whether every EEG channel lies over the back of the head, as Pz-Oz and O1-M2 do."""


class EpochSums:
    """A recording's trend values and flagged time, by 30 s epoch and channel.

    A last epoch that is less than half there is left out.
    """

    def __init__(self, recording: Recording) -> None:
        if EPOCH_S % recording.profile.epoch_s:
            raise InputError(
                f"{recording.name} is reduced in epochs of {recording.profile.epoch_s} s; "
                f"sleep scoring needs a profile whose epoch_s divides {EPOCH_S}."
            )
        self.recording = recording
        self._pooled: dict[str, Floats] = {}
        self.epoch_count = int(recording.duration_s / EPOCH_S + 0.5)
        self.eeg = self.channels("eeg")
        if not self.eeg:
            raise InputError(f"Sleep scoring needs an EEG channel, and none of {recording.name} was chosen.")
        if not self.epoch_count:
            raise InputError(
                f"{recording.name} lasts {recording.duration_s:.3g} s; "
                f"sleep scoring needs at least {EPOCH_S // 2} s."
            )
        self.seconds = {
            flag: pooled(recording.flagged_s(flag), recording.profile.epoch_s, self.epoch_count)
            for flag in Flag
        }

    def channels(self, role: str) -> list[int]:
        return [channel for channel, its_role in enumerate(self.recording.roles) if its_role == role]

    def __getitem__(self, name: str) -> Floats:
        """NaN throughout if the recording's format does not keep it."""
        if name not in self.recording.trend:
            return np.full((self.epoch_count, len(self.recording.labels)), np.nan)
        if name not in self._pooled:
            values = self.recording.trend[name]
            self._pooled[name] = pooled(values, self.recording.profile.epoch_s, self.epoch_count)
        return self._pooled[name]


def pooled(values: NDArray[Any], epoch_s: int, epoch_count: int) -> Floats:
    """Add up rows of `epoch_s` each into `epoch_count` rows of 30 s."""
    parts = EPOCH_S // epoch_s
    kept = values[: epoch_count * parts].astype(np.float64)
    return np.add.reduceat(kept, np.arange(0, len(kept), parts))


def measure(sums: EpochSums) -> Measures:
    """Pool the channels. In each epoch, those with artifacts or noise are heard only if there is no other."""
    eeg = sums.eeg
    seconds = {flag: by_channel[:, eeg] for flag, by_channel in sums.seconds.items()}
    signal_s, clean_s = sums["level_seconds"][:, eeg], seconds[Flag.CLEAN]
    lost_s = np.array([seconds[flag] for flag in _NO_SIGNAL])
    heard = (signal_s >= _LEAST_SIGNAL_S) & (signal_s >= lost_s.sum(axis=0))
    mostly_clean = heard & (2 * clean_s >= signal_s)
    heard = np.where(mostly_clean.any(axis=1, keepdims=True), mostly_clean, heard)
    level_sums = {band: sums[f"{band}_level"][:, eeg] / LEVEL_STEPS_PER_OCTAVE for band in BANDS}
    beta_share = level_sums["beta"] - np.mean(list(level_sums.values()), axis=0)
    beta_share /= np.where(heard, signal_s, np.nan)
    heard = beta_share <= _across(beta_share, _MEDIAN)[:, None] + _NOISY_OCTAVES
    signal_s = np.where(heard, signal_s, np.nan)
    clean_s = np.where(heard & (2 * clean_s >= _LEAST_SIGNAL_S), clean_s, np.nan)

    levels = {band: total / signal_s for band, total in level_sums.items()}
    strength = np.mean(list(levels.values()), axis=0)
    gamma = sums["gamma_level"][:, eeg] / LEVEL_STEPS_PER_OCTAVE / signal_s
    slow_wave_s = sums["slow_wave_samples"][:, eeg] / sums.recording.analysis_rate_hz
    troubles = np.array([Flag.UNSCHEDULED, *_NO_SIGNAL])
    trouble_s = np.concatenate([seconds[Flag.UNSCHEDULED][None], lost_s]).sum(axis=2)
    with np.errstate(divide="ignore"):
        chin_tone = np.log2(_per_clean_epoch(sums, "emg", "magnitude"))
    return Measures(
        usable=heard.any(axis=1),
        trouble=np.where(trouble_s.any(axis=0), troubles[trouble_s.argmax(axis=0)], Flag.MISSING),
        bands={band: _across(level - strength, _MEDIAN) for band, level in levels.items()},
        strength=_across(strength, _MEDIAN),
        gamma=_across(gamma - strength, _MEDIAN),
        alpha_share=_across(sums["alpha_seconds"][:, eeg] / signal_s, _WHERE_CLEAREST),
        slow_wave_share=_across(np.minimum(slow_wave_s / clean_s, 1), _WHERE_CLEAREST),
        spindles=_across(np.where(np.isnan(clean_s), np.nan, sums["spindles"][:, eeg]), _WHERE_CLEAREST),
        muscle_share=_across(np.minimum(seconds[Flag.MUSCLE] / signal_s, 1), _MEDIAN),
        extreme_share=_across(np.minimum(seconds[Flag.EXTREME] / signal_s, 1), _MEDIAN),
        eye_movements=_per_clean_epoch(sums, "eog", "eye_movements"),
        chin_tone=np.where(np.isfinite(chin_tone), chin_tone, np.nan),
        is_posterior=all(_is_posterior(sums.recording.labels[channel]) for channel in eeg),
    )


def _per_clean_epoch(sums: EpochSums, role: str, name: str) -> Floats:
    """A sum of the channels of one role, scaled to a whole epoch of clean time."""
    channels = sums.channels(role)
    if role == "emg":
        channels = [channel for channel in channels if not _is_limb(sums.recording.labels[channel])]
    if not channels:
        return np.full(sums.epoch_count, np.nan)
    clean_s = sums.seconds[Flag.CLEAN][:, channels]
    clean_s = np.where(clean_s >= _LEAST_SIGNAL_S, clean_s, np.nan)
    return _across(sums[name][:, channels] * EPOCH_S / clean_s, _MEDIAN)


def _is_limb(label: str) -> bool:
    """Legs lie still in every stage, so only the chin tells of atonia."""
    return bool(re.search(r"leg|tib|arm|(?<![a-z])[lr]at(?![a-z])", label.casefold()))


def _is_posterior(label: str) -> bool:
    found = derivation(label)
    if found is None:
        return False
    on_scalp = found if found.is_bipolar else [found.electrode]
    return all(str(name).startswith(("P", "O")) for name in on_scalp)


def _across(values: Floats, quantile: float) -> Floats:
    """Each row's quantile without its NaNs. `np.nanquantile` loops over rows, at 100 times the cost."""
    ordered = np.sort(values, axis=1)
    place = quantile * np.maximum(np.isfinite(values).sum(axis=1) - 1, 0)
    rows = np.arange(len(values))
    below, above = ordered[rows, np.floor(place).astype(int)], ordered[rows, np.ceil(place).astype(int)]
    return np.asarray(below + (above - below) * (place % 1))
