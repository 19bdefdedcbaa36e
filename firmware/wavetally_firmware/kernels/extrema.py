"""Maxima and minima, and Lee's smoothing of the waves between them (Lee 1967).

A list of extrema holds the index of its first pair, its end index, and pairs of time and value. It starts
with the last two extrema of the list before, so its new waves are the pairs at, at + 2 and at + 4
for `at in range(first, end - 4, 2)`.
"""

from wavetally_firmware.kernels.viper import const, micropython, ptr16, ptr32

LIST_FIRST = const(0)
LIST_END = const(1)
LIST_NEW = const(6)  # where the extrema that no earlier list held begin

# State.
_STARTED = const(0)
_DIRECTION = const(1)
_LEVEL = const(2)  # the last sample
_LEVEL_SINCE = const(3)  # when the signal took that value
_CARRIED_WORDS = const(4)
_CARRIED = const(5)  # two pairs
_SKIPPED_WORDS = const(9)  # of `smooth`: 2 if the last wave was smoothed
STATE_WORDS = const(10)

_RISING = const(1)
_FALLING = const(2)


@micropython.viper
def find_extrema(samples: ptr16, index: int, stop: int, origin: int, state: ptr32, extrema: ptr32) -> int:
    """List the extrema that `samples[index:stop]` confirm. Sample i has time origin + i, 0 to 2**30.

    A flat top or bottom is one extremum, at its middle, rounded down. It is confirmed by the first sample
    that differs. `samples[stop]` is borrowed to end the inner loops, and put back. Returns the count.
    """
    at = LIST_NEW
    extrema[LIST_FIRST] = at - state[_CARRIED_WORDS]
    extrema[2] = state[_CARRIED]
    extrema[3] = state[_CARRIED + 1]
    extrema[4] = state[_CARRIED + 2]
    extrema[5] = state[_CARRIED + 3]
    if index < stop:
        if not state[_STARTED]:
            state[_STARTED] = 1
            state[_LEVEL] = samples[index]
        direction = state[_DIRECTION]
        since = state[_LEVEL_SINCE] - origin
        end = stop
        borrowed = samples[end]
        samples[end] = samples[end - 1]
        level = state[_LEVEL]
        while True:
            if samples[index] > level:
                if direction & _FALLING:
                    extrema[at] = ((since + index - 1) >> 1) + origin
                    extrema[at + 1] = level
                    at += 2
                direction = _RISING
                while samples[index] > level:
                    level = samples[index]
                    index += 1
                since = index - 1
            if samples[index] < level:
                if direction & _RISING:
                    extrema[at] = ((since + index - 1) >> 1) + origin
                    extrema[at + 1] = level
                    at += 2
                direction = _FALLING
                while samples[index] < level:
                    level = samples[index]
                    index += 1
                since = index - 1
            elif index == end:
                break
            else:
                index += 1
        samples[end] = borrowed
        state[_DIRECTION] = direction
        state[_LEVEL] = level
        state[_LEVEL_SINCE] = since + origin
    extrema[LIST_END] = at
    held = at - extrema[LIST_FIRST]
    state[_CARRIED_WORDS] = held if held < 4 else 4
    state[_CARRIED] = extrema[at - 4]
    state[_CARRIED + 1] = extrema[at - 3]
    state[_CARRIED + 2] = extrema[at - 2]
    state[_CARRIED + 3] = extrema[at - 1]
    return (at - LIST_NEW) >> 1


@micropython.viper
def smooth(samples: ptr16, extrema: ptr32, origin: int, shortest: int, state: ptr32) -> int:
    """Flatten, in place, each new wave of fewer than `shortest` samples.

    A peak wave is cut off at its higher minimum, and a valley wave filled to its lower maximum. After a
    smoothed wave the one that overlaps it is passed over. No sample changes that lies more than
    2 * `shortest` before the one that confirmed the wave.
    """
    at = extrema[LIST_FIRST] + state[_SKIPPED_WORDS]
    end = extrema[LIST_END] - 4
    while at < end:
        if extrema[at + 4] - extrema[at] < shortest:
            level = extrema[at + 1]
            other = extrema[at + 5]
            apex = extrema[at + 2] - origin
            index = apex
            if extrema[at + 3] > level:
                if other > level:
                    level = other
                while samples[index] > level:
                    index -= 1
                index += 1
                while samples[index] > level:
                    samples[index] = level
                    index += 1
            else:
                if other < level:
                    level = other
                while samples[index] < level:
                    index -= 1
                index += 1
                while samples[index] < level:
                    samples[index] = level
                    index += 1
            at += 4
        else:
            at += 2
    state[_SKIPPED_WORDS] = 2 if at > end and end >= extrema[LIST_FIRST] else 0
    return 0
