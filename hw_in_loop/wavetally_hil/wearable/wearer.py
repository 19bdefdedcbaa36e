"""Takes a simulated board away from the computer for a while."""

from collections.abc import Iterable
from typing import cast

from wavetally.boards.ports import Port
from wavetally.ground.progress import Progress
from wavetally_hil.sim.link import SimulatedLink

_STEP_S = 60.0


def wear(
    port: Port, duration_s: float, *, presses_s: Iterable[float] = (), progress: Progress | None = None
) -> list[float]:
    """Pull the cable, let the time pass, and plug it in again. Returns the recording's age at each press."""
    link = cast(SimulatedLink, port.link)
    link.close()
    began_s = link.control("now_us") / 1e6
    pressed_s = []
    for until_s, is_press in [*((time_s, True) for time_s in sorted(presses_s)), (duration_s, False)]:
        while (left_s := until_s - (link.control("now_us") / 1e6 - began_s)) > 0:
            link.control("run_for", min(left_s, _STEP_S))
            if progress:
                progress(until_s - left_s, duration_s)
        if is_press:
            pressed_s.append(link.control("press") / 1e6)
    link.open()
    return pressed_s
