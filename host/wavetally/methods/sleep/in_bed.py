"""The epochs between lights off and lights on."""

import math
from datetime import datetime, time, timedelta

from wavetally.descriptions.recording import Recording
from wavetally.ground.errors import InputError
from wavetally.methods.analysis.clock import time_at
from wavetally.methods.sleep.stages import EPOCH_S

Moment = float | time
"""Seconds from the start of the recording, or a time of day."""


def epochs_in_bed(
    recording: Recording, epoch_count: int, lights_off: Moment | None, lights_on: Moment | None
) -> range:
    """Lights off is the first such time of day in the recording, and lights on the first after that."""
    off_s = 0.0 if lights_off is None else _seconds(recording, lights_off, 0.0)
    on_s = math.inf if lights_on is None else _seconds(recording, lights_on, off_s)
    epochs = range(round(off_s / EPOCH_S), round(min(on_s / EPOCH_S, epoch_count)))
    if not epochs:
        raise InputError(
            f"{recording.name} has no epoch between lights off and lights on: it lasts "
            f"{recording.duration_s:.0f} s"
            + (f" from {recording.start_time:%H:%M}." if recording.start_time else ".")
        )
    return epochs


def _seconds(recording: Recording, moment: Moment, after_s: float) -> float:
    if not isinstance(moment, time):
        if not 0 <= moment < math.inf:
            raise InputError(f"Lights off and lights on cannot be at {moment:g} s.")
        return moment
    timed_s = min((marker.onset_s for marker in recording.unknown_breaks), default=recording.duration_s)
    start, end = time_at(recording, 0), time_at(recording, timed_s)
    if start is None:
        raise InputError(
            f"{recording.name} has no start time, so give --start-time, or the lights in seconds."
        )
    # A converter's clock may be 0.5% off, which is minutes by morning.
    pace = (end - start).total_seconds() / timed_s if end and timed_s else 1.0
    from_start = datetime.combine(start.date(), moment, start.tzinfo) - start
    # A time given to the minute may lie just before a start that is known to the second.
    slack = timedelta(minutes=1)
    wait = (from_start - timedelta(seconds=after_s * pace) + slack) % timedelta(days=1) - slack
    moment_s = after_s + max(0.0, wait.total_seconds() / pace)
    if timed_s < min(moment_s, recording.duration_s):
        raise InputError(
            f"{moment:%H:%M} comes after a break of unknown length in {recording.name}, at {timed_s:.0f} s; "
            "give that moment in seconds."
        )
    return moment_s


def epochs_after_breaks(recording: Recording, first_epoch: int = 0) -> list[int]:
    """Return the epoch that follows each break of unknown length, counted from `first_epoch`."""
    ends_s = (marker.onset_s + marker.duration_s for marker in recording.unknown_breaks)
    return sorted(round(end_s / EPOCH_S) - first_epoch for end_s in ends_s)
