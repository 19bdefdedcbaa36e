"""Carries out the host's commands and answers each."""

import struct
import sys

from wavetally_firmware import constants
from wavetally_firmware.link.fields import Fields, require
from wavetally_firmware.link.framing import framed, prefixed
from wavetally_firmware.refusal import NO_MEMORY, Refusal, describe

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from wavetally_firmware.link.serial import Link
    from wavetally_firmware.recorder import Recorder
    from wavetally_firmware.session import Session

# Doing one of these twice would differ from doing it once, so a repeat is only answered.
_DONE_ONCE = (constants.COMMAND_START, constants.COMMAND_MARKER, constants.COMMAND_SET_TIME)
_REMEMBERED_REPLIES = 8


class Commands:
    """Each handler takes the payload's fields, and returns the body of the reply if it has one."""

    def __init__(
        self,
        recorder: "Recorder",
        link: "Link",
        storage_command: "Callable[[int, memoryview], bytes]",
        leave: "Callable[[bool], None]",
    ) -> None:
        """`leave` ends the application, and takes whether to reset the board."""
        self._recorder, self._link, self._storage_command = recorder, link, storage_command
        self._token = 0
        self._done: list[tuple[int, int, bytes]] = []  # token, CRC and body
        self._handlers: dict[int, Callable[[Fields], bytes | None]] = {
            constants.COMMAND_IDENTIFY: self._identify,
            constants.COMMAND_CONFIGURE: self._configure,
            constants.COMMAND_START: self._start,
            constants.COMMAND_STOP: self._stop,
            constants.COMMAND_SUMMARY: self._summary,
            constants.COMMAND_CLEAR: self._summary,  # the host subtracts, so the recording stays whole
            constants.COMMAND_MARKER: self._marker,
            constants.COMMAND_HEADER: lambda _: self._session().send_header(),
            constants.COMMAND_SET_TIME: self._set_time,
            constants.COMMAND_HEALTH: self._health,
            constants.COMMAND_INJECT: self._inject,
            constants.COMMAND_DESCRIBE: lambda _: recorder.hardware.front_end().describe(),
            constants.COMMAND_CONTACTS: self._contacts,
            constants.COMMAND_REPL: lambda _: leave(False),
            constants.COMMAND_RESET: lambda _: leave(True),
        }

    def carry_out(self, command_type: int, token: int, crc: int, payload: memoryview) -> None:
        status = constants.STATUS_OK
        try:
            body = self._body(command_type, token, crc, payload)
        except Refusal as refusal:
            status, body = refusal.args[0], refusal.args[1].encode()
        except MemoryError:
            status, body = constants.STATUS_NO_MEMORY, NO_MEMORY.encode()
        except Exception as error:  # the board must go on answering, whatever went wrong
            status, body = constants.STATUS_FAULT, describe(error).encode()
        reply = framed(
            constants.ANSWER_REPLY, token, struct.pack(constants.REPLY_FORMAT, command_type, status) + body
        )
        if self._link.has_room(len(reply)):
            self._link.write(reply)

    def _body(self, command_type: int, token: int, crc: int, payload: memoryview) -> bytes:
        if constants.FIRST_STORAGE_COMMAND <= command_type <= constants.LAST_STORAGE_COMMAND:
            return self._storage_command(command_type, payload)
        if command_type not in self._handlers:
            raise Refusal(
                constants.STATUS_UNKNOWN_COMMAND,
                "The firmware does not know this command; run wavetally flash.",
            )
        for done_token, done_crc, done_body in self._done:
            if done_token == token and done_crc == crc:
                return done_body
        self._token = token
        body: bytes = self._handlers[command_type](Fields(payload)) or b""
        if command_type in _DONE_ONCE:
            self._done = self._done[1 - _REMEMBERED_REPLIES :] + [(token, crc, body)]
        return body

    def _session(self) -> "Session":
        if not self._recorder.session:
            raise Refusal(constants.STATUS_WRONG_STATE, "The board is not recording.")
        return self._recorder.session

    def _refuse_while_logging(self) -> None:
        if self._recorder.state() == constants.STATE_LOGGING:
            raise Refusal(
                constants.STATUS_WRONG_STATE,
                "The board is recording by itself; run wavetally pull to end that.",
            )

    def _identify(self, _: Fields) -> bytes:
        recorder = self._recorder
        self._done = []  # a new host may use the same tokens
        inputs, full_scale_nv, chip_ids, trouble = 0, 0, b"", ""
        try:
            front_end = recorder.hardware.front_end()
            inputs, full_scale_nv, chip_ids = (
                front_end.input_count,
                front_end.full_scale_nv,
                front_end.chip_ids,
            )
        except Refusal as refusal:
            trouble = refusal.args[1]
        body = struct.pack(
            constants.IDENTITY_FORMAT,
            constants.FORMAT_VERSION,
            recorder.state(),
            recorder.recording_id,
            inputs,
            full_scale_nv,
        )
        version = ".".join(str(part) for part in sys.implementation.version[:3])
        runtime = f"{sys.implementation.name} {version} on {sys.platform}"
        kind = recorder.board.get("front_end", {}).get("kind", "")
        for text in (constants.FIRMWARE_VERSION, recorder.board.get("name", ""), runtime, kind):
            body += prefixed(text.encode())
        return body + prefixed(chip_ids) + trouble.encode()

    def _contacts(self, _: Fields) -> bytes:
        if self._recorder.session:
            raise Refusal(constants.STATUS_WRONG_STATE, "The board is recording.")
        return bytes(self._recorder.hardware.front_end().contacts())

    def _configure(self, fields: Fields) -> None:
        self._refuse_while_logging()
        self._recorder.configure(fields.rest)
        self._done = []

    def _start(self, fields: Fields) -> None:
        self._refuse_while_logging()
        start = fields.numbers(constants.START_FORMAT)
        if not (self._recorder.session and start[0] == self._recorder.recording_id):
            self._recorder.start(*start)

    def _stop(self, _: Fields) -> bytes:
        self._refuse_while_logging()
        return _sample_index(self._recorder.stop(constants.END_REASON_HOST))

    def _summary(self, _: Fields) -> None:
        if not self._session().send_summary(self._token):
            raise Refusal(constants.STATUS_FAULT, "The summary was not read as fast as it was sent.")

    def _marker(self, fields: Fields) -> bytes:
        (sample,) = fields.numbers(constants.MARK_FORMAT)
        require(
            len(fields.rest) <= constants.MAX_MARKER_BYTES,
            f"A marker's text may take {constants.MAX_MARKER_BYTES} bytes.",
        )
        text = bytes(fields.rest)
        try:
            text.decode()
        except UnicodeError:
            require(False, "A marker's text must be UTF-8.")
        session = self._session()
        sample = session.arrival if sample == constants.NOW else sample
        return _sample_index(session.mark(constants.MARKER_SOURCE_HOST, text, sample))

    def _set_time(self, fields: Fields) -> bytes:
        (unix_us,) = fields.numbers(constants.SET_TIME_FORMAT)
        session = self._session()
        sample = session.arrival if session.arrival >= 0 else session.present_sample()
        session.send(constants.RECORD_HOST_TIME, struct.pack(constants.HOST_TIME_FORMAT, sample, unix_us))
        return _sample_index(sample)

    def _health(self, _: Fields) -> bytes:
        recorder = self._recorder
        return recorder.session.report_health() if recorder.session else recorder.health.report()

    def _inject(self, fields: Fields) -> bytes:
        first_sample, lead_off_bits = fields.numbers(constants.INJECT_FORMAT)
        recorder = self._recorder
        if not recorder.session and first_sample < recorder.sample_count:  # a repeat of the last one
            return _sample_index(recorder.sample_count)
        session = self._session()
        if not session.is_injected:
            raise Refusal(constants.STATUS_WRONG_STATE, "The board is recording from its converter.")
        session.capture.offer(first_sample, lead_off_bits, fields.rest)
        session.drain()
        return _sample_index(session.sample_index())


def _sample_index(sample: int) -> bytes:
    return struct.pack(constants.SAMPLE_INDEX_FORMAT, sample)
