"""How long a board records by itself, and whether it lasts, from logs that were armed, worn and pulled."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from wavetally.boards.device import Setup
from wavetally.sources.stream import read_recording
from wavetally_hil.bench.figure import Figure, Options, UnavailableError
from wavetally_hil.sim.port import has_micropython
from wavetally_hil.wearable.endurance import HEAP_BYTES, endure
from wavetally_hil.wearable.round_trip import arm_wear_pull

_HOUR_S = 3600
_CHANNELS = 8
_HEAP_JITTER_BYTES = 512


def measure(options: Options) -> Iterator[Figure]:
    """With --long the flash is filled and the day lasts 24 hours, which takes about half an hour."""
    if not has_micropython():
        raise UnavailableError("MicroPython's unix port is not available on this platform")
    with tempfile.TemporaryDirectory() as folder:
        yield from measure_flash(Path(folder, "flash"), options.long)
        yield from measure_day(Path(folder, "day"), 24 * _HOUR_S if options.long else _HOUR_S / 3)


def measure_flash(folder: Path, fills: bool) -> Iterator[Figure]:
    """A trend record's size does not depend on the signal."""
    trip = arm_wear_pull(folder, "synthetic", Setup(level="trend"), "flash", (26 if fills else 1) * _HOUR_S)
    recording = read_recording(trip.path)
    assert recording.acquisition
    size = trip.path.stat().st_size / recording.duration_s / _CHANNELS
    case = f"{_CHANNELS} channels in epochs of 30 s, on the littlefs of a Pico that also holds the firmware"
    yield Figure("ambulatory.trend.bytes_per_s", size, "bytes a channel-second", case, at_most=1.7)
    yield Figure("ambulatory.trend.promised_hours", trip.armed.hours_that_fit, "h", "by `arm`", at_least=20)
    if fills:
        ending = " ".join(incident.text for incident in recording.acquisition.incidents)
        hours = recording.duration_s / _HOUR_S
        yield Figure("ambulatory.trend.hours", hours, "h", f"pulled. {ending}".strip(), at_least=20)
    lost = recording.acquisition.lost_samples
    yield Figure("ambulatory.trend.lost_samples", lost, "", "in that recording", at_most=0)


def measure_day(folder: Path, duration_s: float) -> Iterator[Figure]:
    day = endure(folder, duration_s)
    assert day.recording.acquisition
    case = f"{_CHANNELS} channels of counts on a card, across the wraps of both tick counters"
    hours, key = duration_s / _HOUR_S, "ambulatory.day"
    yield Figure(f"{key}.hours", day.recording.duration_s / _HOUR_S, "h", case, at_least=hours)
    yield Figure(f"{key}.lost_samples", day.recording.acquisition.lost_samples, "", "in all", at_most=0)
    yield Figure(f"{key}.restarts", len(day.recording.acquisition.parts) - 1, "", "in all", at_most=0)
    yield Figure(
        f"{key}.heap_kb",
        (HEAP_BYTES - min(day.free_heap_bytes)) / 1000,
        "kB",
        f"in use, code included, of {HEAP_BYTES // 1000} kB on MicroPython's 64-bit unix port",
        at_most=150,
    )
    growth = "from the first third of the time to the last"
    yield Figure(
        f"{key}.heap_growth_bytes", day.heap_growth_bytes, "bytes", growth, at_most=_HEAP_JITTER_BYTES
    )
    press = f"a press after {hours / 3:.2g} h with the converter 0.5% fast, against the board's own time"
    yield Figure(f"{key}.marker_error_s", day.marker_error_s, "s", press, at_most=0.1)
