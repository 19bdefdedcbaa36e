"""The time of day of a moment in a recording."""

from collections.abc import Iterable
from datetime import datetime, timedelta

import numpy as np
from numpy.typing import NDArray

from wavetally.descriptions.recording import Recording


def time_at(recording: Recording, onset_s: float) -> datetime | None:
    """Return None where the date is unknown. A board's recording allows for its converter's true rate."""
    if recording.acquisition:
        return recording.acquisition.time_at(onset_s)
    return recording.start_time and recording.start_time + timedelta(seconds=onset_s)


def clock_times(recording: Recording, onsets_s: Iterable[float]) -> NDArray[np.str_]:
    """Return a table's column of ISO 8601 times, empty where unknown."""
    times = (time_at(recording, float(onset_s)) for onset_s in onsets_s)
    return np.array([time.isoformat(timespec="milliseconds") if time else "" for time in times], str)
