"""Find the sample period, and the pauses, in a column of times.

A device's own stamps are even, so any long step is a loss. A computer stamps samples as they arrive: in
bursts, late, and sometimes out of order. There a row can be late but never early, so the most punctual rows
show the true clock, and only a delay that is never made up is a pause.
"""

from bisect import bisect_left
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wavetally.ground.errors import InputError

Values = NDArray[np.float64]

_ROWS_AT_ONCE = 1 << 16
_DAY_S = 86_400
_LONGEST_BURST_S = 2.0
# Rows closer than the first may be inside a burst, however even; closer than the second, they must be.
_STEADY_FROM_S, _POSSIBLE_FROM_S = 4e-4, 5e-5
_PATIENCE_ROWS = 1024
"""How long a stalled link is given to catch up."""
_SHORTEST_SETBACK_ROWS = 50
_FEWEST_BURSTS = 8
_CLOCKS_DIFFER_BY = 1e-3


@dataclass(frozen=True)
class Series:
    """One column of a file, read on demand."""

    read: Callable[[int, int], Values]
    row_count: int
    is_time_of_day: bool = False
    unit_s: float = 1.0

    def steps(self, first: int, stop: int) -> Values:
        """Return how far the column moves to reach each of rows `first` to `stop`, from row 1 on."""
        steps = np.diff(self.read(max(first, 1) - 1, min(stop, self.row_count))) * self.unit_s
        return np.where(steps < -_DAY_S / 2, steps + _DAY_S, steps) if self.is_time_of_day else steps

    def chunks(self) -> Iterator[tuple[int, int]]:
        """Yield the first row and the end of pieces that cover every row but row 0."""
        for first in range(1, self.row_count, _ROWS_AT_ONCE):
            yield first, min(first + _ROWS_AT_ONCE, self.row_count)

    def rows_where(self, test: Callable[[Values], NDArray[np.bool_]]) -> dict[int, float]:
        """Return the step to each row that passes a test."""
        found: dict[int, float] = {}
        for first, stop in self.chunks():
            steps = self.steps(first, stop)
            places = np.flatnonzero(test(steps))
            found.update(zip((first + places).tolist(), steps[places].tolist(), strict=True))
        return found


class Pace(NamedTuple):
    """What a column of times shows."""

    period_s: float
    uncertainty: float
    """The share by which rounding and jitter may have moved the period."""
    burst_s: float
    """The longest step that is ordinary."""
    pauses_s: dict[int, float]
    """The time that is missing before a row."""
    setbacks_s: dict[int, float]
    """The rows at which the clock was put back, by far more than jitter."""
    is_even: bool


def pace_of(name: str, times: Series, expected_s: float | None = None) -> Pace | None:
    """Return None if time stands still. An expected period only helps to tell bursts from pauses."""
    head = times.steps(1, _ROWS_AT_ONCE) if times.row_count else np.empty(0)
    if not head.any():
        return None
    burst_s, is_steady = _ordinary_step(head, expected_s) if (head > 0).any() else (0.0, False)
    ordinary = head[np.abs(head) <= 1.5 * burst_s]
    rough_s = float(ordinary.mean()) if len(ordinary) else 0.0
    setback_s = max(1.5 * burst_s, _SHORTEST_SETBACK_ROWS * rough_s)
    if rough_s <= 0 or np.mean(head < -setback_s) > 0.1:
        raise InputError(
            f"{name}: time runs backwards at sample {np.argmax(head < 0) + 2}; sort or split it."
        )
    # A step that is too short makes up for one that was too long.
    if is_steady and all(times.steps(*chunk).min() > 0.4 * rough_s for chunk in times.chunks()):
        return _even_pace(times, ordinary, burst_s)
    setbacks_s = times.rows_where(lambda steps: steps < -setback_s)
    pace = Pace(rough_s, 1.0, burst_s, {}, setbacks_s, is_even=False)
    # The rough period errs on the short side, where stalls seem to last; so at first half of each must.
    for lasting_share in (0.5, 0, 0):
        previous = pace
        pace = _long_run(times, pace._replace(pauses_s=_pauses(times, pace, lasting_share)))
        if not lasting_share and abs(pace.period_s / previous.period_s - 1) < 1e-4:
            break
    return pace


def _ordinary_step(steps: Values, expected_s: float | None) -> tuple[float, bool]:
    """Return the time from one arrival to the next, and whether rows arrive singly and evenly."""
    low, high = (
        float(np.quantile(steps, 0.1, method="higher")),
        float(np.quantile(steps, 0.9, method="lower")),
    )
    brief = steps[np.abs(steps) <= _LONGEST_BURST_S]
    if 2 * len(brief) < len(steps) or brief.mean() < _POSSIBLE_FROM_S:
        brief = steps
    mean_s = float(brief.mean())
    if low > 0 and high - low < 0.75 * (usual_s := float(steps[(low <= steps) & (steps <= high)].mean())):
        if expected_s and abs(mean_s / expected_s - 1) < 0.05:
            is_inside_bursts = usual_s < 0.8 * expected_s
        else:
            is_inside_bursts = usual_s < min(_STEADY_FROM_S, mean_s / 2)
        if not is_inside_bursts:
            return high, True
    arrivals = brief[brief > max(0.0, mean_s / 2)]
    return float(np.quantile(arrivals, 0.9, method="lower")) if len(arrivals) else 0.0, False


