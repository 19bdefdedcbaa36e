"""Maxima and minima, and Lee's smoothing of the waves between them (Lee 1967).

A list of extrema holds the index of its first pair, its end index, and pairs of time and value. It starts
with the last two extrema of the list before, so its new waves are the pairs at, at + 2 and at + 4
for `at in range(first, end - 4, 2)`.
"""

from wavetally_firmware.kernels.viper import micropython, ptr16, ptr32, registers

LIST_FIRST = 0
LIST_END = 1
LIST_NEW = 6  # where the extrema that no earlier list held begin

# State.
_DIRECTION = 0
_ABOVE_LEVEL = 1  # one more than the last sample; 0 before any
_LEVEL_SINCE = 2  # when the signal took that value
_CARRIED = 3  # two pairs; no extremum has time 0, so that stands for none
_SKIPPED_WORDS = 7  # of `smooth`: 2 if the last wave was smoothed
STATE_WORDS = 8

_RISING = 1
_FALLING = 2


@registers("index", "level")
@micropython.viper
def find_extrema(samples: ptr16, index: int, stop: int, origin: int, state: ptr32, extrema: ptr32) -> int:
    """List the extrema that `samples[index:stop]` confirm. Sample i has time origin + i, 0 to 2**30.

    A flat top or bottom is one extremum, at its middle, rounded down. It is confirmed by the first sample
    that differs. Two samples from `stop` on are borrowed to end the inner loops. Returns the count.
    """
    at = LIST_NEW
    extrema[LIST_FIRST] = 2 if state[_CARRIED] else 4 if state[_CARRIED + 2] else at
    extrema[2] = state[_CARRIED]
    extrema[3] = state[_CARRIED + 1]
    extrema[4] = state[_CARRIED + 2]
    extrema[5] = state[_CARRIED + 3]
    if index < stop:
        was_rising = state[_DIRECTION] & _RISING
        was_falling = state[_DIRECTION] & _FALLING
        # With `since` one past the level's first sample, the middle is (since + index + offset) >> 1.
        since = state[_LEVEL_SINCE] - origin + 1
        offset = origin + origin - 2
        borrowed = samples[stop]
        borrowed_next = samples[stop + 1]
        samples[stop] = samples[stop - 1]
        samples[stop + 1] = samples[stop - 1] ^ 1
        level = state[_ABOVE_LEVEL] - 1 if state[_ABOVE_LEVEL] else samples[index]
        while True:
            if samples[index] > level:
                if was_falling:
                    extrema[at] = (since + index + offset) >> 1
                    extrema[at + 1] = level
                    at += 2
                    was_falling = 0
                was_rising = _RISING
                level = samples[index]
                index += 1
                while samples[index] > level:
                    level = samples[index]
                    index += 1
                since = index
            if samples[index] < level:
                if was_rising:
                    extrema[at] = (since + index + offset) >> 1
                    extrema[at + 1] = level
                    at += 2
                    was_rising = 0
                was_falling = _FALLING
                level = samples[index]
                index += 1
                while samples[index] < level:
                    level = samples[index]
                    index += 1
                since = index
            else:
                index += 1
                while samples[index] == level:
                    index += 1
                if index > stop:
                    break
        samples[stop] = borrowed
        samples[stop + 1] = borrowed_next
        state[_DIRECTION] = was_rising | was_falling
        state[_ABOVE_LEVEL] = level + 1
        state[_LEVEL_SINCE] = since + origin - 1
    extrema[LIST_END] = at
    state[_CARRIED] = extrema[at - 4]
    state[_CARRIED + 1] = extrema[at - 3]
    state[_CARRIED + 2] = extrema[at - 2]
    state[_CARRIED + 3] = extrema[at - 1]
    return (at - LIST_NEW) >> 1


@registers("at index", "long_enough level")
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
        long_enough = extrema[at] + shortest
        if extrema[at + 4] >= long_enough:
            at += 2
            continue
        following = at + 4
        level = extrema[at + 1]
        other = extrema[at + 5]
        top = extrema[at + 3]
        apex = extrema[at + 2] - origin
        index = apex
        if top > level:
            if other > level:
                level = other
            while samples[index] > level:
                samples[index] = level
                index -= 1
            index = apex + 1
            while samples[index] > level:
                samples[index] = level
                index += 1
        else:
            if other < level:
                level = other
            while samples[index] < level:
                samples[index] = level
                index -= 1
            index = apex + 1
            while samples[index] < level:
                samples[index] = level
                index += 1
        at = following
    state[_SKIPPED_WORDS] = 2 if at > end and end >= extrema[LIST_FIRST] else 0
    return 0
