"""The integers that a board gets for the settings of the sleep kernels."""

import cmath
import math
from typing import NamedTuple

from wavetally.descriptions.sleep_waves import SleepWaves
from wavetally.descriptions.slots import fill_slots
from wavetally_firmware.kernels import sleep_slots as slots
from wavetally_protocol.layout import STEPS_PER_UV
from wavetally_protocol.sleep_layout import SLOW_WAVE_HEIGHTS_PCT, TICK_STEPS_PER_UV, TICKS_PER_S

_ENVELOPE_TICKS = 15
_SMEAR_FRAMES = 1  # by which the envelope of even a faint burst outlasts it
_Q4, _Q8, _Q10 = 16, 256, 1024
_ACROSS, _ACROSS_SLOPE, _CURVATURE = (1, 0, -1), (1, -1, -1, 1), (1, -2, 1)
"""The kernel's differences of ticks, as taps."""
_WIDE_MARGIN_HZ = 2
"""The filter that finds a spindle would blunt its peak and pull its pitch, so a wider one measures it."""
_LEAST_WIDE_GAIN = 0.4


class Resonator(NamedTuple):
    """y = gain * u + pull * y1 - damping * y2, in Q10."""

    gain: int
    pull: int
    damping: int


def resonators(settings: SleepWaves) -> dict[str, Resonator]:
    """Design each band's filter, with a gain of one in its middle."""
    low_hz, high_hz = settings.spindle_hz
    middle_hz, width_hz = (low_hz + high_hz) / 2, high_hz - low_hz
    return {
        "delta": _resonator(1.5, 2.5, _ACROSS),
        "theta": _resonator(5.5, 3, _ACROSS_SLOPE),
        "alpha": _resonator(9.5, 3, _ACROSS_SLOPE),
        "sigma": _resonator(middle_hz, 0.8 * width_hz, _ACROSS_SLOPE, _ACROSS),
        "beta": _resonator(22, 10, _CURVATURE),
        "wide_sigma": _resonator(middle_hz, width_hz + _WIDE_MARGIN_HZ, _ACROSS_SLOPE),
    }


def spindle_tables(settings: SleepWaves) -> tuple[list[int], list[int]]:
    """Return a spindle's frequency, and its peak-to-peak steps for each root of a frame's energy, in Q8.

    Both go by the cosine of its turn in one tick. A sine of peak A gives a frame the energy 10 A**2 / 16.
    """
    gain, pull, damping = (word / _Q10 for word in resonators(settings)["wide_sigma"])
    angles = [
        math.acos(eighths / 8) for eighths in range(-slots.LARGEST_COSINE_Q3, slots.LARGEST_COSINE_Q3 + 1)
    ]
    gains = [max(gain * _response(angle, pull, damping, _ACROSS_SLOPE), _LEAST_WIDE_GAIN) for angle in angles]
    steps = 2 * math.sqrt(16 / (2 * slots.FRAME_TICKS)) * STEPS_PER_UV / TICK_STEPS_PER_UV
    return (
        [round(angle * TICKS_PER_S / math.tau * _Q8) for angle in angles],
        [round(steps / its_gain * _Q8) for its_gain in gains],
    )


def words(settings: SleepWaves, rate_hz: int) -> list[int]:
    """Return the `settings` buffer of the sleep kernels."""
    envelope_per_uv = _ENVELOPE_TICKS * TICK_STEPS_PER_UV / math.pi  # a rectified sine, by its peak-to-peak
    filters = {
        band: (gain, pull + slots.PULL_BIAS, damping)
        for band, (gain, pull, damping) in resonators(settings).items()
    }
    hertz_q8, sizes_q8 = spindle_tables(settings)
    return fill_slots(
        {
            slots.RATE_HZ: rate_hz,
            slots.PICK_STEP_Q16: (rate_hz << 16) // (2 * TICKS_PER_S),
            slots.ALPHA_OVER_THETA_Q4: round(settings.alpha_over_theta * _Q4),
            slots.DELTA: filters["delta"],
            slots.THETA: filters["theta"],
            slots.ALPHA: filters["alpha"],
            slots.SIGMA: filters["sigma"],
            slots.BETA: filters["beta"],
            slots.WIDE_SIGMA: filters["wide_sigma"],
            slots.SPINDLE_SHORTEST: round(settings.spindle_s[0] * slots.FRAMES) + _SMEAR_FRAMES,
            slots.SPINDLE_LONGEST: round(settings.spindle_s[1] * slots.FRAMES) + _SMEAR_FRAMES,
            slots.SPINDLE_EDGE_Q4: round(settings.spindle_edge_ratio * _Q4),
            slots.SPINDLE_PEAK_Q4: round(settings.spindle_peak_ratio * _Q4),
            slots.SPINDLE_PURITY_Q4: round(settings.spindle_purity * _Q4),
            slots.SPINDLE_LEAST: round(settings.spindle_uv * envelope_per_uv),
            slots.BACKGROUND_SHIFT: round(math.log2(settings.spindle_background_s * slots.FRAMES)),
            slots.SLOW_SHORTEST: round(TICKS_PER_S / settings.slow_wave_hz[1]),
            slots.SLOW_LONGEST: round(TICKS_PER_S / settings.slow_wave_hz[0]),
            slots.SLOW_LEAST: round(settings.slow_wave_uv * STEPS_PER_UV),
            slots.SLOW_HEIGHTS: [
                round(settings.slow_wave_uv * STEPS_PER_UV * share / 100) for share in SLOW_WAVE_HEIGHTS_PCT
            ],
            slots.SPINDLE_HZ_Q8: hertz_q8,
            slots.SPINDLE_SIZE_Q8: sizes_q8,
        }
    )


def _resonator(middle_hz: float, width_hz: float, *sections: tuple[int, ...]) -> Resonator:
    """One set of coefficients for resonators in a row, each fed through its own taps."""
    angle = 2 * math.pi * middle_hz / TICKS_PER_S
    spread = math.tan(math.pi * width_hz / TICKS_PER_S)
    damping = (1 - spread) / (1 + spread)
    pull = (1 + damping) * math.cos(angle)
    gain = _response(angle, pull, damping, *sections) ** (-1 / len(sections))
    return Resonator(round(gain * _Q10), round(pull * _Q10), round(damping * _Q10))


def _response(angle: float, pull: float, damping: float, *sections: tuple[int, ...]) -> float:
    delay = cmath.exp(-1j * angle)
    response = math.cos(angle / 4)  # of adding the picks in pairs
    for taps in sections:
        response *= abs(sum(tap * delay**n for n, tap in enumerate(taps)))
        response /= abs(1 - pull * delay + damping * delay**2)
    return response
