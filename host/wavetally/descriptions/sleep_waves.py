"""The settings of the sleep kernels, in real units."""

from dataclasses import dataclass
from typing import Annotated

from wavetally.ground.errors import InputError
from wavetally.ground.ordering import check_ascending
from wavetally.ground.settings import Range

_NARROWEST_SPINDLE_BAND_HZ = 2


@dataclass(frozen=True)
class SleepWaves:
    """What the board takes for a spindle, a slow wave and a second of alpha rhythm."""

    spindle_hz: Annotated[tuple[float, float], Range(9, 17)] = (11.0, 16.0)
    spindle_s: Annotated[tuple[float, float], Range(0.2, 10)] = (0.5, 3.0)
    spindle_edge_ratio: Annotated[float, Range(1, 10)] = 1.75
    """A spindle lasts while sigma is this many times its background."""
    spindle_peak_ratio: Annotated[float, Range(1, 10)] = 3.0
    """Its peak must reach this many times the background."""
    spindle_purity: Annotated[float, Range(0, 10)] = 0.75
    """Its sigma must be this many times half its alpha plus its beta, which rules out arousals and muscle."""
    spindle_uv: Annotated[float, Range(0, 500)] = 5.0
    """The least peak-to-peak size."""
    spindle_background_s: Annotated[float, Range(5, 400)] = 100.0
    """How long the background remembers, to the nearest power of two in tenths of a second."""
    slow_wave_hz: Annotated[tuple[float, float], Range(0.2, 4)] = (0.5, 2.0)
    slow_wave_uv: Annotated[float, Range(1, 4000)] = 75.0
    """The peak-to-peak size that a slow wave must exceed."""
    alpha_over_theta: Annotated[float, Range(0.25, 8)] = 1.0
    """In a second of alpha rhythm, alpha is over this many times theta, over half of delta and over beta."""

    def __post_init__(self) -> None:
        for name in ("spindle_hz", "spindle_s", "slow_wave_hz"):
            check_ascending(name, getattr(self, name))
        if self.spindle_hz[1] - self.spindle_hz[0] < _NARROWEST_SPINDLE_BAND_HZ:
            raise InputError(f"spindle_hz must span at least {_NARROWEST_SPINDLE_BAND_HZ} Hz.")
