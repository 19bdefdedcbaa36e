"""The board's own account of its time and memory during a recording."""

import gc
import struct
from time import ticks_diff, ticks_us

from wavetally_firmware.constants import HEALTH_FORMAT
from wavetally_firmware.heap import collect

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_CARRY_US = 1 << 28


class Duration:
    """A sum of microseconds that is kept in small integers, so that adding allocates nothing."""

    def __init__(self) -> None:
        self._carries = self._rest_us = 0

    def add(self, microseconds: int) -> None:
        self._rest_us += microseconds
        if self._rest_us >= _CARRY_US:
            self._rest_us -= _CARRY_US
            self._carries += 1

    def total_us(self) -> int:
        return self._carries * _CARRY_US + self._rest_us


class Health:
    """`add_pass` must be called more often than `ticks_us` goes half-way round, every 8.9 minutes."""

    def __init__(self) -> None:
        self.signal, self.busy = Duration(), Duration()
        self.longest_block_us = 0
        """Not reported: the governor reads and clears it."""
        self.ring_high_water = self.ring_capacity = 0
        self.sample_count = self.lost_samples = 0
        self.dropped_frames = self.bad_commands = 0
        self._elapsed = Duration()
        self._worst_loop_us = 0
        self._counted_to = ticks_us()

    def add_pass(self, woke_at: "Any") -> None:
        """Count a pass of the main loop that began at tick `woke_at`, or at this object's making if later."""
        now = ticks_us()
        elapsed_us = ticks_diff(now, self._counted_to)
        busy_us = min(ticks_diff(now, woke_at), elapsed_us)
        self._counted_to = now
        self._elapsed.add(elapsed_us)
        self.busy.add(busy_us)
        if busy_us > self._worst_loop_us:
            self._worst_loop_us = busy_us

    def add_block(self, began_at: "Any") -> None:
        """Count the work on a block of samples, which began at that tick."""
        work_us = ticks_diff(ticks_us(), began_at)
        self.signal.add(work_us)
        if work_us > self.longest_block_us:
            self.longest_block_us = work_us

    def elapsed_us(self, tick: "Any") -> int:
        """Turn a recent tick into the time since this object was made."""
        return self._elapsed.total_us() + ticks_diff(tick, self._counted_to)

    def report(self, capture: "Any" = None) -> bytes:
        collect(capture)
        return struct.pack(
            HEALTH_FORMAT,
            self.sample_count,
            self._elapsed.total_us(),
            self.busy.total_us(),
            self.signal.total_us(),
            self._worst_loop_us,
            self.ring_high_water,
            self.ring_capacity,
            gc.mem_free(),
            self.lost_samples,
            self.dropped_frames,
            self.bad_commands,
        )
