"""Time rows that carry stamps, packet numbers or both.

Their order is the file's, their rate that of the long run, and a gap is only where one of the two shows it.
"""

import math
from bisect import bisect_left
from collections.abc import Collection, Sequence

import numpy as np

from wavetally.ground.errors import InputError
from wavetally.sources.readers.pace import Pace, Series
from wavetally.sources.readers.packets import Numbering

_USUAL_RATES_HZ = (100, 125, 128, 160, 200, 250, 256, 300, 400, 500, 512, 1000, 1024, 2000, 2048)
_WIDEST_UNCERTAINTY = 0.02
_NOMINAL_TOLERANCE = 0.2
_LONGEST_HIDDEN_TURN = 1024
"""In samples. A pause is not rounded to a whole number of longer turns of a counter."""
_SHORTEST_UNCOUNTED_PAUSE_S = 1.0


def counter_losses(counter: Series, numbering: Numbering) -> dict[int, int]:
    """Return the fewest samples missing before each row at which packet numbers jump.

    A sample with the number of the last gives -1: it is a repeat, or all but one of a whole turn is lost.
    """
    losses: dict[int, int] = {}
    for first, stop in counter.chunks():
        numbers = counter.read(first - 1, stop)
        lost = numbering.lost_samples(numbers) - (np.diff(numbers) == 0) * (numbering.samples_per_packet == 1)
        places = np.flatnonzero(lost)
        losses.update(zip((first + places).tolist(), lost[places].tolist(), strict=True))
    return losses


def with_counted(pace: Pace, counted: dict[int, int], row_count: int) -> Pace:
    """Losses too short for the stamps to show have stretched the period."""
    if pace.is_even or not counted:
        return pace
    seen = set(_pauses_at_jumps(pace, counted))
    unseen = sum(lost for row, lost in counted.items() if row not in seen and lost < _reach(pace))
    return pace._replace(period_s=pace.period_s * row_count / (row_count + unseen))


def measured_rate_hz(name: str, pace: Pace) -> float:
    """Return the roundest rate that the stamps allow."""
    rate_hz = 1 / pace.period_s
    if pace.uncertainty > _WIDEST_UNCERTAINTY:
        raise InputError(
            f"{name} has times too coarse to give its rate, of about {rate_hz:.0f} Hz; "
            "give it with --rate HZ."
        )
    usual_hz = min(_USUAL_RATES_HZ, key=lambda usual_hz: abs(usual_hz - rate_hz))
    choices = (usual_hz, *(round(rate_hz, digits) for digits in range(17)), rate_hz)
    return next(one for one in choices if abs(one - rate_hz) <= rate_hz * max(pace.uncertainty, 1e-7))


def nominal_rate_hz(pace: Pace, rates_hz: Sequence[float]) -> float | None:
    """Return the one of a device's rates that the stamps are near."""
    nearest_hz = min(rates_hz, key=lambda rate_hz: abs(math.log(rate_hz * pace.period_s)))
    return nearest_hz if abs(1 / (nearest_hz * pace.period_s) - 1) < _NOMINAL_TOLERANCE else None


def pace_notes(pace: Pace, rate_hz: float) -> list[str]:
    """Say where the stamps and the reading differ."""
    notes = []
    if abs(rate_hz * pace.period_s - 1) > _WIDEST_UNCERTAINTY + pace.uncertainty:
        notes.append(f"The times show {1 / pace.period_s:.4g} Hz, but the rows are read at {rate_hz:g} Hz.")
    if pace.setbacks_s:
        row, step_s = next(iter(pace.setbacks_s.items()))
        more = f", and {len(pace.setbacks_s) - 1} more times" if len(pace.setbacks_s) > 1 else ""
        notes.append(
            f"Time steps back by {-step_s:.4g} s at sample {row + 1}{more}; the file's order is kept."
        )
    return notes


def stamped_losses(pace: Pace, rate_hz: float) -> dict[int, int]:
    """Return the samples missing before each row that follows a pause.

    A long gap also takes up the drift between the stamps and the rate, so what follows starts at its stamp.
    """
    losses, anchor = {}, 0
    for row, pause_s in pace.pauses_s.items():
        drift_s = (row - anchor) * (pace.period_s - 1 / rate_hz)
        if abs(drift_s) < pause_s / 10:
            pause_s, anchor = pause_s + drift_s, row
        losses[row] = max(1, round(pause_s * rate_hz))
    return losses


def joint_losses(
    pace: Pace, rate_hz: float, counted: dict[int, int], turn: int | None, at_zero: Collection[int]
) -> dict[int, int]:
    """A counter is exact, but blind to whole turns and fooled by a restart; stamps settle both.

    `at_zero` are the rows at which it jumps to zero.
    """
    losses = dict(counted)
    pauses = _pauses_at_jumps(pace, counted)
    slack = pace.burst_s / pace.period_s / 2 + 2
    for row in {*pauses, *at_zero}:
        known, missing = counted.get(row, 0), pauses.get(row, 0) / pace.period_s
        turns = max(0, round((missing - known) / turn)) if turn and turn <= _LONGEST_HIDDEN_TURN else 0
        by_counter = known + turns * (turn or 0)
        if row in at_zero:
            is_counted = abs(missing - by_counter) <= slack
        else:
            is_counted = turns > 0 or (missing - known) * pace.period_s < _SHORTEST_UNCOUNTED_PAUSE_S
        losses[row] = by_counter if is_counted else round(pauses.get(row, 0) * rate_hz)
    return losses


def _reach(pace: Pace) -> float:
    """How many rows may lie between a loss and the stamp that shows it."""
    return max(16, 1.5 * pace.burst_s / pace.period_s)


def _pauses_at_jumps(pace: Pace, counted: dict[int, int]) -> dict[int, float]:
    """Stamps show a loss at the start of its burst, or spread over its packet; the counter knows the row."""
    jumps, pauses_s = list(counted), dict[int, float]()
    for row, pause_s in pace.pauses_s.items():
        place = bisect_left(jumps, row)
        nearest = min(jumps[max(0, place - 1) : place + 1], key=lambda jump: abs(jump - row), default=row)
        row = nearest if abs(nearest - row) <= _reach(pace) else row
        pauses_s[row] = pauses_s.get(row, 0) + pause_s
    return pauses_s
