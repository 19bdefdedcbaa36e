"""The application: one loop that takes samples, carries out the host's commands, and sleeps in between."""

import os
from time import ticks_ms, ticks_us

from wavetally_firmware import constants
from wavetally_firmware.commands import Commands
from wavetally_firmware.hardware import load
from wavetally_firmware.heap import pack_tightly, unload
from wavetally_firmware.link.command_parser import SILENCE_MS, CommandParser
from wavetally_firmware.link.serial import ANY_REPLY_BYTES, UNHURRIED_MS, Link
from wavetally_firmware.recorder import Recorder

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wavetally_firmware.ambulatory.storage_commands import StorageCommands
    from wavetally_firmware.ambulatory.supervisor import Supervisor

ARMED_FILE = "wavetally_armed"
"""If this exists at boot, the board is to record by itself."""

_LAST_REPLY_MS = 50  # for it to leave the USB buffer
_LONGEST_SLEEP_MS = 1000


def main() -> None:
    """Run until the host asks for the REPL. `main.py` has turned Ctrl-C off before it loaded any code."""
    app = App()
    pack_tightly(False)
    app.run()


class App:
    """Joins the link, the commands and the recorder. The ambulatory code takes RAM only once it is wanted."""

    def __init__(self) -> None:
        self.link = Link()
        self.parser = CommandParser(self.link.read_byte)
        self.recorder = Recorder(self.link)
        self._commands = Commands(self.recorder, self.link, self._storage_command, self._leave)
        self._supervisor: Supervisor | None = None
        self._storage_commands: StorageCommands | None = None
        self._is_in_command = self._is_leaving = self._resets = False

    def run(self) -> None:
        recorder = self.recorder
        if uart := recorder.board.get("uart"):
            load("link", "uart").open_uart(uart, self.link)
        if _exists(ARMED_FILE):
            self._load_supervisor()
        try:
            while not self._is_leaving:
                woke_at = ticks_us()
                self.step()
                recorder.release_ended()
                idle_ms = SILENCE_MS if self.parser.awaits_silence() else _LONGEST_SLEEP_MS
                if self._supervisor and not self._is_leaving:
                    idle_ms = min(idle_ms, self._supervisor.poll())
                elif recorder.hardware.button:
                    recorder.hardware.button.poll(recorder.session, ticks_ms())
                if recorder.session:
                    if recorder.scratch:
                        recorder.scratch.maintain(recorder.session.capture)
                    idle_ms = min(idle_ms, recorder.session.idle_ms())
                    recorder.health.add_pass(woke_at)
                if self._supervisor and self.link.is_unplugged:
                    self._supervisor.doze(idle_ms)
                elif idle_ms:
                    self.link.sleep(idle_ms)
        except Exception:
            # DMA must not go on writing to memory that the REPL will reuse. A log is left as a power cut
            # would leave it, to be resumed once the watchdog has reset the board.
            if recorder.session:
                recorder.session.capture.stop()
            if self._supervisor and self._supervisor.governor:
                self._supervisor.governor.release()
            raise
        self.link.pump(UNHURRIED_MS)
        if self._resets:
            import machine

            self.link.sleep(_LAST_REPLY_MS)
            machine.reset()
        if uart:
            self.link.sleep(_LAST_REPLY_MS)
            load("link", "uart").give_back(uart)

    def step(self) -> None:
        """Make one pass without sleeping. The supervisor calls this too, while it waits for storage."""
        if not (self.link.is_unplugged or self._is_in_command or self.recorder.is_stopping):
            self._take_command()
        self.recorder.work()
        self.link.pump()

    def _take_command(self) -> None:
        session, parser = self.recorder.session, self.parser
        if session:
            session.note_arrival()
        else:
            self.link.patience_ms = UNHURRIED_MS
        self._is_in_command = True
        try:
            command = parser.poll()
            self.recorder.health.bad_commands = parser.bad_commands
            if command:
                self._commands.carry_out(*command)
            elif parser.interrupted and not session:
                self._leave(False)
        except EOFError:
            self._leave(False)
        finally:
            self._is_in_command = False
        if session and not parser.is_within_command():
            session.arrival = -1

    def _load_supervisor(self) -> "Supervisor":
        if not self._supervisor:
            supervisor = load("ambulatory", "supervisor")
            self._supervisor = supervisor.Supervisor(self.recorder, self.link, self.step)
        return self._supervisor

    def _storage_command(self, code: int, payload: memoryview) -> bytes:
        """A board whose heap is full must still tell its state and be disarmed, so those load no more."""
        supervisor = self._load_supervisor()
        if code == constants.COMMAND_ARMED:
            return supervisor.status()
        supervisor.require_free_medium()
        if code == constants.COMMAND_DISARM:
            return supervisor.disarm()
        if code == constants.COMMAND_ARM:
            return self._once("arming", "arm", payload)
        if code == constants.COMMAND_FORMAT_CARD:
            return self._once("formatting", "format_card", payload)
        if code == constants.COMMAND_READ_FILE and not supervisor.armed:
            self.link.resize(ANY_REPLY_BYTES)
        if not self._storage_commands:
            self._storage_commands = load("ambulatory", "storage_commands").StorageCommands(supervisor)
        return self._storage_commands.carry_out(code, payload)

    def _once(self, module: str, function: str, payload: memoryview) -> bytes:
        """Carry out a command whose code is not kept, and make room for it."""
        if self._storage_commands:
            self._storage_commands.release()
            self._storage_commands = None
            unload("ambulatory.storage_commands")
        try:
            return bytes(getattr(load("ambulatory", module), function)(self._supervisor, payload))
        finally:
            unload("ambulatory." + module)

    def _leave(self, resets: bool) -> None:
        """Close everything, and end the loop after this pass."""
        self._is_leaving, self._resets = True, resets
        supervisor, self._supervisor = self._supervisor, None
        if supervisor:
            supervisor.close()
        self.recorder.stop(constants.END_REASON_HOST)


def _exists(path: str) -> bool:
    try:
        os.stat(path)
    except OSError:
        return False
    return True
