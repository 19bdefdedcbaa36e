"""Starts a part of the recording at each power-up of an armed board, and watches over it."""

import struct
import sys
import time

import micropython
from micropython import const

from wavetally_firmware import constants
from wavetally_firmware.ambulatory import peripherals
from wavetally_firmware.ambulatory.log_writer import LogWriter
from wavetally_firmware.ambulatory.media import Media, describe
from wavetally_firmware.ambulatory.watchdog import Watchdog
from wavetally_firmware.heap import unload
from wavetally_firmware.link.framing import prefixed
from wavetally_firmware.refusal import Refusal
from wavetally_firmware.storage.armed_state import ArmedState, delete_armed_state, load_armed_state

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from wavetally_firmware.ambulatory.governor import Governor
    from wavetally_firmware.link.serial import Link
    from wavetally_firmware.recorder import Recorder

_SECOND_MS = const(1000)
_IDLE_POLL_MS = const(250)
_BUTTON_POLL_MS = const(50)
_STALL_POLL_MS = const(10)
_LONGEST_SLOW_STORE_MS = const(500)  # the queue outlasts 2 s
_MOST_STACK_BYTES = const(3300)  # of an RP2's 8 KiB, under a pass of the main loop
_RETRY_START_S = const(10)
_WINDOW_STEP_BYTES = const(16_384)
_LAST_PART = const(0xFFFF)
_LOW_BATTERY = "The battery is low."


