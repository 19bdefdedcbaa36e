"""The recordings on which the stream's size and its decoding are measured."""

from functools import cache
from pathlib import Path

from wavetally.boards.device import Setup, connect
from wavetally.descriptions.recording import Level
from wavetally_hil.bench.figure import Options
from wavetally_hil.bench.signals import chosen_file

RATE_HZ = 250

_SYNTHETIC_S = 60


def chosen_stream(options: Options, level: Level) -> tuple[str, bytes]:
    """Return the source's name, and what `sim:` sends of it. It is real EEG if there is any."""
    path = chosen_file(options)
    return path.name if path else "synthetic EEG", simulated_stream(path or "synthetic", level, _SYNTHETIC_S)


@cache
def simulated_stream(source: Path | str, level: Level, endless_s: float) -> bytes:
    """Record a file to its end, or `endless_s` of synthetic EEG."""
    with connect(f"sim:{source}") as board:
        board.configure(Setup(level=level, rate_hz=RATE_HZ))
        board.start(round((board.port.duration_s or endless_s) * RATE_HZ))
        return b"".join(frame.data for frame in board.frames())
