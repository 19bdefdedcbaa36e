"""Turns what the reducer finds into the records of the chosen level."""

import struct

from wavetally_firmware import constants
from wavetally_firmware.kernels.layout import INTERVAL_S
from wavetally_firmware.kernels.results import FREQUENCY_SHIFT
from wavetally_firmware.packing.extrema import MOST_BYTES_EACH
from wavetally_firmware.reducer import Reducer

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from wavetally_firmware.kernels.buffers import Settings as Plan
    from wavetally_firmware.records.writer import RecordWriter
    from wavetally_firmware.settings import Settings

_EXTREMA_HEAD_BYTES = struct.calcsize(constants.EXTREMA_FORMAT)
_COUNTS_HEAD_BYTES = struct.calcsize(constants.COUNTS_FORMAT)
_TREND_HEAD_BYTES = struct.calcsize(constants.TREND_FORMAT)
_MOST_EVENT_BYTES = 500


class ReducerSink:
    """Owns the reducer. Call `flush` after each call into it: until then the writer's buffer is in use.

    `note_arrival` is called every few milliseconds of a long batch, `on_event(kind, sample)` for each event.
    """

    def __init__(
        self,
        plan: "Plan",
        settings: "Settings",
        count_sizes_q16: list[int],
        writer: "RecordWriter",
        note_arrival: "Callable[[], None]",
        on_event: "Callable[[int, int], None] | None",
    ) -> None:
        self.keeps_counts = settings.keeps_counts
        if self.keeps_counts:
            from wavetally_firmware.packing.counts import pack_tallies

            self._pack_tallies = pack_tallies
        self.reducer: Reducer
        if settings.montage:
            from wavetally_firmware.deriving import DerivingReducer

            sizes_q16 = [count_sizes_q16[place] for place, _ in settings.montage]
            self.reducer = DerivingReducer(plan, bytes(settings.roles), sizes_q16, self, self.keeps_counts)
            self.reducer.derive(settings.montage, count_sizes_q16)
        else:
            self.reducer = Reducer(plan, bytes(settings.roles), count_sizes_q16, self, self.keeps_counts)
        if self.reducer.sample_rate_hz != settings.rate_hz:
            raise ValueError("it is for another rate")
        self._writer = writer
        self._note_arrival = note_arrival
        self._on_event = on_event
        self._sends_counts = settings.level >= constants.LEVEL_COUNTS
        self._sends_flags = settings.level >= constants.LEVEL_WAVES
        self._sends_extrema = settings.level == constants.LEVEL_WAVES
        if self._sends_extrema:
            from wavetally_firmware.packing.extrema import pack_extrema  # only this level loads it

            self._pack_extrema = pack_extrema
        self._interval_samples = INTERVAL_S * settings.rate_hz
        self._interval = self._piece = 0
        self._extrema_end = 0  # in the writer's buffer; 0 while no extrema record is open
        self._sample_count = constants.NOW  # of the recording, once that is known
        self._events = b""

    def flags(self, interval: int, flags: bytearray) -> None:
        self._close_extrema(True)
        if self._sends_flags:
            self._writer.send(constants.RECORD_FLAGS, struct.pack(constants.FLAGS_FORMAT, interval) + flags)
        if self._sends_extrema:
            self._interval, self._piece, self._extrema_end = interval, 0, _EXTREMA_HEAD_BYTES

    def extrema(self, channel: int, origin: int, pairs: memoryview, count: int) -> None:
        if not channel & 1:  # two channels take about one sample period
            self._note_arrival()
        if self._sends_extrema and count:
            out = self._writer.payload
            if self._extrema_end + count * MOST_BYTES_EACH + constants.CRC_BYTES > len(out):
                self._close_extrema(False)
            at = self._extrema_end or _EXTREMA_HEAD_BYTES
            self._extrema_end = self._pack_extrema(out, at, pairs, count, origin, channel)

    def event(self, channel: int, kind: int, onset: int, duration: int, amplitude: int) -> None:
        frequency, kind = divmod(kind, 1 << FREQUENCY_SHIFT)
        if self._on_event:
            self._on_event(kind, onset * self.reducer.thinning)
        if self._sends_counts:
            duration, amplitude = min(duration, 0xFFFF), min(amplitude, 0xFFFF)
            self._events += struct.pack(
                constants.EVENT_FORMAT, channel, kind, onset, duration, amplitude, frequency
            )
            if len(self._events) >= _MOST_EVENT_BYTES:
                self._send_events()

    def epoch(self, first_sample: int, sample_count: int) -> None:
        writer = self._writer
        if self._extrema_end > _EXTREMA_HEAD_BYTES:
            self._close_extrema(False)
        if self._sends_counts:
            self._send_events()
            for channel in range(len(self.reducer.channels)):
                length = self.pack_counts(channel, first_sample, sample_count)
                writer.send_packed(constants.RECORD_COUNTS, length, first_sample, sample_count)
                self._note_arrival()
        length = self.reducer.pack_trend(writer.payload, _TREND_HEAD_BYTES)
        struct.pack_into(constants.TREND_FORMAT, writer.payload, 0, first_sample, sample_count)
        writer.send_packed(constants.RECORD_TREND, length, first_sample, sample_count)

    def pack_counts(self, channel: int, first_sample: int, sample_count: int) -> int:
        """Write a channel's counts into the writer's buffer, and return their length."""
        out, state = self._writer.payload, self.reducer.channels[channel]
        struct.pack_into(constants.COUNTS_FORMAT, out, 0, first_sample, sample_count, channel)
        return self._pack_tallies(out, _COUNTS_HEAD_BYTES, state.sums, state.counts)

    def flush(self) -> None:
        self._close_extrema(True)
        if self._sends_flags:  # someone may be watching; otherwise a record an epoch takes fewer bytes
            self._send_events()

    def finish(self, sample_count: int) -> None:
        self._sample_count = sample_count
        self.reducer.finish()
        self._close_extrema(True)
        self._send_events()

    def _close_extrema(self, is_last: bool) -> None:
        if self._extrema_end:
            first_sample = self._interval * self._interval_samples
            count = min(self._interval_samples, self._sample_count - first_sample)
            out = self._writer.payload
            struct.pack_into(constants.EXTREMA_FORMAT, out, 0, first_sample, count, self._piece, is_last)
            self._writer.send_packed(constants.RECORD_EXTREMA, self._extrema_end, first_sample, count)
            self._piece += 1
            self._extrema_end = 0 if is_last else _EXTREMA_HEAD_BYTES

    def _send_events(self) -> None:
        if self._events:
            self._writer.send(constants.RECORD_EVENTS, self._events)
            self._events = b""