class Supervisor:
    """`step_application` makes one pass of the main loop, for the times when storage keeps it waiting."""

    def __init__(self, recorder: "Recorder", link: "Link", step_application: "Callable[[], None]") -> None:
        self._recorder, self._link, self._step_application = recorder, link, step_application
        self._light = peripherals.Light(recorder.board)
        self._battery = peripherals.Battery(recorder.board)
        self.governor = _governor(recorder.board, link)
        self.mcu: str = recorder.board.get("mcu", "")
        self.watchdog = Watchdog(self.mcu)
        self.media = Media(recorder.board, self._keep_working)
        self._log_writer: LogWriter | None = None
        self._prepared: LogWriter | None = None
        self.armed: ArmedState | None = None
        self._trouble = ""  # why an armed board is not recording
        self._cause = constants.START_CAUSE_POWER_UP
        self._undated_cause = constants.UNDATED_CAUSE_NO_CHIP
        self._start_in_s = 0  # 0 for not by itself
        self._wants_reset = False
        self._second_ms = self._polled_ms = time.ticks_ms()
        self._battery.measure()
        try:
            self.armed = load_armed_state()
        except ValueError:
            self._trouble = "This firmware cannot read how the board was armed; upgrade it, or arm it again."
        if self.armed:
            if self.watchdog.recover(self.armed.recording_id):
                self._cause = constants.START_CAUSE_WATCHDOG
            if self.watchdog.elapsed_us() is None:
                self._undated_cause = self._use_clock_chip(self.armed, sets_it=False)
            self._try_to_start()

    def poll(self) -> int:
        """Return the milliseconds that may pass before the next call."""
        if self._prepared and self.armed:
            prepared, self._prepared = self._prepared, None
            self._start(self.armed, prepared)
        now_ms = self._polled_ms = time.ticks_ms()
        wait_ms = self._serve_peripherals(now_ms)
        log_writer, session = self._log_writer, self._recorder.session
        if self.governor and self.armed:
            self.governor.poll(session, now_ms)
        if log_writer and session:
            log_writer.poll(now_ms)
            if log_writer.is_busy():
                wait_ms = _STALL_POLL_MS
            if log_writer.state == constants.STORAGE_STATE_FULL and not self._link.has_host:
                assert self.armed
                self._give_up(
                    constants.END_REASON_STORAGE_FULL, describe(log_writer.state, self.armed.medium)
                )
        elif log_writer:  # a fault has ended the session, and a reset is the surest cure
            self._finish(constants.END_REASON_FAULT)
            self._trouble, self._wants_reset = "The firmware met a fault, and is about to start again.", True
        if time.ticks_diff(now_ms, self._second_ms) >= _SECOND_MS:
            self._second_ms = now_ms
            self._each_second()
        longest_ms = _SECOND_MS if session else _IDLE_POLL_MS
        return wait_ms if wait_ms < longest_ms else longest_ms

    def doze(self, idle_ms: int) -> None:
        """Sleep with no cable in. The light is served meanwhile, which costs far less than a whole pass."""
        until_ms = time.ticks_add(time.ticks_ms(), idle_ms)
        while (left_ms := time.ticks_diff(until_ms, now_ms := time.ticks_ms())) > 0:
            wait_ms = self._light.carry_on(now_ms)
            time.sleep_ms(wait_ms if wait_ms < left_ms else left_ms)

    def require_free_medium(self) -> None:
        if self._log_writer and self._log_writer.is_busy():
            raise Refusal(constants.STATUS_WRONG_STATE, "The board is waiting for its SD card.")

    def require_unarmed(self) -> None:
        if self.armed:
            raise Refusal(constants.STATUS_STORAGE, "The board is armed; run wavetally pull to end that.")

    def close(self) -> None:
        """Leave for the REPL. The board stays armed."""
        self._finish(constants.END_REASON_HOST)
        self._light.switch_off()
        self.watchdog.stop()

    def learn_time(self, armed: ArmedState) -> None:
        """Take the time of day from an `arm` command that has just come."""
        self.watchdog.count_from_now(armed.recording_id)
        self._use_clock_chip(armed, sets_it=True)

    def prepare(self, armed: ArmedState) -> LogWriter:
        """Configure the board and take the memory that a part needs, or refuse."""
        if armed.is_outdated:
            raise Refusal(constants.STATUS_PLAN_MISMATCH, "An older firmware armed the board; arm it again.")
        self._measure_battery()
        if self._battery.is_low():
            raise Refusal(constants.STATUS_STORAGE, _LOW_BATTERY)
        if self.governor:
            self.governor.hurry()
        self.media.release()
        medium = self.media.get(armed.medium)
        try:
            log_writer = LogWriter(medium, armed, self._battery)
        except MemoryError:
            sentence = "The board lacks the memory for a log; choose fewer channels or a lower rate."
            raise Refusal(constants.STATUS_NO_MEMORY, sentence)
        try:
            self._recorder.configure(armed.configure(), True)
        except Refusal as refusal:
            if refusal.args[0] != constants.STATUS_NO_MEMORY or not self.governor:
                raise
            self._drop_governor()
            self._recorder.configure(armed.configure(), True)
        log_writer.enlarge_queue(armed.queue_bytes)
        return log_writer

    def take(self, armed: ArmedState, log_writer: LogWriter) -> None:
        """Take on a new armed state, for which the board has just been prepared."""
        self.armed, self._cause, self._trouble = armed, constants.START_CAUSE_ARMED, ""
        # Not from here: under a command's calls, the card's would overflow the RP2040's stack of 8 KiB.
        self._prepared = log_writer if armed.starts_now else None

    def disarm(self) -> bytes:
        self._finish(constants.END_REASON_HOST)
        delete_armed_state()
        self.armed, self._trouble, self._start_in_s, self._wants_reset = None, "", 0, False
        return b""

    def status(self) -> bytes:
        armed = self.armed
        state = self._log_writer.state if self._log_writer else constants.STORAGE_STATE_OK
        medium, name = (armed.medium, armed.name) if armed else (0, "")
        trouble = describe(state, medium) if state != constants.STORAGE_STATE_OK else self._trouble
        if self._is_deaf():
            trouble = "The converter gives no samples; check its power and wiring."
        fields = struct.pack(constants.ARMED_FORMAT, bool(armed), medium, state, self._battery.millivolts)
        return fields + prefixed(name.encode()) + trouble.encode()

    def _use_clock_chip(self, armed: ArmedState, sets_it: bool) -> int:
        """Return why parts have no date, should they have none."""
        if not (wiring := self._recorder.board.get("ds3231")):
            return constants.UNDATED_CAUSE_NO_CHIP
        try:
            from wavetally_firmware.ambulatory.dating import follow_chip, set_chip

            return (set_chip if sets_it else follow_chip)(wiring, armed, self.watchdog) or 0
        finally:
            unload("ambulatory.dating")
            unload("drivers.ds3231")

    def _try_to_start(self) -> None:
        assert self.armed
        try:
            self._start(self.armed, self.prepare(self.armed))
        except Refusal as refusal:
            self._trouble, self._start_in_s = refusal.args[1], _RETRY_START_S
            if self._trouble == _LOW_BATTERY:
                self._recorder.hardware.rest()

    def _start(self, armed: ArmedState, log_writer: LogWriter) -> None:
        part, armed.parts = armed.parts, min(armed.parts + 1, _LAST_PART)
        _note_progress(armed)
        log_writer.open()
        self.watchdog.start()
        elapsed_us = self.watchdog.elapsed_us()
        self._recorder.start(
            armed.recording_id,
            0 if elapsed_us is None else armed.unix_us + elapsed_us,
            armed.utc_offset_min,
            part=part,
            cause=self._cause,
            log=log_writer,
            window_bytes_used=armed.window_bytes,
        )
        assert self._recorder.session
        if elapsed_us is None:
            fields = struct.pack(constants.UNDATED_FORMAT, armed.unix_us, self._undated_cause)
            self._recorder.session.send(constants.RECORD_UNDATED, fields)
        self._recorder.session.during_batch = self._during_batch
        log_writer.follow(self._recorder.session)
        self._log_writer, self.media.lent = log_writer, self.media.get(armed.medium)
        self._trouble, self._start_in_s = "", 0

    def _finish(self, reason: int) -> None:
        log_writer = self._log_writer
        if log_writer:
            if self._recorder.session:
                log_writer.report()
                self._recorder.stop(reason)
            log_writer.close()
            self._log_writer = self.media.lent = None

    def _give_up(self, reason: int, trouble: str) -> None:
        self._finish(reason)
        self._trouble = trouble
        self._recorder.hardware.rest()

    def _drop_governor(self) -> None:
        """Its code takes RAM, and a recording at full speed is better than none."""
        assert self.governor
        self.governor.release()
        self.governor = None
        unload("ambulatory.governor")
        unload("drivers.rp2040_clocks")

    def _measure_battery(self) -> None:
        if self.governor:
            self.governor.clocks.with_adc(self._battery.measure)
        else:
            self._battery.measure()

    def _each_second(self) -> None:
        self._measure_battery()
        armed, session = self.armed, self._recorder.session
        if self._log_writer and self._battery.is_spent():
            self._give_up(constants.END_REASON_LOW_BATTERY, _LOW_BATTERY)
        elif self._log_writer and armed and session and session.windows:
            # The budget holds for the whole recording, but is not worth a write for every window.
            if session.windows.bytes_used - armed.window_bytes > max(
                _WINDOW_STEP_BYTES, armed.window_bytes >> 3
            ):
                armed.window_bytes = session.windows.bytes_used
                _note_progress(armed)
        elif self._start_in_s:
            self._start_in_s -= 1
            if not self._start_in_s:
                self._try_to_start()

    def _serve_peripherals(self, now_ms: "Any") -> int:
        """See to the watchdog, the button and the light, and return how long they can then wait."""
        if not self._wants_reset:
            self.watchdog.feed(now_ms)
        button, session = self._recorder.hardware.button, self._recorder.session
        if button and button.poll(session, now_ms):
            if session:
                self._light.acknowledge()
            elif self.armed and not self._trouble:
                self._start_in_s = 1
        wait_ms = self._light.show(self._pattern(), now_ms)
        if button and button.is_latched:
            return _BUTTON_POLL_MS
        return _SECOND_MS if self._link.is_unplugged else wait_ms

    def _during_batch(self, began_ms: "Any") -> None:
        """At a low clock a batch takes half a second, and no record may be sent meanwhile."""
        assert self.governor
        if self._light.is_lit:
            self._light.carry_on(time.ticks_ms())
        self.governor.hurry_if_late(began_ms)

    def _pattern(self) -> tuple[int, ...]:
        log_writer, session = self._log_writer, self._recorder.session
        if log_writer and session and log_writer.state == constants.STORAGE_STATE_OK and not self._is_deaf():
            return peripherals.ELECTRODE_OFF if session.lead_off_bits else peripherals.RECORDING
        if not self.armed or self._trouble == _LOW_BATTERY:
            return peripherals.DARK
        return peripherals.TROUBLE if log_writer or self._trouble else peripherals.WAITING

    def _is_deaf(self) -> bool:
        session = self._recorder.session
        return bool(session and session.watch and session.watch.is_down)

    def _keep_working(self) -> None:
        """Run the application during long work on a card, as far as the stack has room for that."""
        if (
            self.governor
            and self._recorder.session
            and time.ticks_diff(time.ticks_ms(), self._polled_ms) > _LONGEST_SLOW_STORE_MS
        ):
            self.governor.hurry()
        if sys.platform == "rp2" and micropython.stack_use() > _MOST_STACK_BYTES:
            self.watchdog.feed(time.ticks_ms())
            return
        self._serve_peripherals(time.ticks_ms())
        if self._recorder.session:
            self._step_application()


def _governor(board: "dict[str, Any]", link: "Link") -> "Governor | None":
    if "vbus" not in board or "uart" in board or (board["mcu"], board["capture"]) != ("rp2040", "pio"):
        return None
    from wavetally_firmware.ambulatory import governor

    return governor.Governor(board["vbus"], link)


def _note_progress(armed: ArmedState) -> None:
    try:
        armed.save()
    except (OSError, MemoryError):  # neither a full flash nor a full heap may stop a recording for this
        pass
