"""Starts a part of the recording at each power-up of an armed board, and watches over it."""

import struct
import time

from micropython import const

from wavetally_firmware import constants
from wavetally_firmware.ambulatory import panel
from wavetally_firmware.ambulatory.logbook import Logbook
from wavetally_firmware.ambulatory.media import Media, describe
from wavetally_firmware.ambulatory.watchdog import Watchdog
from wavetally_firmware.framing import prefixed
from wavetally_firmware.refusal import Refusal
from wavetally_firmware.storage.orders import Orders, cancel_orders, load_orders

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from wavetally_firmware.ambulatory.desk import Desk
    from wavetally_firmware.app import App

_SECOND_MS = const(1000)
_RETRY_START_S = const(10)
_WINDOW_STEP_BYTES = const(16_384)
_LAST_PART = const(0xFFFF)
_LOW_BATTERY = "The battery is low."


class Recorder:
    """The application's extension: it calls `poll`, `command` and `close`."""

    def __init__(self, app: "App") -> None:
        self._app = app
        self._button, self._light = panel.Button(app.board), panel.Light(app.board)
        self._battery = panel.Battery(app.board)
        self.watchdog = Watchdog(app.board.get("mcu", ""))
        self.media = Media(app.board, self._keep_working)
        self._desk: Desk | None = None
        self._logbook: Logbook | None = None
        self.orders: Orders | None = None
        self._trouble = ""  # why an armed board is not recording
        self._cause = constants.START_CAUSE_POWER_UP
        self._start_in_s = 0  # 0 for not by itself
        self._wants_reset = False
        self._second_ms = time.ticks_ms()
        self._battery.measure()
        try:
            self.orders = load_orders()
        except ValueError:
            self._trouble = "This firmware cannot read how the board was armed; upgrade it, or arm it again."
        if self.orders:
            if self.watchdog.recover(self.orders.recording_id):
                self._cause = constants.START_CAUSE_WATCHDOG
            self._try_to_start()

    def poll(self) -> None:
        now_ms = time.ticks_ms()
        self._attend(now_ms)
        if self._logbook and self._app.session:
            self._logbook.poll(now_ms)
        elif self._logbook:  # a fault has ended the session, and a reset is the surest cure
            self._finish(constants.END_REASON_FAULT)
            self._trouble, self._wants_reset = "The firmware met a fault, and is about to start again.", True
        if time.ticks_diff(now_ms, self._second_ms) >= _SECOND_MS:
            self._second_ms = now_ms
            self._each_second()

    def command(self, code: int, payload: bytes) -> bytes:
        if code == constants.COMMAND_ARMED:
            return self._status()
        if self._logbook and self._logbook.is_busy:
            raise Refusal(constants.STATUS_WRONG_STATE, "The board is waiting for its SD card.")
        if code == constants.COMMAND_DISARM:
            return self._disarm()
        if not self._desk:
            from wavetally_firmware.ambulatory import desk

            self._desk = desk.Desk(self)
        return self._desk.carry_out(code, payload)

    def close(self) -> None:
        """Leave for the REPL. The board stays armed."""
        self._finish(constants.END_REASON_HOST)
        self._light.switch_off()
        self.watchdog.stop()

    def prepare(self, orders: Orders) -> Logbook:
        """Configure the board and take the memory that a part needs, or refuse."""
        self._battery.measure()
        if self._battery.is_low():
            raise Refusal(constants.STATUS_STORAGE, _LOW_BATTERY)
        self.media.release()
        medium = self.media.get(orders.medium)
        try:
            logbook = Logbook(medium, orders, self._battery)
        except MemoryError:
            sentence = "The board lacks the memory for a log; choose fewer channels or a lower rate."
            raise Refusal(constants.STATUS_NO_MEMORY, sentence)
        self._app.configure(orders.configure)
        logbook.enlarge_queue(orders.queue_bytes)
        return logbook

    def take(self, orders: Orders, logbook: Logbook) -> None:
        """Follow new orders, for which the board has just been prepared."""
        self.orders, self._cause, self._trouble = orders, constants.START_CAUSE_ARMED, ""
        if orders.starts_now:
            self._start(orders, logbook)

    def _disarm(self) -> bytes:
        self._finish(constants.END_REASON_HOST)
        cancel_orders()
        self.orders, self._trouble, self._start_in_s, self._wants_reset = None, "", 0, False
        return b""

    def _status(self) -> bytes:
        orders = self.orders
        state = self._logbook.state if self._logbook else constants.STORAGE_STATE_OK
        medium, name = (orders.medium, orders.name) if orders else (0, "")
        trouble = describe(state, medium) if state != constants.STORAGE_STATE_OK else self._trouble
        fields = struct.pack(constants.ARMED_FORMAT, bool(orders), medium, state, self._battery.millivolts)
        return fields + prefixed(name.encode()) + trouble.encode()

    def _try_to_start(self) -> None:
        assert self.orders
        try:
            self._start(self.orders, self.prepare(self.orders))
        except Refusal as refusal:
            self._trouble, self._start_in_s = refusal.args[1], _RETRY_START_S

    def _start(self, orders: Orders, logbook: Logbook) -> None:
        part, orders.parts = orders.parts, min(orders.parts + 1, _LAST_PART)
        _note_progress(orders)
        logbook.open()
        self.watchdog.start()
        elapsed_us = self.watchdog.elapsed_us()
        self._app.start(
            orders.recording_id,
            0 if elapsed_us is None else orders.unix_us + elapsed_us,
            orders.utc_offset_min,
            part=part,
            cause=self._cause,
            log=logbook,
            window_bytes_used=orders.window_bytes,
        )
        assert self._app.session
        logbook.follow(self._app.session)
        self._logbook, self.media.lent = logbook, self.media.get(orders.medium)
        self._trouble, self._start_in_s = "", 0

    def _finish(self, reason: int) -> None:
        logbook = self._logbook
        if logbook:
            if self._app.session:
                logbook.report()
                self._app.stop(reason)
            logbook.close()
            self._logbook = self.media.lent = None

    def _each_second(self) -> None:
        self._battery.measure()
        orders, session = self.orders, self._app.session
        if self._logbook and self._battery.is_spent():
            self._finish(constants.END_REASON_LOW_BATTERY)
            self._trouble = _LOW_BATTERY
        elif self._logbook and orders and session and session.windows:
            # The budget holds for the whole recording, but is not worth a write for every window.
            if session.windows.bytes_used - orders.window_bytes > max(
                _WINDOW_STEP_BYTES, orders.window_bytes >> 3
            ):
                orders.window_bytes = session.windows.bytes_used
                _note_progress(orders)
        elif self._start_in_s:
            self._start_in_s -= 1
            if not self._start_in_s:
                self._try_to_start()

    def _attend(self, now_ms: "Any") -> None:
        """See to the watchdog, the button and the light."""
        if not self._wants_reset:
            self.watchdog.feed(now_ms)
        age_ms, session = self._button.take_press(now_ms), self._app.session
        if age_ms is not None and session:
            sample = max(0, session.sample_index() - age_ms * session.rate_hz // 1000)
            session.mark(constants.MARKER_SOURCE_BUTTON, b"", sample)
            self._light.acknowledge()
        elif age_ms is not None and self.orders and not self._trouble:
            self._start_in_s = 1
        self._light.show(self._pattern(), now_ms)

    def _pattern(self) -> int:
        logbook, session = self._logbook, self._app.session
        if logbook and session and logbook.state == constants.STORAGE_STATE_OK:
            return panel.ELECTRODE_OFF if session.lead_off_bits else panel.RECORDING
        if not self.orders or self._trouble == _LOW_BATTERY:
            return panel.DARK
        return panel.TROUBLE if logbook or self._trouble else panel.WAITING

    def _keep_working(self) -> None:
        """Run the application while a card stalls, or while a long job on it goes on."""
        self._attend(time.ticks_ms())
        if self._app.session:
            self._app.step()


def _note_progress(orders: Orders) -> None:
    try:
        orders.save()
    except (OSError, MemoryError):  # neither a full flash nor a full heap may stop a recording for this
        pass
