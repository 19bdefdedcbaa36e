"""One recording: samples from the capture, through the reducer and the packers, into records."""

import struct
from time import ticks_diff, ticks_ms, ticks_us

from wavetally_firmware import BUILD, constants
from wavetally_firmware.link.framing import prefixed
from wavetally_firmware.link.serial import UNHURRIED_MS
from wavetally_firmware.records.health import Health
from wavetally_firmware.records.reducer_sink import ReducerSink
from wavetally_firmware.records.schedule import RecordSchedule
from wavetally_firmware.records.writer import Outlet, RecordWriter
from wavetally_firmware.refusal import Refusal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from wavetally_firmware.capture.gain_control import GainControl
    from wavetally_firmware.capture.watch import ConverterWatch
    from wavetally_firmware.link.serial import Link
    from wavetally_firmware.records.raw_packer import RawPacker
    from wavetally_firmware.records.windows import RawWindows
    from wavetally_firmware.settings import Settings

_LAST_SAMPLE = constants.NOW - 1


class Session:
    """Making one and `complete` allocate all that it needs. `front_end` is None for injected samples."""

    def __init__(
        self, plan: "Any", settings: "Settings", front_end: "Any", capture: "Any", link: "Link"
    ) -> None:
        self.level, self.rate_hz = settings.level, settings.rate_hz
        self.capture = capture
        self.is_injected = front_end is None
        self.lead_off_bits = 0
        self.arrival = -1
        """The sample at which the command now being read began to come, or -1."""
        self.health = Health()
        self.log: Any = None
        self.during_batch: Any = None
        """Called now and then in the reducer's long work, with the `ticks_ms` at which that began."""
        self._encoded_settings, self._link = settings.encoded, link
        self._gains = bytearray(settings.gains)
        self._full_scale_nv = front_end.full_scale_nv if front_end else settings.injected_full_scale_nv
        self._delay_samples: int = front_end.delay_samples() if front_end else 0
        self._writer = writer = RecordWriter(self.level, settings.raw_frame_samples * len(settings.gains))
        self._to_link = Outlet(link.has_room, link.write, constants.GAP_CAUSE_LINK)
        self._schedule = RecordSchedule(self.level, settings.rate_hz)
        self._block_ms = 1000 * capture.stride // settings.rate_hz
        self._next_sample, self._taken_ms = 0, ticks_ms()
        self._limit = _LAST_SAMPLE
        self._origin: tuple[int, ...] = ()
        self._board_name = ""

        self.windows: RawWindows | None = None
        self._raw: RawPacker | RawWindows | None = None
        if self.level == constants.LEVEL_RAW:
            from wavetally_firmware.records import raw_packer

            self._raw = raw_packer.RawPacker(
                self._gains, settings.raw_frame_samples, writer.payload, self._send_raw
            )
        elif settings.windows[0]:
            from wavetally_firmware.records import windows

            self._raw = self.windows = windows.RawWindows(settings, self._gains, writer)
        self.watch: ConverterWatch | None = None
        if hasattr(capture, "adjust"):
            from wavetally_firmware.capture import watch

            self.watch = watch.ConverterWatch(front_end, capture, self._skip_to_present)
        self._gain_control: GainControl | None = None
        if settings.automatic_gain and self.watch:
            from wavetally_firmware.capture import gain_control

            self._gain_control = gain_control.GainControl(
                self._gains, front_end.gains, settings.rate_hz, self.watch.set_gain
            )

        sizes_q16 = [self._count_size_q16(gain) for gain in self._gains]
        on_event = self.windows.on_event if self.windows else None
        self._sink = ReducerSink(plan, settings, sizes_q16, writer, self._within_batch, on_event)

    def complete(self) -> None:
        """Take the memory that comes in small pieces, once the code that set things up has gone."""
        self._sink.reducer.make_counts()
        if self.windows:
            self.windows.make_delay_line()

    def start(self, origin: tuple[int, ...], board_name: str, sample_limit: int, log: "Any") -> None:
        """`origin` is the header's fields from `recording_id` to `utc_offset_min`."""
        self._origin, self._board_name, self.log = origin, board_name, log
        self._limit = sample_limit or _LAST_SAMPLE
        if log:
            self._writer.outlets.append(
                Outlet(lambda size: log.room() >= size, log.write, constants.GAP_CAUSE_STORAGE)
            )
        self._writer.outlets.append(self._to_link)
        self.send_header()
        self.health = Health()
        self.health.ring_capacity = self.capture.capacity
        self._taken_ms = ticks_ms()
        self.capture.start()
        if self.watch:
            self.watch.start()

    def work(self) -> bool:
        """Deal with one block, if one is due. Return whether the sample limit has been reached."""
        capture, health = self.capture, self.health
        waiting = capture.waiting()
        if waiting > health.ring_high_water and not self.is_injected:
            health.ring_high_water = waiting
        # Asking the capture takes long, and only a limit that the host has set must be met at once.
        is_over = (self.sample_index() if self._limit < _LAST_SAMPLE else self._next_sample) >= self._limit
        # Whole blocks cost least, but a converter that has stopped leaves a short one.
        is_stale = waiting and ticks_diff(ticks_ms(), self._taken_ms) > 2 * self._block_ms
        if waiting >= capture.stride or is_stale:
            self._take_block(waiting)
        if self.watch and not is_over:
            self.watch.poll()
        return is_over

    def idle_ms(self) -> int:
        """Return how long the main loop may sleep before a block is due."""
        missing: int = self.capture.stride - self.capture.waiting()
        idle_ms = self._block_ms * missing // self.capture.stride + 1
        if self.watch and (watch_ms := self.watch.idle_ms()) < idle_ms:
            idle_ms = watch_ms
        return idle_ms if missing > 0 and idle_ms > 0 else 0

    def drain(self) -> None:
        """Deal with every sample that is waiting."""
        while self.capture.waiting() and self._take_block(0):
            pass

    def finish(self, reason: int, text: str) -> int:
        """End the recording, and return its length in samples."""
        capture = self.capture
        if self.log:
            self._writer.outlets[0].has_room = self._wait_for_log
        try:
            capture.stop()
            if reason != constants.END_REASON_FAULT:
                self.drain()
            self._link.patience_ms = UNHURRIED_MS
            self._skip_to_present()
            self._sink.finish(self._next_sample)
            if capture.triggers:
                capture.triggers.tell_ignored(self)
            if self.windows:
                self.windows.finish()
            elif self._raw:
                self._raw.flush()
            self._send_clock()
            if self.level >= constants.LEVEL_COUNTS:
                self.send(constants.RECORD_HEALTH, self.report_health())
        finally:
            self.send(
                constants.RECORD_END,
                struct.pack(constants.END_FORMAT, self._next_sample, reason) + text.encode(),
            )
        return self._next_sample

    def release(self) -> None:
        """Let go of the buffers. The collector is conservative: a stale word on a stack may keep `self`."""
        self._sink.reducer.release()
        nothing: Any = None  # `del` would leave the values in their slots
        self.capture = self._sink = self._writer = self._raw = nothing
        self.windows = self.watch = self._gain_control = self.log = nothing

    def sample_index(self) -> int:
        counter = self.watch if self.watch and self.watch.is_doubted else self.capture
        return min(int(counter.sample_index()), self._limit)

    def present_sample(self) -> int:
        """Return the sample in which the signal of this moment will show."""
        return min(self.sample_index() + self._delay_samples, self._limit)

    def note_arrival(self) -> None:
        """Note when a command begins to come, so that a marker is not put off by a long batch."""
        if self.arrival < 0 and self._link.has_input():
            self.arrival = self.present_sample()

    def send(self, record_type: int, payload: bytes) -> None:
        self._writer.send(record_type, payload)

    def mark(self, source: int, text: bytes, sample: int = -1) -> int:
        """Set a marker, by default at the present sample. Return its sample."""
        if sample < 0:
            sample = self.present_sample()
        self.send(constants.RECORD_MARKER, struct.pack(constants.MARKER_FORMAT, sample, source) + text)
        if self.windows:
            self.windows.on_marker(sample)
        return sample

    def send_header(self) -> None:
        state = (self._next_sample, self._full_scale_nv, self._sink.reducer.thinning, BUILD)
        fixed = struct.pack(constants.HEADER_FORMAT, constants.FORMAT_VERSION, *(self._origin + state))
        texts = prefixed(constants.FIRMWARE_VERSION.encode()) + prefixed(self._board_name.encode())
        length = 0
        for piece in (fixed, texts, prefixed(bytes(self._gains)), self._encoded_settings):
            self._writer.payload[length : length + len(piece)] = piece
            length += len(piece)
        self._writer.send_packed(constants.RECORD_HEADER, length, 0, 0)
        self._writer.header_is_due = False

    def send_summary(self, token: int) -> bool:
        """Send the open epoch's counts to the host alone. Return whether the link took them all."""
        if not self._sink.keeps_counts:
            raise Refusal(constants.STATUS_WRONG_STATE, "A board that logs trends counts no single waves.")
        first_sample, count = self._sink.reducer.open_epoch()
        for channel in range(len(self._sink.reducer.channels)):
            length = self._sink.pack_counts(channel, first_sample, count)
            frame = self._writer.seal_answer(constants.ANSWER_SUMMARY, token, length)
            if not self._link.has_room(len(frame)):
                return False
            self._link.write(frame)
        return True

    def report_health(self) -> bytes:
        self.health.sample_count = self._next_sample
        self.health.dropped_frames = self._to_link.dropped_frames
        return self.health.report(self.capture)

    def _take_block(self, waiting: int) -> bool:
        began = ticks_us()
        capture = self.capture
        self._taken_ms = ticks_ms()
        count = capture.take()
        if capture.first_sample + count > self._limit:  # a long integer, so a difference would be garbage
            count = self._limit - capture.first_sample
        if count <= 0:
            if self.watch and waiting >= capture.stride:
                self.watch.is_doubted = True
            return False
        # Waiting for a slow reader may use up a quarter of the ring, and only if that is otherwise empty.
        if not capture.capacity:
            self._link.patience_ms = UNHURRIED_MS
        elif waiting < 2 * capture.stride:
            self._link.patience_ms = 250 * capture.capacity // self.rate_hz
        first_sample, samples, stride = capture.first_sample, capture.samples, capture.stride
        control = self._gain_control
        if control and control.pending and control.pending[0][0] <= first_sample:
            self._skip_to(first_sample, constants.GAP_CAUSE_GAIN_CHANGE)
            while control.pending and control.pending[0][0] <= first_sample:
                self._change_gain(*control.pending.pop(0))
        if first_sample > self._next_sample:
            self._skip_to(first_sample, self._cause_of_loss())
        self._next_sample = first_sample + count
        if self.watch and waiting:
            self.watch.note_block(self._next_sample, capture.lead_off_bits)
        if capture.lead_off_bits != self.lead_off_bits:
            self._change_electrodes(first_sample, capture.lead_off_bits)
        if capture.triggers:
            capture.triggers.mark(self, first_sample, count)
        if control and waiting:
            control.watch(samples, stride, count, self.lead_off_bits)
        if self._raw:
            self._raw.take(first_sample, samples, stride, count)
        self._sink.reducer.take(first_sample, samples, stride, count, self.lead_off_bits)
        self._sink.flush()
        if self._next_sample >= self._schedule.next_sample or self._writer.header_is_due:
            self._send_scheduled()
        self.health.add_block(began)
        return True

    def _cause_of_loss(self) -> int:
        was_stopped = self.watch and self.watch.was_stopped
        return constants.GAP_CAUSE_CONVERTER if was_stopped else constants.GAP_CAUSE_CAPTURE

    def _skip_to_present(self) -> None:
        self._skip_to(self.sample_index(), self._cause_of_loss())

    def _skip_to(self, sample: int, cause: int) -> None:
        lost = sample - self._next_sample
        if lost > 0:
            if self._raw:
                self._raw.flush()
            self.send(
                constants.RECORD_GAP, struct.pack(constants.GAP_FORMAT, self._next_sample, lost, cause, 0)
            )
            self.health.lost_samples += lost
            self._next_sample = sample

    def _within_batch(self) -> None:
        if self._link.is_unplugged and self.during_batch:
            self.during_batch(self._taken_ms)
        else:
            self.note_arrival()

    def _change_gain(self, sample: int, channel: int, gain: int) -> None:
        if self._raw:
            self._raw.flush()
        self._gains[channel] = gain
        self._sink.reducer.set_count_size(channel, self._count_size_q16(gain))
        self.send(
            constants.RECORD_GAIN_CHANGE, struct.pack(constants.GAIN_CHANGE_FORMAT, sample, channel, gain)
        )

    def _change_electrodes(self, sample: int, lead_off_bits: int) -> None:
        self.lead_off_bits = lead_off_bits
        if self.level >= constants.LEVEL_WAVES:
            self.send(
                constants.RECORD_ELECTRODES, struct.pack(constants.ELECTRODES_FORMAT, sample, lead_off_bits)
            )

    def _send_scheduled(self) -> None:
        due = self._schedule.due(self._next_sample)
        if constants.RECORD_HEADER in due or self._writer.header_is_due:
            self.send_header()
        if constants.RECORD_CLOCK in due:
            self._send_clock()
        if constants.RECORD_HEALTH in due:
            self.send(constants.RECORD_HEALTH, self.report_health())

    def _send_clock(self) -> None:
        # A tick is only good for minutes, and a converter may have been silent for longer.
        if not self.is_injected and self._next_sample and not (self.watch and self.watch.is_doubted):
            sample, tick = self.capture.clock()
            self.send(
                constants.RECORD_CLOCK,
                struct.pack(constants.CLOCK_FORMAT, sample, self.health.elapsed_us(tick)),
            )

    def _send_raw(self, length: int, first_sample: int, count: int) -> None:
        self._writer.send_packed(constants.RECORD_RAW, length, first_sample, count)

    def _wait_for_log(self, size: int) -> bool:
        """Once the converter has stopped, nothing is lost by waiting."""
        if self.log.room() < size:
            self.log.drain()
        return bool(self.log.room() >= size)

    def _count_size_q16(self, gain: int) -> int:
        nanovolts_per_step = 128_000 * gain  # 1000 nV a microvolt, and 2**23 counts over 2**16
        return int(self._full_scale_nv + nanovolts_per_step // 2) // nanovolts_per_step
