"""A stimulus computer, which pulses a board's trigger pins. Runs on MicroPython too."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator, Sequence
    from typing import Any

PULSE_US = 5000


def pulses(intervals_s: "Sequence[float]", pin_count: int) -> "Iterator[tuple[int, int]]":
    """Yield each pulse's microsecond and code. Where the two intervals differ, both are drawn at random."""
    shortest_us, longest_us = (round(1e6 * interval_s) for interval_s in intervals_s)
    onset_us, chance = 0, 1
    while True:
        chance = chance * 48_271 % 0x7FFF_FFFF  # Park and Miller's generator, the same on any Python
        onset_us += shortest_us + chance % (longest_us - shortest_us + 1)
        yield onset_us, 1 if shortest_us == longest_us else 1 + (chance >> 8) % ((1 << pin_count) - 1)


class Stimulator:
    """`wiring` is the board file's table. `drive` sets a pin, and `call_at` takes microseconds."""

    def __init__(
        self,
        wiring: "dict[str, Any]",
        intervals_s: "Sequence[float] | None",
        drive: "Callable[[Any, int], None]",
        call_at: "Callable[[int, Callable[[], None]], None]",
    ) -> None:
        self._wiring, self._intervals_s, self._drive, self._call_at = wiring, intervals_s, drive, call_at
        self._edges: Iterator[tuple[int, int]] | None = None
        self._show(0)

    def begin(self, origin_us: int) -> None:
        """Start again, from the moment at which the electrodes had the signal's first sample."""
        self._show(0)
        if self._intervals_s:
            self._edges = self._edges_from(origin_us, self._intervals_s)
            self._plan(self._edges)

    def _edges_from(self, origin_us: int, intervals_s: "Sequence[float]") -> "Iterator[tuple[int, int]]":
        for onset_us, code in pulses(intervals_s, len(self._wiring["pins"])):
            yield origin_us + onset_us, code
            yield origin_us + onset_us + PULSE_US, 0

    def _plan(self, edges: "Iterator[tuple[int, int]]") -> None:
        due_us, code = next(edges)

        def switch() -> None:
            if edges is self._edges:
                self._show(code)
                self._plan(edges)

        self._call_at(due_us, switch)

    def _show(self, code: int) -> None:
        for bit, pin in enumerate(self._wiring["pins"]):
            self._drive(pin, code >> bit & 1 ^ self._wiring["active_low"])
