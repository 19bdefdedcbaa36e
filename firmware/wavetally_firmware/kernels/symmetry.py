"""The symmetry decision: each peak wave is simple, part of a composite wave, or part of a shift (Lee 1971).

A list of decisions holds its end index, then (kind, start, end, amplitude) for each. An amplitude is the
sum of a rise and a fall, in 1/16 uV.
"""

from wavetally_firmware.kernels import layout
from wavetally_firmware.kernels.arithmetic import smaller
from wavetally_firmware.kernels.categories import (
    HIGH_AMPLITUDE,
    LONGEST,
    MEDIUM_AMPLITUDE,
    TABLE,
    frequency_class_of,
)
from wavetally_firmware.kernels.extrema import LIST_END, LIST_FIRST
from wavetally_firmware.kernels.results import CLEAN_FROM, CLEAN_UNTIL, count_in_cell
from wavetally_firmware.kernels.viper import micropython, ptr8, ptr16, ptr32, registers

SIMPLE = 0
COMPOSITE = 1
SHIFT = 2

# State.
_PHASE = 0
_RISE = 1  # M_U
_FALL = 2  # M_D
_START = 3  # the time at which the open wave began
_RISING_WAVES = 4
_NEWEST = 5  # where the next peak wave goes in the ring, as (start, left height, right height)
_RING = 6
_RING_WORDS = 36  # 12 waves
STATE_WORDS = 42

# Phases.
_NOTHING_OPEN = 0
_MAYBE_SIMPLE = 1
_RISING = 2
_FALLING = 3

_SHIFT_AFTER_WAVES = 12
_BACK_UP_WAVES = 10


@registers("left", "apex_value right")
@micropython.viper
def decide_symmetry(state: ptr32, extrema: ptr32, decisions: ptr32) -> int:
    """List the waves and shifts that the new peak waves complete. Symmetry is left height over right.

    A wave is decided when the next one is known not to belong to it. Only a rising composite can turn out
    to be a shift, so only its waves are kept, for the back-up. At most one decision is made for each new
    wave, and 12 for those that were kept.
    """
    at = extrema[LIST_FIRST]
    end = extrema[LIST_END] - 4
    if at < end and extrema[at + 3] < extrema[at + 1]:
        at += 2
    out = 1
    phase = state[_PHASE]
    replay = newest = state[_NEWEST]
    while at < end or replay != newest:
        if replay != newest:
            start = state[_RING + replay]
            left = state[_RING + replay + 1]
            right = state[_RING + replay + 2]
        else:
            start = extrema[at]
            apex_value = extrema[at + 3]
            left = apex_value - extrema[at + 1]
            right = apex_value - extrema[at + 5]
            at += 4
            state[_RING + newest] = start
            state[_RING + newest + 1] = left
            state[_RING + newest + 2] = right
            newest = newest + 3 if newest + 3 != _RING_WORDS else 0
        replay = replay + 3 if replay + 3 != _RING_WORDS else 0

        if phase == _RISING:
            fall = state[_FALL] + right - left
            if fall < 0:
                state[_RISE] -= fall
                fall = 0
            state[_FALL] = fall
            state[_RISING_WAVES] += 1
            if fall + fall >= state[_RISE]:
                phase = _FALLING
            elif state[_RISING_WAVES] == _SHIFT_AFTER_WAVES:
                replay -= 3 * _BACK_UP_WAVES
                if replay < 0:
                    replay += _RING_WORDS
                decisions[out] = SHIFT
                decisions[out + 1] = state[_START]
                decisions[out + 2] = state[_RING + replay]
                decisions[out + 3] = 0
                out += 4
                phase = _NOTHING_OPEN
            continue

        if phase:
            if phase == _MAYBE_SIMPLE:
                is_complete = left + left >= right
            else:
                is_complete = (
                    left > right
                    or (left + left > right and left + left >= state[_RISE])
                    or (left + left >= right and state[_FALL] > state[_RISE])
                )
            if not is_complete:
                state[_FALL] += right - left
                phase = _FALLING
                continue
            decisions[out] = phase >> 1
            decisions[out + 1] = state[_START]
            decisions[out + 2] = start
            decisions[out + 3] = state[_RISE] + state[_FALL]
            out += 4

        state[_START] = start
        if left < right + right:
            phase = _MAYBE_SIMPLE
            state[_RISE] = left
            state[_FALL] = right
        else:
            phase = _RISING
            state[_RISE] = left - right
            state[_FALL] = 0
            state[_RISING_WAVES] = 1
    state[_PHASE] = phase
    state[_NEWEST] = newest
    decisions[0] = out
    return 0


@registers("at", "cell slot")
@micropython.viper
def count_decisions(
    decisions: ptr32, classes: ptr32, clean: ptr32, counts: ptr8, carries: ptr16, sums: ptr32
) -> int:
    """Count the decisions that lie in the `clean` stretch. `classes` is the settings of `count_waves`."""
    longest = classes[LONGEST]
    at = 1
    while at < decisions[0]:
        if decisions[at + 1] >= clean[CLEAN_FROM] and decisions[at + 2] < clean[CLEAN_UNTIL]:
            kind = decisions[at]
            duration = decisions[at + 2] - decisions[at + 1]
            slot = layout.SUM_SIMPLE_SAMPLES + kind
            sums[slot] += duration
            if kind == SHIFT:
                sums[layout.SUM_SHIFTS] += 1
            else:
                row = smaller(duration, longest)
                frequency_class = frequency_class_of(classes[row + TABLE])
                amplitude = decisions[at + 3]
                cell = (kind * layout.FREQUENCY_CLASSES + frequency_class) * 3 + layout.FIRST_DECISION_CELL
                if amplitude >= classes[MEDIUM_AMPLITUDE]:
                    cell += 1 if amplitude < classes[HIGH_AMPLITUDE] else 2
                count_in_cell(counts, carries, cell)
                slot = layout.SUM_CLASS0_SAMPLES + frequency_class
                sums[slot] += duration
        at += 4
    return 0
