"""The symmetry decision: each peak wave is simple, part of a composite wave, or part of a shift (Lee 1971).

A list of decisions holds its end index, then (kind, start, end, amplitude) for each. An amplitude is the
sum of a rise and a fall, in 1/16 uV.
"""

from wavetally_firmware.kernels.viper import const, micropython, ptr8, ptr16, ptr32

# Viper inlines only a module's own constants, so these repeat those of extrema.py and categories.py.
_LIST_FIRST = const(0)
_LIST_END = const(1)
_CLEAN_FROM = const(0)
_CLEAN_UNTIL = const(1)
_MEDIUM_AMPLITUDE = const(0)
_HIGH_AMPLITUDE = const(1)
_LONGEST = const(4)
_TABLE = const(5)

SIMPLE = const(0)
COMPOSITE = const(1)
SHIFT = const(2)

# State.
_PHASE = const(0)
_RISE = const(1)  # M_U
_FALL = const(2)  # M_D
_START = const(3)  # the time at which the open wave began
_RISING_WAVES = const(4)
_NEWEST = const(5)  # where the next peak wave goes in the ring, as (start, left height, right height)
_RING = const(6)
_RING_WORDS = const(36)  # 12 waves
STATE_WORDS = const(42)

# Phases.
_NOTHING_OPEN = const(0)
_MAYBE_SIMPLE = const(1)
_RISING = const(2)
_FALLING = const(3)

_SHIFT_AFTER_WAVES = const(12)
_BACK_UP_WAVES = const(10)

# Settings of `count_decisions`.
_FIRST_CELL = const(0)
_FIRST_SUM = const(1)
SETTINGS_WORDS = const(2)

# Sums, from the first: the samples of each kind, then these.
_SHIFTS = const(3)
_CLASS_SAMPLES = const(4)


@micropython.viper
def decide_symmetry(left: int, right: int, state: ptr32, extrema: ptr32, decisions: ptr32) -> int:
    """List the waves and shifts that the new peak waves complete. Symmetry is left height over right.

    A wave is decided when the next one is known not to belong to it. Only a rising composite can turn out
    to be a shift, so only its waves are kept, for the back-up. At most one decision is made for each new
    wave, and 12 for those that were kept.
    """
    at = extrema[_LIST_FIRST]
    end = extrema[_LIST_END] - 4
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
            right = extrema[at + 3]
            left = right - extrema[at + 1]
            right -= extrema[at + 5]
            at += 4
            state[_RING + newest] = start
            state[_RING + newest + 1] = left
            state[_RING + newest + 2] = right
            newest = newest + 3 if newest + 3 - _RING_WORDS else 0
        replay = replay + 3 if replay + 3 - _RING_WORDS else 0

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


@micropython.viper
def count_decisions(
    at: int,
    cell: int,
    decisions: ptr32,
    classes: ptr32,
    settings: ptr32,
    clean: ptr32,
    counts: ptr8,
    carries: ptr16,
    sums: ptr32,
) -> int:
    """Count the decisions that lie in the `clean` stretch. `classes` is the settings of `count_waves`."""
    first_sum = settings[_FIRST_SUM]
    longest = classes[_LONGEST]
    at = 1
    while at < decisions[0]:
        if decisions[at + 1] >= clean[_CLEAN_FROM] and decisions[at + 2] < clean[_CLEAN_UNTIL]:
            kind = decisions[at]
            duration = decisions[at + 2] - decisions[at + 1]
            cell = first_sum + kind
            sums[cell] = sums[cell] + duration
            if kind == SHIFT:
                sums[first_sum + _SHIFTS] += 1
            else:
                frequency_class = classes[(duration if duration < longest else longest) + _TABLE] & 15
                amplitude = decisions[at + 3]
                below = ((amplitude - classes[_MEDIUM_AMPLITUDE]) >> 31) + (
                    (amplitude - classes[_HIGH_AMPLITUDE]) >> 31
                )
                cell = (kind * 16 + frequency_class) * 3 + 2 + below + settings[_FIRST_CELL]
                counts[cell] = (counts[cell] + 1) & 255
                if not counts[cell]:
                    carries[0] += 1
                    carries[carries[0]] = cell
                cell = first_sum + _CLASS_SAMPLES + frequency_class
                sums[cell] = sums[cell] + duration
        at += 4
    return 0
