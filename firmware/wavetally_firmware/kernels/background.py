"""What a pattern's waves must stand out from: the usual height of a limb, and the steepest limb of late.

The pattern kernel's state begins with these words. Time is in ticks of 1/1024 s, so that shifts can divide.
"""

from wavetally_firmware.kernels.arithmetic import smaller
from wavetally_firmware.kernels.viper import inline, ptr32

TICKS_PER_S = 1024
READY_TICKS = 1024
FADE_TICKS = 256
"""The steepest limb fades with this time constant."""
LONGEST_SAMPLES = 1023
TALLEST = 4095
"""The usual height is given in half microvolts, up to this."""
LONGEST_MEMORY_SHIFT = 6  # the mean covers FADE_TICKS << this, 16 s
RISE_FLOOR_Q12 = 40 << 12  # 5 uV, so that the mean can leave zero

SEEN_TICKS = 0
MEMORY_SHIFT = 1  # grows with the time seen, so that the mean needs no long start
USUAL_HEIGHT_Q12 = 2
STEEPEST_HEIGHT_Q4 = 3
STEEPEST_SAMPLES = 4
BACKGROUND_WORDS = 5


@inline
def usual_height(state: ptr32) -> int:
    """Until there is a background, nothing stands out from it."""
    return smaller(state[USUAL_HEIGHT_Q12] >> 14, TALLEST) if state[SEEN_TICKS] >= READY_TICKS else TALLEST


@inline
def is_sharper(state: ptr32, heights: int, samples: int, ratio_q4: int) -> bool:
    """Whether a wave's mean slope is at least so many times that of the steepest limb."""
    return state[SEEN_TICKS] >= READY_TICKS and heights * state[STEEPEST_SAMPLES] >= (
        ratio_q4 * state[STEEPEST_HEIGHT_Q4] >> 8
    ) * smaller(samples, LONGEST_SAMPLES)


@inline
def add_limb(state: ptr32, height: int, samples: int, tick_q8: int) -> None:
    """A limb counts for no more than about twice the mean, so that discharges hardly raise it."""
    length = smaller(samples, LONGEST_SAMPLES)
    ticks = smaller(length * tick_q8 >> 8, FADE_TICKS)

    usual = state[USUAL_HEIGHT_Q12]
    excess = (height << 12) - usual
    if state[SEEN_TICKS] >= READY_TICKS:
        excess = smaller(excess, usual + RISE_FLOOR_Q12)
    state[USUAL_HEIGHT_Q12] = usual + ((excess >> 8) * ticks >> state[MEMORY_SHIFT])
    if state[MEMORY_SHIFT] < LONGEST_MEMORY_SHIFT:
        state[SEEN_TICKS] += ticks
        if state[SEEN_TICKS] >= 2 * FADE_TICKS << state[MEMORY_SHIFT]:
            state[MEMORY_SHIFT] += 1

    steepest = state[STEEPEST_HEIGHT_Q4] * (FADE_TICKS - ticks) >> 8
    if height * state[STEEPEST_SAMPLES] >= (steepest >> 4) * length:
        steepest = height << 4
        state[STEEPEST_SAMPLES] = length
    state[STEEPEST_HEIGHT_Q4] = steepest
