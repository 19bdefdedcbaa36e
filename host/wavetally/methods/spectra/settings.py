"""The numbers that steer the spectral estimates."""

import math
from dataclasses import dataclass

from wavetally.descriptions.filtering import Band
from wavetally.ground.errors import InputError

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

    def __post_init__(self) -> None:
        if not (0 < self.window_s <= _LONGEST_S and 0 < self.max_lag_s <= _LONGEST_S):
            raise InputError(f"The window and the longest lag must be above 0 s, and at most {_LONGEST_S} s.")
        if not self.highest_hz > 0:
            raise InputError("The highest frequency must be above 0 Hz.")
