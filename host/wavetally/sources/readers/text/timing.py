"""Find lost samples, and the sample period, from a column of times or a sample counter."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Values = NDArray[np.float64]

_ROWS_AT_ONCE = 1 << 16
# Arrival times stall and catch up. Only a delay of this many samples that lasts is a loss.
_SHORTEST_PAUSE_SAMPLES = 100
_SETTLING_SAMPLES = 1000
_DAY_S = 86_400


@dataclass(frozen=True)
class Series:
    """One column of a file, read on demand."""

    read: Callable[[int, int], Values]
    row_count: int
    is_time_of_day: bool = False

    def steps(self, first: int, stop: int) -> Values:
        """Return how far the column moves to reach each of rows `first` to `stop`, from row 1 on."""
        steps = np.diff(self.read(max(first, 1) - 1, min(stop, self.row_count)))
        return np.where(steps < -_DAY_S / 2, steps + _DAY_S, steps) if self.is_time_of_day else steps

    def all_steps(self) -> Iterator[tuple[int, Values]]:
        for first in range(1, self.row_count, _ROWS_AT_ONCE):
            yield first, self.steps(first, first + _ROWS_AT_ONCE)

    def rows_where(self, test: Callable[[Values], NDArray[np.bool_]]) -> dict[int, float]:
        """Return the step to each row that passes a test."""
        return {
            first + index: float(steps[index])
            for first, steps in self.all_steps()
            for index in np.flatnonzero(test(steps)).tolist()
        }


class Pace(NamedTuple):
    """What a column of times shows, in its own unit."""

    period: float
    uncertainty: float
    """The share by which rounding and jitter may have moved the period."""
    losses: dict[int, int]
    """The number of samples missing before a row."""
    first_backward_row: int | None


def pace_of(times: Series) -> Pace | None:
    """Return None if time stands still."""
    head = times.steps(1, _ROWS_AT_ONCE)
    if not (head > 0).any():
        return None
    long_step = float(np.quantile(head[head > 0], 0.9, method="lower"))
    rough = float(head[np.abs(head) <= 2.5 * long_step].mean())
    if rough <= 0:
        return None
    is_even = long_step - np.quantile(head, 0.1, method="higher") < 0.75 * rough
    longest = long_step + rough / 2 if is_even else 2.5 * long_step + _SHORTEST_PAUSE_SAMPLES * rough
    jumps = times.rows_where(lambda steps: steps > longest)
    if not is_even:
        delays = {row: _lasting_delay(times, row, rough, _SETTLING_SAMPLES) for row in jumps}
        jumps = {row: step for row, step in jumps.items() if delays[row] > longest / 2}
    span = sum(float(steps.sum()) for _, steps in times.all_steps()) - sum(jumps.values())
    if span <= 0:
        return None
    period = span / (times.row_count - 1 - len(jumps))
    jitter = float(np.ptp(head[np.abs(head) <= longest]))
    backward = times.rows_where(lambda steps: steps < (0 if is_even else -longest))
    return Pace(
        period=period,
        uncertainty=jitter * (1 + len(jumps)) ** 0.5 / span,
        losses={row: round(step / period) - 1 for row, step in jumps.items()},
        first_backward_row=min(backward, default=None),
    )


def counter_step(values: Values) -> int | None:
    """Return what a sample counter adds at each row: 1, or 2 with a Daisy. None if this is no counter."""
    steps = np.diff(values)
    if len(steps) and (values == np.round(values)).all():
        return next((step for step in (1, 2) if np.mean(steps == step) > 0.7), None)
    return None


def counter_losses(counter: Series, step: int, modulus: int | None = None) -> dict[int, int]:
    """Return the fewest samples missing before each row that jumps. A repeated count gives -1.

    Without a `modulus`, the counter is taken to wrap just past the highest value that it falls from.
    """
    jumps = counter.rows_where(lambda steps: (steps != step) & (steps != step - (modulus or 0)))
    if modulus is None:
        falls = [counter.read(row - 1, row + 1) for row, jump in jumps.items() if jump < 0]
        modulus = int(max(f[0] for f in falls) - min(f[1] for f in falls)) + step if falls else 0
    return {row: int(jump % modulus if jump < 0 else jump) // step - 1 for row, jump in jumps.items()}


def add_whole_turns(losses: dict[int, int], times: Series, period: float, turn: int) -> dict[int, int]:
    """A counter that wraps every `turn` samples cannot tell 2 lost from 2 + `turn`; arrival times can."""
    result = dict(losses)
    for row in times.rows_where(lambda steps: steps > period * turn / 2):
        known = losses.get(row, 0)
        turns = round((_lasting_delay(times, row, period, turn) / period - known) / turn)
        result[row] = known + max(0, turns) * turn
    return result


def _lasting_delay(times: Series, row: int, period: float, patience: int) -> float:
    """How much later than before the rows from `row` on arrive, at their most punctual."""
    before = np.cumsum((times.steps(row - _SHORTEST_PAUSE_SAMPLES // 4, row) - period)[::-1])
    after = np.cumsum(times.steps(row, row + patience) - period)
    return float(after.min() + min(before.max(initial=0.0), _SHORTEST_PAUSE_SAMPLES / 4 * period))
