"""Numbers the records and hands them to each outlet, with a gap for any that an outlet missed."""

import struct

from wavetally_firmware import constants
from wavetally_firmware.link.framing import OVERHEAD_BYTES, framed, seal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

# The worst counts of one channel, its worst second of extrema, or a raw window's record.
_PAYLOAD_BYTES = 4200
_RAW_PAYLOAD_BYTES = 6800  # noise at full scale
_FEW_RAW_SAMPLES = 1024  # so many fit the smaller payload
_GAP_BYTES = OVERHEAD_BYTES + struct.calcsize(constants.GAP_FORMAT)
_RESERVE_BYTES = 512
_RESUME_BYTES = 4096  # so that a full outlet gives one long gap, not a trickle of short ones
_MAY_USE_RESERVE = (
    constants.RECORD_END,
    constants.RECORD_GAP,
    constants.RECORD_MARKER,
    constants.RECORD_GAIN_CHANGE,
)


def outlet_bytes(level: int, raw_samples: int) -> int:
    """Return what an outlet must hold to take any record."""
    return _longest_frame_bytes(level, raw_samples) + _GAP_BYTES + _RESERVE_BYTES


def _longest_frame_bytes(level: int, raw_samples: int) -> int:
    is_long = level == constants.LEVEL_RAW and not 0 < raw_samples <= _FEW_RAW_SAMPLES
    return OVERHEAD_BYTES + (_RAW_PAYLOAD_BYTES if is_long else _PAYLOAD_BYTES)


class Outlet:
    """The link or the log, and the run of records that it has just missed."""

    def __init__(
        self, has_room: "Callable[[int], bool]", write: "Callable[[memoryview], object]", gap_cause: int
    ) -> None:
        self.has_room = has_room
        self.dropped_frames = 0
        self._write = write
        self._gap_cause = gap_cause
        self._missed_frames = 0
        self._missed_from = self._missed_to = 0

    def offer(self, frame: memoryview, sequence: int, is_vital: bool, start: int, stop: int) -> bool:
        """Write or drop a record that stands for samples `start` to `stop`. True if that ends a gap."""
        missed = self._missed_frames
        size = len(frame) + (_GAP_BYTES if missed else 0)
        if not is_vital:
            size = max(size + _RESERVE_BYTES, _RESUME_BYTES if missed else 0)
        if not self.has_room(size):
            if not missed or self._missed_from == self._missed_to:
                self._missed_from = self._missed_to = start
            if stop > start:
                self._missed_to = stop
            self._missed_frames += 1
            self.dropped_frames += 1
            return False
        if missed:
            span = self._missed_to - self._missed_from
            gap = struct.pack(constants.GAP_FORMAT, self._missed_from, span, self._gap_cause, missed)
            self._write(framed(constants.RECORD_GAP, sequence - 1, gap))
            self._missed_frames = 0
        self._write(frame)
        return missed > 0


class RecordWriter:
    """Large payloads are packed straight into `payload` and sent with `send_packed`."""

    def __init__(self, level: int, raw_samples: int = 0) -> None:
        """`raw_samples` is the most that a raw record will hold, of all channels together; 0 if unknown."""
        self.outlets: list[Outlet] = []
        self.header_is_due = False
        self._buffer = memoryview(bytearray(_longest_frame_bytes(level, raw_samples)))
        self.payload = self._buffer[constants.HEAD_BYTES :]
        self._sequence = 0
        # The kind of record whose samples a gap counts.
        self._measure = {
            constants.LEVEL_RAW: constants.RECORD_RAW,
            constants.LEVEL_WAVES: constants.RECORD_EXTREMA,
        }.get(level, constants.RECORD_TREND)
        self._position = 0

    def send(self, record_type: int, payload: bytes) -> None:
        self._offer(framed(record_type, self._sequence, payload), record_type, self._position, self._position)

    def send_packed(self, record_type: int, length: int, first_sample: int, count: int) -> None:
        if record_type == self._measure:
            self._position = first_sample + count
        else:
            first_sample = self._position
        frame = seal(self._buffer, record_type, self._sequence, length)
        self._offer(frame, record_type, first_sample, self._position)

    def seal_answer(self, answer_type: int, token: int, length: int) -> memoryview:
        """Frame `payload` as an answer, which takes no number and goes to no outlet."""
        return seal(self._buffer, answer_type, token, length)

    def _offer(self, frame: memoryview, record_type: int, start: int, stop: int) -> None:
        is_vital = record_type in _MAY_USE_RESERVE
        for outlet in self.outlets:
            if outlet.offer(frame, self._sequence, is_vital, start, stop) and not is_vital:
                self.header_is_due = True
        self._sequence += 1
