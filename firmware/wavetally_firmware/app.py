"""The application: one loop that takes samples, obeys the host, and sleeps in between."""

import gc
import os
from time import ticks_us

import micropython

from wavetally_firmware import constants
from wavetally_firmware.command_parser import SILENCE_MS, CommandParser
from wavetally_firmware.commands import Commands
from wavetally_firmware.hardware import Hardware
from wavetally_firmware.health import Health
from wavetally_firmware.heap import OpenSpace, check_headroom, pack_tightly
from wavetally_firmware.link import UNHURRIED_MS, Link
from wavetally_firmware.refusal import NO_MEMORY, Refusal, describe
from wavetally_firmware.settings import Fields, Settings

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from wavetally_firmware.session import Session

ARMED_FILE = "wavetally_armed"
"""If this exists at boot, the board is to record by itself."""

_EXTENSION_POLL_MS = 50
_LONGEST_SLEEP_MS = 1000
_CTRL_C = 3


def main() -> None:
    """Run until the host asks for the REPL."""
    micropython.kbd_intr(-1)  # commands are binary, and any byte of one may be Ctrl-C
    try:
        App().run()
    finally:
        micropython.kbd_intr(_CTRL_C)


class App:
    """`session` is the running recording. `recording_id`, `sample_count` and `health` outlast it."""

    def __init__(self) -> None:
        self.link = Link()
        self.parser = CommandParser(self.link.read_byte)
        self.hardware = Hardware()
        self.board = self.hardware.board
        self.session: Session | None = None
        self.recording_id = self.sample_count = 0
        self.health = Health()
        self._commands = Commands(self)
        self._configured: Session | None = None
        self._ended: Session | None = None
        self._open_space: OpenSpace | None = None
        self._extension: Any = None
        self._is_obeying = self._is_leaving = self._resets = False

    def run(self) -> None:
        if _exists(ARMED_FILE):
            self.extension()
        try:
            while not self._is_leaving:
                woke_at = ticks_us()
                self.step()
                self._release_ended()
                idle_ms = SILENCE_MS if self.parser.awaits_silence() else _LONGEST_SLEEP_MS
                if self._extension and not self._is_leaving:
                    self._extension.poll()
                    idle_ms = _EXTENSION_POLL_MS
                if self.session:
                    if self._open_space:
                        self._open_space.tend()
                    idle_ms = min(idle_ms, self.session.idle_ms())
                    self.health.add_pass(woke_at)
                if idle_ms:
                    self.link.sleep(idle_ms)
        except Exception:
            # DMA must not go on writing to memory that the REPL will reuse. A log is left as a power cut
            # would leave it, to be resumed once the watchdog has reset the board.
            if self.session:
                self.session.capture.stop()
            raise
        self.link.pump(UNHURRIED_MS)
        if self._resets:
            import machine

            self.link.sleep(_EXTENSION_POLL_MS)  # for the reply to leave the USB buffer
            machine.reset()

    def step(self) -> None:
        """Make one pass without sleeping. The extension may call this while it waits for storage."""
        if not self._is_obeying:
            self._obey()
        try:
            if self.session and self.session.work():
                self.stop(constants.END_REASON_SAMPLE_LIMIT)
        except Exception as error:  # what was recorded stays good, and the host learns why it ended
            self.stop(constants.END_REASON_FAULT, describe(error))
        self.link.pump()

    def state(self) -> int:
        if self.session:
            return constants.STATE_LOGGING if self.session.log else constants.STATE_STREAMING
        return constants.STATE_CONFIGURED if self._configured else constants.STATE_IDLE

    def extension(self) -> "Any":
        """Return the code for recording without a host, which takes RAM only once it is asked for."""
        if not self._extension:
            from wavetally_firmware.ambulatory import attach

            self._extension = attach(self)
        return self._extension

    def configure(self, payload: "bytes | memoryview") -> None:
        """Prepare one recording from the payload of a `configure` command."""
        if self.session:
            raise Refusal(constants.STATUS_WRONG_STATE, "The board is already recording.")
        fields = Fields(payload)
        plan = fields.prefixed("<H")
        settings = Settings(fields.rest)
        self._release_ended()
        self._discard_configured()
        for is_roomy in (True, False):  # speed is the first thing to give up
            gc.collect()
            pack_tightly(True)
            try:
                self._configured = self._prepare(plan, settings, is_roomy)
                check_headroom()
                return
            except MemoryError:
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
        if self._open_space:
            self._open_space.open()
        origin = (recording_id, part, cause, start_unix_us, utc_offset_min)
        session.start(origin, self.board.get("name", ""), sample_limit, log)
        self.session, self.health, self.recording_id = session, session.health, recording_id

    def stop(self, reason: int, text: str = "") -> int:
        """End the recording, if there is one. Return the length of the last, in samples."""
        session, self.session = self.session, None
        if session:
            self._ended = session
            was_obeying, self._is_obeying = self._is_obeying, True  # no new recording while this one drains
            self.health.bad_commands = self.parser.bad_commands
            try:
                self.sample_count = session.finish(reason, text)
            except Exception:
                if reason != constants.END_REASON_FAULT:  # else it is the fault that the end record names
                    raise
            finally:
                self._is_obeying = was_obeying
        return self.sample_count

    def leave(self, resets: bool) -> None:
        """Close everything, and end the loop after this pass."""
        self._is_leaving, self._resets = True, resets
        extension, self._extension = self._extension, None
        if extension:
            extension.close()
        self.stop(constants.END_REASON_HOST)

    def _prepare(self, plan: memoryview, settings: Settings, is_roomy: bool) -> "Session":
        self._open_space = OpenSpace(is_roomy)
        from wavetally_firmware import session  # late, so that a board answers soon after boot

        session.make_lasting_parts(plan, settings, self.link)
        gc.collect()
        front_end, capture = self.hardware.open_capture(settings, is_roomy)
        return session.Session(plan, settings, front_end, capture, self.link)

    def _discard_configured(self) -> None:
        if self._configured:
            self._configured.release()
        self._configured = self._open_space = None

    def _release_ended(self) -> None:
        """Not from `stop`, which may be called while a log that waits for its card holds the session."""
        if self._ended:
            self._ended.release()
            self._ended = None

    def _obey(self) -> None:
        session, parser = self.session, self.parser
        if session:
            session.glance()
        else:
            self.link.patience_ms = UNHURRIED_MS
        self._is_obeying = True
        try:
            command = parser.poll()
            if command:
                self._commands.carry_out(*command)
            elif parser.interrupted and not session:
                self.leave(False)
        except EOFError:
            self.leave(False)
        finally:
            self._is_obeying = False
        if session and not parser.is_within_command():
            session.arrival = -1
            self.health.bad_commands = parser.bad_commands


def _exists(path: str) -> bool:
    try:
        os.stat(path)
    except OSError:
        return False
    return True
