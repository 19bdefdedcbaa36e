"""The integer settings of the kernels for confirmed time and blinks."""

import math
from collections.abc import Sequence

import numpy as np

from wavetally.descriptions.blinks import Blinks
from wavetally.descriptions.profile import Waves
from wavetally.descriptions.slots import fill_slots
from wavetally_firmware.kernels import blinks, confirmation, results
from wavetally_protocol import layout
from wavetally_protocol.sleep_layout import TICKS_PER_S

_PAIRS_OF_TAPS = (confirmation.MOST_PAIRS, confirmation.MOST_PAIRS, 4)
"""For delta, theta and alpha. Each filter must reach less far ahead than its stage lags."""
_KAISER_BETA = 2.0


def kept_seconds(waves: Waves) -> int:
    """Return enough for the newest second, the last stage's lag and the longest wave.

    Blinks need three. With more than four the kernel's times would overflow.
    """
    lag_s = sum(2 / cutoff_hz for cutoff_hz in waves.cutoffs_hz)
    return min(max(math.ceil(1.25 + lag_s + 1 / waves.band_edges_hz[0]), 3), 4)


def low_pass_taps(waves: Waves, band: int, *, between_ticks: bool) -> list[int]:
    """Return half of a windowed sinc that cuts off at the band's upper edge, from the middle out."""
    pairs, cutoff_hz = _PAIRS_OF_TAPS[band], min(waves.band_edges_hz[band + 1], 0.4 * TICKS_PER_S)
    ticks = np.arange(pairs) + between_ticks / 2
    window = np.i0(_KAISER_BETA * np.sqrt(1 - (ticks / (pairs - 0.5)) ** 2))
    weights = np.sinc(2 * cutoff_hz * ticks / TICKS_PER_S) * window
    weights[0] /= 1 if between_ticks else 2  # the middle tick is both of its pair
    half = 1 << confirmation.TAP_BITS - 1
    outer: list[int] = np.rint(half * weights[1:] / weights.sum()).astype(int).tolist()
    return [half - sum(outer), *outer]  # so that an offset cancels exactly


def confirmation_words(waves: Waves, rate_hz: int) -> list[int]:
    return fill_slots(
        {
            confirmation.KEPT_TICKS: kept_seconds(waves) * TICKS_PER_S,
            confirmation.KEPT_SAMPLES: kept_seconds(waves) * rate_hz,
            confirmation.HALF_TICKS_PER_SAMPLE: -(
                -(2 * TICKS_PER_S << confirmation.HALF_TICK_BITS) // rate_hz
            ),
            confirmation.SHARE: round(waves.confirmed_height_pct / 100 * (1 << confirmation.SHARE_BITS)),
            confirmation.FILTERS: [
                word for band in range(len(layout.CONFIRMED_BANDS)) for word in _filter(waves, band, rate_hz)
            ],
        }
    )


def _filter(waves: Waves, band: int, rate_hz: int) -> list[int]:
    pairs = _PAIRS_OF_TAPS[band]
    unused = [0] * (confirmation.MOST_PAIRS - pairs)
    taps = [tap for odd in (False, True) for tap in low_pass_taps(waves, band, between_ticks=odd) + unused]
    return fill_slots(
        {
            confirmation.PAIRS: pairs,
            confirmation.REACH_SAMPLES: -(-pairs * rate_hz // TICKS_PER_S),
            confirmation.TAPS: [tap + confirmation.TAP_BIAS for tap in taps],
        }
    )


def blink_words(rules: Blinks, waves: Waves, rate_hz: int) -> list[int]:
    steps_per_uv = blinks.TRACE_TICKS * layout.STEPS_PER_UV
    return fill_slots(
        {
            blinks.LEAST_HEIGHT: round(rules.least_uv * steps_per_uv),
            blinks.SHARP_FALL: round(rules.sharp_uv * steps_per_uv),
            blinks.SAMPLES_PER_TICK_Q16: -(-(rate_hz << 16) // TICKS_PER_S),
            blinks.KEPT_SAMPLES: kept_seconds(waves) * rate_hz,
            blinks.FIRST_TICK: kept_seconds(waves) * TICKS_PER_S - blinks.WINDOW_TICKS,
        }
    )


def sign_words(rules: Blinks, labels: Sequence[str]) -> list[int]:
    """One for each channel: 0 if it is far from the eyes. A part of a plan cannot be empty."""
    return [{0: 0, 1: results.UPWARD, -1: results.DOWNWARD}[sign] for sign in rules.signs(labels)] or [0]
