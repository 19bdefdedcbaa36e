"""A pattern as the integer settings of the matching kernel."""

import math

from wavetally.descriptions.patterns.schema import Pattern, WaveShape
from wavetally.descriptions.slots import fill_slots
from wavetally_firmware.kernels import background
from wavetally_firmware.kernels import pattern as kernel
from wavetally_protocol import layout

# Bits: valley, peak, the same as the wave before, the opposite.
_POLARITY_BITS = {"either": 0b1111, "valley": 0b1101, "peak": 0b1110, "same": 0b0111, "opposite": 0b1011}


def words(pattern: Pattern | None, rate_hz: int) -> list[int]:
    """Return the kernel's settings at a rate of analysed samples."""
    if pattern is None:
        return [0]
    longest_lead_ms = sum(wave.duration_ms[1] for wave in pattern.waves[:-1])
    longest_lead_ms += sum(wave.after_ms[1] for wave in pattern.waves if wave.after_ms)
    join, lead = (math.floor(ms * rate_hz / 1000) for ms in (pattern.join_ms, longest_lead_ms))
    return fill_slots(
        {
            kernel.STEP_COUNT: len(pattern.waves),
            kernel.STAGES_USED: sum({1 << wave.stage for wave in pattern.waves}),
            kernel.REPEATS: pattern.repeats,
            kernel.JOIN: join,
            kernel.PATIENCE: join + lead,
            kernel.TICK_Q8: round(256 * background.TICKS_PER_S / rate_hz),
            kernel.FIRST_STEP: [word for wave in pattern.waves for word in _step(wave, rate_hz)],
        }
    )


def _step(wave: WaveShape, rate_hz: int) -> list[int]:
    least_after, most_after = _whole(wave.after_ms or (0, 0), rate_hz, 1000)
    return fill_slots(
        {
            kernel.STAGE: wave.stage,
            kernel.POLARITY: _POLARITY_BITS[wave.polarity],
            kernel.DURATION: _whole(wave.duration_ms, rate_hz, 1000),
            kernel.RISE: _whole(wave.rise_ms, rate_hz, 1000),
            kernel.HEIGHTS: _whole(wave.amplitude_uv, 2 * layout.STEPS_PER_UV, 1),
            kernel.SYMMETRY: [round(100 * ratio) for ratio in wave.symmetry or (0, 0)],
            # A wave does not follow itself, as a later stage shows it.
            kernel.AFTER: (max(least_after, 1), most_after),
            kernel.ADJOINS: int(wave.after_ms is None),
            kernel.HEIGHT_RATIO_Q4: round(16 * (wave.min_height_ratio or 0)),
            kernel.SHARPNESS_RATIO_Q4: round(16 * (wave.min_sharpness_ratio or 0)),
        }
    )


def _whole(limits: tuple[float, float], numerator: int, denominator: int) -> tuple[int, int]:
    """Scale a range, and return the least and the greatest whole number in it."""
    low, high = (limit * numerator / denominator for limit in limits)
    return math.ceil(low), math.floor(high)
