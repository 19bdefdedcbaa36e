"""The hours that fit on each medium, from the sizes of real logs, beside what `arm` expects."""

import tempfile
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import get_args

from wavetally.boards.ambulatory import Medium
from wavetally.boards.device import Setup
from wavetally.descriptions.recording import Level
from wavetally.sources.readers import read_signal
from wavetally.sources.stream import read_recording
from wavetally.tools.exporting import export
from wavetally_hil.bench.figure import Figure, Options, UnavailableError
from wavetally_hil.bench.signals import chosen_file, lengthened
from wavetally_hil.sim.port import has_micropython
from wavetally_hil.wearable.round_trip import arm_wear_pull

# Long enough for the opening headers to matter little, and short enough for the flash.
_DURATIONS_S: dict[Level, int] = {"trend": 3600, "counts": 600, "waves": 240, "raw": 120}
_CARD_BYTES = 1e9


def measure(options: Options) -> Iterator[Figure]:
    """Eight channels at the three larger levels, and with --long the whole table."""
    if not has_micropython():
        raise UnavailableError("MicroPython's unix port is not available on this platform")
    path = chosen_file(options)
    levels = [level for level in _DURATIONS_S if options.long or level != "trend"]
    for level, count in product(levels, (4, 8, 16) if options.long else (8,)):
        duration_s = _DURATIONS_S[level]
        with tempfile.TemporaryDirectory() as folder:
            source = f"synthetic,channels={count}"
            if path:
                source = str(Path(folder, "eeg.bdf"))
                export(lengthened(read_signal(path), count, duration_s), source)
            for medium in get_args(Medium):
                trip = arm_wear_pull(Path(folder, medium), source, Setup(level=level), medium, duration_s)
                size = trip.path.stat().st_size / read_recording(trip.path).duration_s
                room_bytes = trip.armed.free_bytes if medium == "flash" else _CARD_BYTES
                yield Figure(
                    f"log_size.{medium}.{level}.hours_{count}",
                    room_bytes / size / 3600,
                    "h",
                    f"{count} channels of {path.name if path else 'synthetic EEG'} at {size:,.1f} bytes a "
                    f"second, in {room_bytes / 1e6:,.2f} MB",
                    baseline=trip.armed.hours_that_fit * room_bytes / trip.armed.free_bytes,
                    baseline_name="as `arm` expects",
                )
