"""The integers that a board gets for the settings of the sleep kernels."""

import cmath
import math
from typing import NamedTuple

from wavetally.descriptions.sleep_waves import SleepWaves
from wavetally_protocol.layout import STEPS_PER_UV
from wavetally_protocol.sleep_layout import TICK_STEPS_PER_UV, TICKS_PER_S

_FRAMES_PER_S = 10
_ENVELOPE_TICKS = 15
_SMEAR_FRAMES = 1  # by which the envelope of even a faint burst outlasts it
_Q4, _Q10 = 16, 1024
_PULL_BIAS = 2048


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
