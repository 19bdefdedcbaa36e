"""One round trip of a simulated board, for benchmarks and tests: arm it, wear it, and pull the recording."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from wavetally.boards.ambulatory import Armed, Medium, arm, pull
from wavetally.boards.device import Board, Setup
from wavetally.boards.ports import PortRequest
from wavetally_hil.wearable.port import power_up
from wavetally_hil.wearable.wearer import wear


@dataclass(frozen=True)
class RoundTrip:
    """`pressed_s` is the board's own time at each press, from the start of its converter."""

    armed: Armed
    path: Path
    pressed_s: list[float]


def arm_wear_pull(
    folder: Path,
    source: str,
    setup: Setup,
    medium: Medium,
    duration_s: float,
    *,
    presses_s: Sequence[float] = (),
    heap_bytes: int | None = None,
    start_us: int = 0,
) -> RoundTrip:
    """Keep the board in `folder`/board, and the recording beside it."""
    request = PortRequest(board_rate_hz=setup.rate_hz, realtime=True)
    with power_up(folder / "board", source, request, heap_bytes=heap_bytes, start_us=start_us) as port:
        board = Board(port)
        armed = arm(board, setup, medium=medium, name=setup.level, duration_s=duration_s)
        pressed_s = wear(port, duration_s, presses_s=presses_s)
        (pulled,) = pull(board, folder, delete=True)
    assert pulled.path
    return RoundTrip(armed, pulled.path, pressed_s)
