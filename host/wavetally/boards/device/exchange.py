"""Commands out and frames in, over a link that may lose or damage either."""

import secrets
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import serial

from wavetally.boards.ports import Port
from wavetally.ground.errors import BoardError
from wavetally.sources.stream.frames import Frame, FrameReader
from wavetally.sources.stream.header import PARSE_ERRORS
from wavetally_protocol.commands import ANSWERS, Reply
from wavetally_protocol.frames import ANSWER_TYPES, RECORD_TYPES, build_frame

_READ_TIMEOUT_S = 0.01
_MOST_READ_BYTES = 1 << 16
# The board gives up half a command after 0.25 s of silence, and a repeat must not run into that half.
_SHORTEST_RETRY_S = 0.5
_TRIES = 6


class BoardLostError(BoardError):
    """The link has broken, or the board has fallen silent."""


class RefusalError(BoardError):
    """The board has refused a command. `status` is the protocol's name for why, such as "wrong_state"."""

    def __init__(self, sentence: str, status: str = "fault") -> None:
        super().__init__(sentence)
        self.status = status


class Exchange:
    """One command at a time. Records that come meanwhile are kept for `poll`."""

    def __init__(self, port: Port) -> None:
        self.port = port
        self._reader = FrameReader()
        self.records: list[Frame] = []
        """Those that have come and are not yet taken."""
        self._token = secrets.randbits(32)  # so that no reply to an earlier program is taken for ours
        self._has_answered = False
        with self._as_lost():
            port.link.timeout = _READ_TIMEOUT_S
            port.link.write_timeout = port.patience_s

    def ask(self, frame_type: int, payload: bytes, timeout_s: float | None) -> tuple[bytes, list[Frame]]:
        """Send a command until it is answered. Return the reply's body, and the answers ahead of it."""
        self._token = (self._token + 1) % 2**32
        command = build_frame(frame_type, self._token, payload)
        timeout_s = max(timeout_s or 0, self.port.patience_s)
        answers: list[Frame] = []
        started = send_at = time.monotonic()
        while (now := time.monotonic()) < started + timeout_s:
            if now >= send_at:
                with self._as_lost():
                    self.port.link.write(command)
                send_at = now + max(_SHORTEST_RETRY_S, timeout_s / _TRIES)
            answers += [frame for frame in self._receive() if frame.sequence == self._token]
            if reply := next((frame for frame in answers if frame.type == ANSWERS["reply"].type), None):
                self._has_answered = True
                return _body(reply), [frame for frame in answers if frame.type != reply.type]
        raise BoardLostError(self._silence())

    def poll(self, timeout_s: float) -> list[Frame]:
        """Return the records that have come, waiting up to `timeout_s` for the first."""
        deadline = time.monotonic() + timeout_s
        while not self.records:
            self._receive()
            if time.monotonic() >= deadline:
                break
        return self.take_records()

    def take_records(self) -> list[Frame]:
        """Return the records that have come, without touching the link."""
        records, self.records = self.records, []
        return records

    def reopen(self) -> None:
        """Close the link and open it again, as is needed once a cable has been out."""
        with suppress(OSError):
            self.port.link.close()
        self._keep(self._reader.finish())
        with self._as_lost():
            self.port.link.open()  # type: ignore[attr-defined]  # the stubs give it to subclasses only

    def _receive(self) -> list[Frame]:
        """Read what there is, keep the records, and return the answers."""
        link = self.port.link
        with self._as_lost():
            waiting = link.in_waiting  # type: ignore[attr-defined]
            # A socket only says whether anything waits.
            data = link.read(_MOST_READ_BYTES if waiting == 1 else min(waiting, _MOST_READ_BYTES) or 1)
        return self._keep(self._reader.feed(data) if data else self._reader.resume())

    def _keep(self, frames: list[Frame]) -> list[Frame]:
        self.records += [frame for frame in frames if frame.type in RECORD_TYPES]
        return [frame for frame in frames if frame.type in ANSWER_TYPES]

    def _silence(self) -> str:
        if self._has_answered:
            return "The board has stopped answering."
        if self._reader.skipped_bytes:
            return "The board answers, but not as our firmware does; install that with `wavetally flash`."
        return "The board does not answer; check the port, or install the firmware with `wavetally flash`."

    @contextmanager
    def _as_lost(self) -> Iterator[None]:
        try:
            yield
        except serial.SerialTimeoutException as error:
            raise BoardLostError(self._silence()) from error
        except OSError as error:  # pyserial's own errors are among these
            raise BoardLostError("The link to the board has broken; check its cable.") from error


def _body(frame: Frame) -> bytes:
    try:
        reply = Reply.parse(frame.payload)
    except PARSE_ERRORS as error:
        raise BoardError(
            "The board's reply makes no sense; install the firmware with `wavetally flash`."
        ) from error
    if reply.status != "ok":
        raise RefusalError(reply.body.decode(errors="replace"), str(reply.status))
    return bytes(reply.body)
