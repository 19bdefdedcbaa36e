"""Keeps windows of raw signal at a reduced level: on a schedule, and around markers and events.

To reach back before a trigger, packed raw records pass through a delay line. One that leaves it is sent if
it touches a window, so they go out in order and at the pace at which they came.
"""

import struct

from wavetally_firmware import constants
from wavetally_firmware.link.framing import OVERHEAD_BYTES
from wavetally_firmware.paged_ring import PagedRing
from wavetally_firmware.records.raw_packer import RawPacker

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from wavetally_firmware.records.writer import RecordWriter
    from wavetally_firmware.settings import Settings

_EVENT_LATENESS_S = 4  # from an event's onset until the reducer has analysed its end
_MARKER_LATENESS_S = 1  # a press is dated back to its edge
_FRAME_SAMPLES = 1024  # of all channels together; longer records would need larger buffers
_MOST_BITS, _HEAD_BYTES = 26, 172  # of a sample of noise at full scale, and of its record
# Clean EEG packs to the first figure and EEG with heavy hum to the second. A signal that overfills the delay
# line reaches back less far.
_LEAST_HISTORY_BITS, _HISTORY_BITS = 11, 16
_WINDOW_RECORD_BYTES = OVERHEAD_BYTES + struct.calcsize(constants.WINDOW_FORMAT)


class RawWindows:
    """Takes samples as a `RawPacker` does. `bytes_used` counts against the budget."""

    def __init__(self, settings: "Settings", gains: bytearray, writer: "RecordWriter") -> None:
        self._budget, every_s, length_s, self._on_marker, self._on_events, before_s, after_s = (
            settings.windows
        )
        rate_hz = settings.rate_hz
        self.bytes_used = 0
        self._writer = writer
        frame_samples = min(settings.raw_frame_samples or _FRAME_SAMPLES, _FRAME_SAMPLES // len(gains))
        self._packer = RawPacker(gains, frame_samples, writer.payload, self._delay)
        self._longest_record_bytes = frame_samples * len(gains) * _MOST_BITS // 8 + _HEAD_BYTES
        self._every, self._length = every_s * rate_hz, length_s * rate_hz
        self._before, self._after = before_s * rate_hz, after_s * rate_hz
        self._next_scheduled = 0
        self._wanted: list[tuple[int, int]] = []
        self._is_spent = False
        self._delayed: list[tuple[int, int, int]] = []  # length, first sample and count, oldest first
        self._line: PagedRing | None = None
        if self._on_marker or self._on_events:
            self._reach = self._before + (_EVENT_LATENESS_S * rate_hz if self._on_events else 0)
            self._held_samples = (self._reach + self._packer.frame_samples) * len(gains)
            self._reach += _MARKER_LATENESS_S * rate_hz  # as far as the line has room

    def make_delay_line(self) -> None:
        if self._on_marker or self._on_events:
            self._line = PagedRing(self._line_bytes(_LEAST_HISTORY_BITS))

    def use_spare_memory(self) -> None:
        """Lengthen the delay line, once everything else has what it needs."""
        if self._line:
            self._line.grow_towards(self._line_bytes(_HISTORY_BITS))

    def on_marker(self, sample: int) -> None:
        if self._on_marker:
            self._want(sample - self._before, sample + self._after, constants.WINDOW_CAUSE_MARKER)

    def on_event(self, kind: int, sample: int) -> None:
        if self._on_events >> kind & 1:
            self._want(sample - self._before, sample + self._after, constants.WINDOW_CAUSE_EVENT)

    def take(self, first_sample: int, samples: "array[int]", stride: int, count: int) -> None:
        stop = first_sample + count
        if self._every and self._length and stop > self._next_scheduled:
            start = (stop - 1) // self._every * self._every
            self._next_scheduled = start + self._every
            self._want(start, start + self._length, constants.WINDOW_CAUSE_SCHEDULE)
        if not self._is_spent and (self._line or self._is_wanted(first_sample, stop)):
            self._packer.take(first_sample, samples, stride, count)
        else:
            self._packer.flush()

    def flush(self) -> None:
        self._packer.flush()

    def finish(self) -> None:
        self._packer.flush()
        while self._line and self._delayed:
            self._release(self._line)

    def _line_bytes(self, bits_per_sample: int) -> int:
        return int(self._held_samples * bits_per_sample // 8 + self._longest_record_bytes)

    def _want(self, start: int, stop: int, cause: int) -> None:
        start, stop = max(start, 0), min(stop, constants.NOW)
        if self._is_spent or not self._spend(_WINDOW_RECORD_BYTES, start):
            return
        self._announce(start, stop - start, cause)
        apart = []
        for other_start, other_stop in self._wanted:
            if other_start <= stop and start <= other_stop:
                start, stop = min(start, other_start), max(stop, other_stop)
            else:
                apart.append((other_start, other_stop))
        self._wanted = apart + [(start, stop)]

    def _is_wanted(self, start: int, stop: int) -> bool:
        return any(wanted[0] < stop and start < wanted[1] for wanted in self._wanted)

    def _delay(self, length: int, first_sample: int, count: int) -> None:
        line, delayed, payload = self._line, self._delayed, self._writer.payload
        if not line:
            self._send(length, first_sample, count)
            return
        line.put(payload[:length])
        delayed.append((length, first_sample, count))
        horizon = first_sample + count - self._reach
        # The oldest leaves through the same buffer, so room for the next must be made now.
        while delayed and (
            line.room() < self._longest_record_bytes or delayed[0][1] + delayed[0][2] <= horizon
        ):
            self._release(line)

    def _release(self, line: PagedRing) -> None:
        length, first_sample, count = self._delayed.pop(0)
        line.take_into(self._writer.payload[:length])
        self._send(length, first_sample, count)

    def _send(self, length: int, first_sample: int, count: int) -> None:
        stop = first_sample + count
        if self._is_wanted(first_sample, stop) and self._spend(OVERHEAD_BYTES + length, first_sample):
            self._writer.send_packed(constants.RECORD_RAW, length, first_sample, count)
        if self._wanted:
            self._wanted = [wanted for wanted in self._wanted if wanted[1] > stop]

    def _spend(self, size: int, sample: int) -> bool:
        if self.bytes_used + size + _WINDOW_RECORD_BYTES <= self._budget:
            self.bytes_used += size
            return True
        self._is_spent, self._wanted = True, []
        self.bytes_used += _WINDOW_RECORD_BYTES
        self._announce(sample, 0, constants.WINDOW_CAUSE_BUDGET_SPENT)
        return False

    def _announce(self, start: int, count: int, cause: int) -> None:
        self._writer.send(constants.RECORD_WINDOW, struct.pack(constants.WINDOW_FORMAT, start, count, cause))
