"""Time on an axis and in a sentence, in the unit that suits a minute or a day."""

import math
from datetime import datetime, timedelta

from matplotlib.axes import Axes

_MINUTE_S, _HOUR_S, _DAY_S = 60, 3600, 86400
_UNITS = {1: "s", _MINUTE_S: "min", _HOUR_S: "h"}
_STEPS_S = (
    *(0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 30),
    *(minutes * _MINUTE_S for minutes in (1, 2, 5, 10, 20, 30)),
    *(hours * _HOUR_S for hours in (1, 2, 3, 6, 12)),
)


def duration_text(duration_s: float) -> str:
    """Return a length of time as people say it: `4.5 s`, `3 min 2 s`, `8 h 5 min`."""
    if round(duration_s, 1) < 2 * _MINUTE_S:
        return f"{round(duration_s, 1):g} s"
    if round(duration_s) < _HOUR_S:
        minutes, seconds = divmod(round(duration_s), 60)
        return f"{minutes} min {seconds} s" if seconds else f"{minutes} min"
    hours, minutes = divmod(round(duration_s / _MINUTE_S), 60)
    return f"{hours} h {minutes} min" if minutes else f"{hours} h"


def time_axis(
    axes: Axes,
    start_s: float,
    stop_s: float,
    *,
    start_time: datetime | None = None,
    stop_time: datetime | None = None,
    most_ticks: int = 12,
) -> None:
    """Set the limits, ticks and label of an x axis whose data are seconds from the first sample.

    Given the time of that sample, an axis of half an hour or more shows the time of day.
    `stop_time`, the true time at `stop_s`, corrects that for a converter that runs fast or slow.
    """
    stop_s = max(stop_s, start_s + _STEPS_S[0])
    least_step_s = (stop_s - start_s) / most_ticks
    step_s = next((s for s in _STEPS_S if s >= least_step_s), math.ceil(least_step_s / _DAY_S) * _DAY_S)
    if start_time is not None and stop_s - start_s >= _HOUR_S / 2:
        midnight = start_time.replace(hour=0, minute=0, second=0, microsecond=0)
        lead_s = (start_time - midnight).total_seconds()
        pace = (stop_time - start_time).total_seconds() / stop_s if stop_time else 1.0
        clock_s = _multiples(step_s, start_s * pace + lead_s, stop_s * pace + lead_s)
        layout = "%H:%M\n%d %b" if stop_s - start_s > _DAY_S else "%H:%M"
        labels = [(midnight + timedelta(seconds=tick)).strftime(layout) for tick in clock_s]
        axes.set_xticks([(tick - lead_s) / pace for tick in clock_s], labels)
        axes.set_xlabel("Time of day")
    else:
        unit_s = max((unit_s for unit_s in _UNITS if unit_s <= step_s), default=1)
        ticks_s = _multiples(step_s, start_s, stop_s)
        axes.set_xticks(ticks_s, [f"{tick / unit_s:.10g}" for tick in ticks_s])
        axes.set_xlabel(f"Time ({_UNITS[unit_s]})")
    axes.set_xlim(start_s, stop_s)


def _multiples(step: float, low: float, high: float) -> list[float]:
    return [float(n * step) for n in range(math.ceil(low / step), math.floor(high / step) + 1)]
