"""The numbers that steer segmentation."""

import math
from dataclasses import dataclass

from wavetally.descriptions.filtering import Band
from wavetally.ground.errors import InputError

_LONGEST_WINDOW_S = 60


@dataclass(frozen=True)
class SegmentationSettings:
    """The defaults are those of Gupta's appendix B.1, and the letters are his."""

    window_s: float = 1.0
    """WL: the length of the reference and test windows."""
    step_s: float = 0.2
    """ST: how far the test window moves."""
    max_lag_s: float = 0.16
    """ACFL: at least a quarter of the slowest cycle of interest."""
    delay_s: float = 0.12
    """D: from a boundary to the next reference window."""
    amplitude_threshold_pct: float = 50.0
    """ATHR."""
    frequency_threshold_pct: float = 40.0
    """FTHR."""
    band_hz: Band = (0.5, 40.0)
    """Ours: without it, drift and mains would decide. (0, math.inf) leaves the samples as they are."""

    def __post_init__(self) -> None:
        if not 0 < self.window_s <= _LONGEST_WINDOW_S:
            raise InputError(f"The window must be above 0 s, and at most {_LONGEST_WINDOW_S} s.")
        if not (0 < self.step_s <= self.window_s and 0 <= self.delay_s <= self.window_s):
            raise InputError(
                "The step must be above 0 s, the delay 0 s or more, and neither longer than the window."
            )
        if not 0 < self.max_lag_s <= self.window_s / 2:
            raise InputError("The longest lag must be above 0 s, and at most half the window.")
        if not all(
            0 < pct < math.inf for pct in (self.amplitude_threshold_pct, self.frequency_threshold_pct)
        ):
            raise InputError("The amplitude and frequency thresholds must be percentages above zero.")
