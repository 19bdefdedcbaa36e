"""The settings of the sleep kernels in real units, and the integers that a board gets for them."""

import cmath
import math
from dataclasses import dataclass
from typing import Annotated, NamedTuple

from wavetally.errors import InputError
from wavetally.ordering import check_ascending
from wavetally.settings import Range
from wavetally_protocol.layout import STEPS_PER_UV
from wavetally_protocol.sleep_layout import TICK_STEPS_PER_UV, TICKS_PER_S

_FRAMES_PER_S = 10
_ENVELOPE_TICKS = 15
_SMEAR_FRAMES = 1  # by which the envelope of even a faint burst outlasts it
_NARROWEST_SPINDLE_BAND_HZ = 2
_Q4, _Q10 = 16, 1024
_PULL_BIAS = 2048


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


class Resonator(NamedTuple):
    """y = gain * u + pull * y1 - damping * y2, in Q10."""

    gain: int
    pull: int
    damping: int


def resonators(settings: SleepWaves) -> dict[str, Resonator]:
    """Design each band's filter, with a gain of one in its middle. The taps are the kernel's differences."""
    across, across_slope, curvature = (1, 0, -1), (1, -1, -1, 1), (1, -2, 1)
    low_hz, high_hz = settings.spindle_hz
    return {
        "delta": _resonator(1.5, 2.5, across),
        "theta": _resonator(5.5, 3, across_slope),
        "alpha": _resonator(9.5, 3, across_slope),
        "sigma": _resonator((low_hz + high_hz) / 2, 0.8 * (high_hz - low_hz), across_slope, across),
        "beta": _resonator(22, 10, curvature),
    }


def words(settings: SleepWaves, rate_hz: int, first_sum: int) -> list[int]:
    """Return the `settings` buffer of the sleep kernels, in the order of their slots."""
    envelope_per_uv = _ENVELOPE_TICKS * TICK_STEPS_PER_UV / math.pi  # a rectified sine, by its peak-to-peak
    filters = resonators(settings).values()
    return [
        rate_hz,
        (rate_hz << 16) // (2 * TICKS_PER_S),
        first_sum,
        round(settings.alpha_over_theta * _Q4),
        *(word for gain, pull, damping in filters for word in (gain, pull + _PULL_BIAS, damping)),
        *(round(length_s * _FRAMES_PER_S) + _SMEAR_FRAMES for length_s in settings.spindle_s),
        round(settings.spindle_edge_ratio * _Q4),
        round(settings.spindle_peak_ratio * _Q4),
        round(settings.spindle_purity * _Q4),
        round(settings.spindle_uv * envelope_per_uv),
        round(STEPS_PER_UV / envelope_per_uv * _Q10),
        round(math.log2(settings.spindle_background_s * _FRAMES_PER_S)),
        *(round(TICKS_PER_S / frequency_hz) for frequency_hz in reversed(settings.slow_wave_hz)),
        round(settings.slow_wave_uv * STEPS_PER_UV),
    ]


def _resonator(middle_hz: float, width_hz: float, *sections: tuple[int, ...]) -> Resonator:
    """One set of coefficients for resonators in a row, each fed through its own taps."""
    angle = 2 * math.pi * middle_hz / TICKS_PER_S
    spread = math.tan(math.pi * width_hz / TICKS_PER_S)
    damping = (1 - spread) / (1 + spread)
    pull = (1 + damping) * math.cos(angle)
    delay = cmath.exp(-1j * angle)
    response = math.cos(angle / 4)  # of adding the picks in pairs
    for taps in sections:
        response *= abs(sum(tap * delay**n for n, tap in enumerate(taps)))
        response /= abs(1 - pull * delay + damping * delay**2)
    gain = response ** (-1 / len(sections))
    return Resonator(round(gain * _Q10), round(pull * _Q10), round(damping * _Q10))
