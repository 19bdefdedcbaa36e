"""Keeps one part's log going through the medium's troubles, and records how the medium and battery fare."""

import struct
import time

from micropython import const

from wavetally_firmware import constants
from wavetally_firmware.ambulatory.media import state_after
from wavetally_firmware.storage.log import Log

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from wavetally_firmware.ambulatory.peripherals import Battery
    from wavetally_firmware.session import Session
    from wavetally_firmware.storage.armed_state import ArmedState
    from wavetally_firmware.storage.medium import Medium

_RETRY_MS = const(1000)
_REPORT_MS = const(60_000)
_TREND_REPORT_MS = const(300_000)
_MOST_WRITES_BYTES = const(240)


class LogWriter:
    """The `log` of a session. A medium in trouble is tried again each second, unless it is full."""

    def __init__(self, medium: "Medium", armed: "ArmedState", battery: "Battery") -> None:
        self.state = constants.STORAGE_STATE_OK
        self._is_in_use = False  # the application may be running from within long work on the medium
        self._store_began = 0
        log = Log(medium, armed.name, armed.least_queue_bytes, armed.growth_kib * 1024, self._send_header)
        self._log, self.room, self.write = log, log.room, log.write
        self.reserve, self.enlarge_queue = log.reserve, log.enlarge_queue
        self._medium = medium
        self._battery = battery
        self._earlier_retries = medium.retries()
        self._writes = b""
        self._tried_ms = self._reported_ms = time.ticks_ms()
        self._report_ms = _REPORT_MS
        self._session: Session | None = None

    def is_busy(self) -> bool:
        return self._is_in_use or self._log.owed_bytes > 0

    def open(self) -> None:
        """Find the end of the recording. That takes a moment, so it comes before the converter starts."""
        self._guarded(self._log.open)

    def follow(self, session: "Session") -> None:
        self._session = session
        if session.level == constants.LEVEL_TREND:
            self._report_ms = _TREND_REPORT_MS
        self.report()

    def poll(self, now_ms: "Any") -> None:
        if time.ticks_diff(now_ms, self._reported_ms) >= self._report_ms:
            self.report()
        if self.state == constants.STORAGE_STATE_OK:
            # Work on the medium may take long, so it begins with the capture ring nearly empty.
            capture = self._session and self._session.capture
            if self._log.is_due(now_ms) and capture and capture.waiting() < 2 * capture.stride:
                self._guarded(self._store)
        elif (
            self.state != constants.STORAGE_STATE_FULL
            and time.ticks_diff(now_ms, self._tried_ms) >= _RETRY_MS
        ):
            self._guarded(self._reopen)

    def drain(self) -> None:
        """Make room, once the converter has stopped."""
        if self.state == constants.STORAGE_STATE_OK:
            self._guarded(lambda: self._log.store(time.ticks_ms()))

    def report(self) -> None:
        """Send a `storage` record."""
        if self._session:
            retries = min(self._medium.retries() - self._earlier_retries, 0xFFFF)
            sample, battery_mv = self._session.sample_index(), self._battery.millivolts
            fields = struct.pack(constants.STORAGE_FORMAT, sample, self.state, battery_mv, retries)
            self._session.send(constants.RECORD_STORAGE, fields + self._writes)
        self._writes = b""
        self._reported_ms = time.ticks_ms()

    def close(self) -> None:
        self._session = None  # it has sent its last record
        self._guarded(self._log.close)

    def _guarded(self, work: "Callable[[], None]") -> None:
        if self._is_in_use:
            return
        self._is_in_use = True
        try:
            try:
                work()
            except OSError as error:
                self._change(state_after(error))
                if self.state == constants.STORAGE_STATE_FULL:
                    self._log.close()  # there is room for this, and so for the record that says why
                self._log.abandon()
                self._tried_ms = time.ticks_ms()
        except OSError:
            pass  # it failed on top of being full
        finally:
            self._is_in_use = False

    def _reopen(self) -> None:
        self._log.open()
        self._store()  # a card that takes no writes opens well enough
        self._change(constants.STORAGE_STATE_OK)

    def _store(self) -> None:
        session = self._session
        assert session
        if not self._log.owed_bytes:
            self._store_began = session.sample_index()
        self._log.store(time.ticks_ms(), True)
        if self._log.owed_bytes:
            return
        first = self._store_began
        count = min(session.sample_index() - first + 1, 0xFFFF)
        self._writes += struct.pack(constants.STORAGE_WRITE_FORMAT, first, count)
        if len(self._writes) >= _MOST_WRITES_BYTES:
            self.report()

    def _send_header(self) -> None:
        if self._session:
            self._session.send_header()

    def _change(self, state: int) -> None:
        if state != self.state:
            self.state = state
            self.report()
