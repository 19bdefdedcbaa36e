"""The numbers that steer the spectral estimates."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from wavetally.descriptions.filtering import Band
from wavetally.ground.errors import InputError

POWER_BANDS_HZ: dict[str, Band] = {"delta": (0.5, 4), "theta": (4, 8), "alpha": (8, 13), "beta": (13, 30)}

_LONGEST_S = 60


@dataclass(frozen=True)
class SpectraSettings:
    window_s: float = 4.0
    """Of Welch's Hann windows, which overlap by half. Those of the bispectrum are half as long."""
    max_lag_s: float = 1.0
    """Of the correlations. Gupta's spectrum has steps of `1 / (2 max_lag_s)` Hz."""
    highest_hz: float = 45.0
    """Where the moments, the spectrogram, the bispectrum and the figures end."""
    band_hz: Band = (0.5, math.inf)
    """Without a high-pass, drift would swamp the correlations. (0, math.inf) leaves the samples alone."""
    power_bands_hz: Mapping[str, Band] = field(default_factory=POWER_BANDS_HZ.copy, hash=False)
    """The bands whose power is measured, by name. That is done on the samples before any filter."""
    epoch_s: float | None = None
    """Of band power by epoch. The default is 30 s, or a window if that is longer."""

    def __post_init__(self) -> None:
        if not (0 < self.window_s <= _LONGEST_S and 0 < self.max_lag_s <= _LONGEST_S):
            raise InputError(f"The window and the longest lag must be above 0 s, and at most {_LONGEST_S} s.")
        if not self.highest_hz > 0:
            raise InputError("The highest frequency must be above 0 Hz.")
        if self.epoch_s is not None and not self.window_s <= self.epoch_s < math.inf:
            raise InputError(f"An epoch must hold a window, so it must last {self.window_s:g} s or more.")
        if not self.power_bands_hz or "total" in self.power_bands_hz:
            raise InputError("Give at least one band for the power, and call none of them total.")
        for name, (low_hz, high_hz) in self.power_bands_hz.items():
            if not 0 <= low_hz < high_hz < math.inf:
                raise InputError(f"The band {name!r} must rise from one frequency to another, as 8-13 does.")
