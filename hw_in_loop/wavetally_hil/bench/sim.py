"""How much faster than real time `sim:` records."""

import os
from collections.abc import Iterator

from wavetally.boards.device import Setup, connect
from wavetally_hil.bench.figure import Figure, Options, UnavailableError
from wavetally_hil.sim.port import has_micropython

_DURATION_S = 600


def measure(options: Options) -> Iterator[Figure]:
    if not has_micropython():
        raise UnavailableError("MicroPython's unix port is not available on this platform")
    _record(Setup(), 1)  # so that the host's imports are not counted
    for level in ("waves", "raw"):
        before_s = _cpu_s()
        _record(Setup(level=level), _DURATION_S)
        yield Figure(
            f"sim.{level}_times_real_time",
            _DURATION_S / (_cpu_s() - before_s),
            "x",
            f"8 channels at 250 Hz, level {level}: seconds of signal per CPU second of board "
            "and host together",
            at_least=100,
        )


def _record(setup: Setup, duration_s: int) -> None:
    with connect("sim:synthetic") as board:
        board.configure(setup)
        board.start(duration_s * setup.rate_hz)
        for _ in board.frames():
            pass


def _cpu_s() -> float:
    """Of this process, and of its children that have ended."""
    return sum(os.times()[:4])
