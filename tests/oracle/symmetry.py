"""The symmetry decision over a whole list of peak waves, from the text of Lee 1971."""

from fractions import Fraction
from typing import NamedTuple


class Decision(NamedTuple):
    kind: str
    first: int
    stop: int
    """It holds peak waves `first` to `stop`."""
    rise: int
    fall: int
    seen: int
    """The furthest wave that had been examined when it was made."""


def decide(heights):
    """Decide as far as the waves, each (left height, right height), allow."""
    decisions = []
    try:
        while True:
            first, seen = (decisions[-1].stop, decisions[-1].seen) if decisions else (0, 0)
            decision = _decide_one(heights, first)
            decisions.append(decision._replace(seen=max(seen, decision.seen)))
    except IndexError:
        return decisions


def _decide_one(heights, first):
    def symmetry(number):
        return Fraction(*heights[number])

    def net_rise(number):
        return heights[number][0] - heights[number][1]

    following = first + 1
    if symmetry(first) < 2:
        rise, fall = heights[first]
        if symmetry(following) >= 0.5:
            return Decision("simple", first, following, rise, fall, following)
        fall -= net_rise(following)
        following += 1
    else:
        levels = [net_rise(first)]  # of each minimum above the start
        while 2 * (max(levels) - levels[-1]) < max(levels):
            if len(levels) == 12:
                return Decision("shift", first, following - 10, 0, 0, following - 1)
            levels.append(levels[-1] + net_rise(following))
            following += 1
        rise, fall = max(levels), max(levels) - levels[-1]
    while not (
        symmetry(following) > 1
        or (symmetry(following) > 0.5 and heights[following][0] >= rise / 2)
        or (symmetry(following) >= 0.5 and fall > rise)
    ):
        fall -= net_rise(following)
        following += 1
    return Decision("composite", first, following, rise, fall, following)