def _even_pace(times: Series, ordinary: Values, step_s: float) -> Pace:
    longest_s = step_s + float(ordinary.mean()) / 2
    jumps = times.rows_where(lambda steps: steps > longest_s)
    span_s = sum(float(times.steps(*chunk).sum()) for chunk in times.chunks()) - sum(jumps.values())
    period_s = span_s / (times.row_count - 1 - len(jumps))
    uncertainty = float(np.ptp(ordinary[ordinary <= longest_s])) * (1 + len(jumps)) ** 0.5 / span_s
    pauses_s = {row: step - period_s for row, step in jumps.items()}
    return Pace(period_s, uncertainty, step_s, pauses_s, {}, is_even=True)


def _pauses(times: Series, pace: Pace, lasting_share: float) -> dict[int, float]:
    """Find the long steps after which no row is as punctual as those before."""
    pauses_s, last, setbacks = {}, 0, [-1, *pace.setbacks_s]
    shortest_s = max(pace.burst_s / 2, 2.5 * pace.period_s)
    for first, stop in times.chunks():
        start = max(1, first - _PATIENCE_ROWS)
        steps = times.steps(start, stop + _PATIENCE_ROWS)
        places = first - start + np.flatnonzero(steps[first - start : stop - start] > 1.5 * pace.burst_s)
        if not len(places):
            continue
        delays = np.cumsum(np.append(0, steps - pace.period_s))  # from row `start` - 1 on
        is_last = np.append(_ends_a_burst(steps, pace), False)
        lasting = _least_ahead(delays)[places + 1] - delays[places]
        for place in places[lasting > np.maximum(shortest_s, lasting_share * steps[places])].tolist():
            # One stamp that is far too early says nothing about the rows after it.
            since = max(last, setbacks[bisect_left(setbacks, start + place) - 1] + 1)
            past = slice(max(0, place + 1 - _PATIENCE_ROWS, since - start + 1), place + 1)
            ahead = slice(place + 1, place + 1 + _PATIENCE_ROWS)
            if not len(before := delays[past][is_last[past]]):
                continue
            after, least_s = delays[ahead][is_last[ahead]], delays[ahead].min()
            pause_s, jitter_s = float(least_s - before.min()), _jitter(before, after)
            # Near the end, or just before a true pause, few bursts have had the chance to be punctual.
            witnesses = max(1, int(np.sum(after <= least_s + 4 * jitter_s + pace.period_s)))
            if min(pause_s, least_s - delays[place]) > max(shortest_s, (4 + 16 / witnesses) * jitter_s):
                last = start + place
                pauses_s[last] = pause_s
    return pauses_s


def _ends_a_burst(steps: Values, pace: Pace) -> NDArray[np.bool_]:
    """Only the last row of a burst has not waited for others."""
    return steps > max(pace.period_s / 2, pace.burst_s / 8)


def _least_ahead(values: Values) -> Values:
    """Return the least of the `_PATIENCE_ROWS` values from each on."""
    least, reach = values.copy(), 1
    while reach < _PATIENCE_ROWS:
        least[:-reach] = np.minimum(least[:-reach], least[reach:])
        reach *= 2
    return least


def _jitter(*delays: Values) -> float:
    """Return how much of its delay a late row makes up. Losses are never made up, and stalls are rare."""
    made_up = np.concatenate([some - np.minimum.accumulate(some[::-1])[::-1] for some in delays])
    return float(np.sort(made_up)[len(made_up) * 2 // 3])


def _long_run(times: Series, pace: Pace) -> Pace:
    """Measure the period from a punctual row early in each unbroken stretch to one late in it."""
    # A single wild stamp is a setback and its return, or the other way round.
    around = (row + shift for row in pace.setbacks_s for shift in (-1, 0, 1))
    edges = sorted({0, *pace.pauses_s, *around, times.row_count})
    span_s, row_count, burst_count, jitters_s = 0.0, 0, 0, []
    for first, stop in pairwise(edges):
        middle = (first + stop) // 2
        early = _most_punctual(times, first, min(middle, first + _PATIENCE_ROWS), pace)
        late = _most_punctual(times, max(middle, stop - _PATIENCE_ROWS), stop, pace)
        if early and late:
            pieces = pairwise([*range(early.row + 1, late.row + 1, _ROWS_AT_ONCE), late.row + 1])
            span_s += sum(float(times.steps(*piece).sum()) for piece in pieces)
            row_count += late.row - early.row
            burst_count += max(early.burst_count + late.burst_count, (stop - first) // _PATIENCE_ROWS)
            jitters_s.append(early.jitter_s + late.jitter_s)
    if span_s <= 0:
        return pace
    error_s = float(np.hypot.reduce(jitters_s)) if burst_count >= _FEWEST_BURSTS else pace.burst_s
    return pace._replace(period_s=span_s / row_count, uncertainty=max(error_s / span_s, _CLOCKS_DIFFER_BY))


class _Punctual(NamedTuple):
    row: int
    burst_count: int
    jitter_s: float


def _most_punctual(times: Series, first: int, stop: int, pace: Pace) -> _Punctual | None:
    if first >= stop:
        return None
    steps = times.steps(first + 1, stop + 1)
    lasts = np.flatnonzero(_ends_a_burst(steps, pace))
    if not len(lasts):
        return None
    delays = np.cumsum(np.append(0, steps - pace.period_s))[lasts]
    return _Punctual(
        first + int(lasts[delays.argmin()]),
        len(lasts),
        float(2 * (np.sort(delays)[len(delays) // 8] - delays.min())),
    )
