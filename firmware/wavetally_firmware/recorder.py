"""Prepares, starts and ends recordings, one at a time, whether the host or the armed board asks."""

import gc

from wavetally_firmware import constants
from wavetally_firmware.hardware import Hardware
from wavetally_firmware.heap import ScratchSpace, headroom, pack_tightly, unload
from wavetally_firmware.records.health import Health
from wavetally_firmware.refusal import NO_MEMORY, Refusal, describe

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from wavetally_firmware.link.serial import Link
    from wavetally_firmware.session import Session


class Recorder:
    """`session` is the running recording. `recording_id`, `sample_count` and `health` outlast it."""

    def __init__(self, link: "Link") -> None:
        self.hardware = Hardware()
        self.board = self.hardware.board
        self.session: Session | None = None
        self.recording_id = self.sample_count = 0
        self.health = Health()
        self.scratch: ScratchSpace | None = None
        self.is_stopping = False
        """A log that waits for its card runs the application meanwhile, which must start nothing new."""
        self._link = link
        self._configured: Session | None = None
        self._ended: Session | None = None

    def state(self) -> int:
        if self.session:
            return constants.STATE_LOGGING if self.session.log else constants.STATE_STREAMING
        return constants.STATE_CONFIGURED if self._configured else constants.STATE_IDLE

    def configure(self, payload: "bytes | memoryview", is_logged: bool = False) -> None:
        """Prepare one recording from the payload of a `configure` command."""
        if self.session:
            raise Refusal(constants.STATUS_WRONG_STATE, "The board is already recording.")
        self.release_ended()
        self._discard_configured()
        for is_roomy in (True, False):  # speed is the first thing to give up
            gc.collect()
            pack_tightly(True)
            try:
                self._configured = self._prepare(payload, is_roomy, is_logged)
                # Otherwise the buffer of the command itself, which is about to be free, must do.
                _held = headroom() if is_roomy else gc.collect()
                self._configured.complete()
                return
            except MemoryError:
                _held = None
                self._discard_configured()
            finally:
                pack_tightly(False)
        raise Refusal(constants.STATUS_NO_MEMORY, NO_MEMORY)

    def start(
        self,
        recording_id: int,
        start_unix_us: int,
        utc_offset_min: int = 0,
        sample_limit: int = 0,
        part: int = 0,
        cause: int = constants.START_CAUSE_HOST,
        log: "Any" = None,
        window_bytes_used: int = 0,
    ) -> None:
        """Begin the recording that was configured.

        A `log` gets every record too. It has `room()`, `write(frame)`, which must not wait, and `drain()`,
        which makes room however long that takes.
        """
        session = self._configured
        if not session:
            reason = "is already recording" if self.session else "has not been configured"
            raise Refusal(constants.STATUS_WRONG_STATE, f"The board {reason}.")
        self._configured = None
        if session.windows:
            session.windows.bytes_used = window_bytes_used
            session.windows.use_spare_memory()
        if self.scratch:
            self.scratch.open()
        origin = (recording_id, part, cause, start_unix_us, utc_offset_min)
        session.start(origin, self.board.get("name", ""), sample_limit, log)
        self.session, self.health, self.recording_id = session, session.health, recording_id

    def stop(self, reason: int, text: str = "") -> int:
        """End the recording, if there is one. Return the length of the last, in samples."""
        session, self.session = self.session, None
        if session:
            self._ended, self.is_stopping = session, True
            try:
                self.sample_count = session.finish(reason, text)
            except Exception:
                if reason != constants.END_REASON_FAULT:  # else it is the fault that the end record names
                    raise
            finally:
                self.is_stopping = False
        return self.sample_count

    def work(self) -> None:
        """Deal with the samples that are due."""
        try:
            if self.session and self.session.work():
                self.stop(constants.END_REASON_SAMPLE_LIMIT)
        except Exception as error:  # what was recorded stays good, and the host learns why it ended
            self.stop(constants.END_REASON_FAULT, describe(error))

    def release_ended(self) -> None:
        """Not from `stop`, which may be called while a log that waits for its card holds the session."""
        if self._ended:
            self._ended.release()
            self._ended = None

    def _prepare(self, payload: "bytes | memoryview", is_roomy: bool, is_logged: bool) -> "Session":
        self.scratch = ScratchSpace() if is_roomy else None
        try:
            from wavetally_firmware.preparation import prepare

            return prepare(payload, self.hardware, self._link, is_roomy, is_logged)
        finally:
            for name in ("preparation", "settings", "kernels.buffers", "capture.pio_program"):
                unload(name)

    def _discard_configured(self) -> None:
        if self._configured:
            self._configured.release()
        self._configured = self.scratch = None
