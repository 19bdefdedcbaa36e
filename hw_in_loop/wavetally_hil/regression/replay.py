"""Saves the bytes that passed in each case of a run, and plays the board's side back to the host.

The file is gzipped JSON, a line a case. A host picks new tokens and recording ids on each run, so the
board's answers are given the new ones; every other byte comes back as it came, damage included.
"""

import base64
import gzip
import json
import time
import zlib
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from wavetally.boards.ports import Port
from wavetally.ground.errors import BoardError, InputError
from wavetally.ground.output import atomic_file
from wavetally.sources.stream import Frame, FrameReader
from wavetally_hil.memory_link import MemoryLink
from wavetally_hil.regression.watch import Entry
from wavetally_protocol.catalogue import COMMANDS
from wavetally_protocol.commands import Reply
from wavetally_protocol.frames import ANSWER_TYPES, build_frame

FORMAT = 1
_KIND = "wavetally hil exchange"
_STAMPED = ("start", "set_time")  # their payloads hold the time of day


class ReplayError(BoardError):
    """The host has not done what it did when the exchange was saved."""


@dataclass(frozen=True)
class Take:
    """One case's exchange, and what the host knew of the port."""

    entries: list[Entry]
    labels: tuple[str, ...] | None
    duration_s: float | None
    simulation: str | None
    has_controls: bool

    def port(self) -> Port:
        return Port(ReplayLink(self), self.labels, self.duration_s, self.simulation)


def save_takes(path: Path, takes: Mapping[str, Take]) -> None:
    with atomic_file(path) as staging, gzip.open(staging, "wt", encoding="utf-8") as file:
        print(json.dumps({"kind": _KIND, "format": FORMAT}), file=file)
        for case, take in takes.items():
            line = json.dumps(
                vars(take) | {"case": case}, default=lambda data: base64.b64encode(data).decode()
            )
            print(line, file=file)


def load_takes(path: Path) -> dict[str, Take]:
    try:
        with gzip.open(path, "rt", encoding="utf-8") as file:
            head, *lines = map(json.loads, file)
        if head["kind"] != _KIND:
            raise ValueError
        if head["format"] > FORMAT:
            raise InputError(
                f"{path} is an exchange of format {head['format']}; upgrade wavetally to read it."
            )
        return {line["case"]: _take(line) for line in lines}
    except (FileNotFoundError, IsADirectoryError, PermissionError) as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from error
    except (OSError, EOFError, zlib.error, ValueError, KeyError, TypeError) as error:
        raise InputError(f"{path} is not a whole exchange saved by `wavetally hil --record`.") from error


def _take(line: dict[str, Any]) -> Take:
    entries = [(who, what if who == "control" else base64.b64decode(what)) for who, what in line["entries"]]
    labels = line["labels"] and tuple(line["labels"])
    return Take(entries, labels, line["duration_s"], line["simulation"], line["has_controls"])


@dataclass(frozen=True)
class _Cue:
    """Something that the host did, once the board had sent `offset` bytes."""

    what: Any
    offset: int
    is_optional: bool
    """True for what the host sends only because time has passed: a retry, or asking if the board is there."""


class ReplayLink(MemoryLink):
    """The board's bytes are released up to the next thing that the host has yet to do."""

    is_replay = True

    def __init__(self, take: Take) -> None:
        super().__init__("replay")
        self.control = self._control if take.has_controls else None
        self._bytes = bytearray(b"".join(what for who, what in take.entries if who == "board"))
        reader = FrameReader()
        frames = reader.feed(bytes(self._bytes)) + reader.finish()
        self._answers: dict[int, list[Frame]] = {}
        for frame in (frame for frame in frames if frame.type in ANSWER_TYPES):
            self._answers.setdefault(frame.sequence, []).append(frame)
        self._cues = _cues(take.entries)
        self._released = 0
        self._last_write = b""
        self._last_identify: Frame | None = None
        self._recording_ids: dict[int, int] = {}
        self._release()

    def write(self, data: Any, /) -> int:
        data, command = bytes(data), _command(bytes(data))
        while self._cues and self._cues[0].is_optional and not _is_same(self._cues[0].what, data):
            self._pass_over()
        if self._cues and _is_same(self._cues[0].what, data):
            saved = _command(self._cues.popleft().what)
            if command and saved:
                self._adopt(saved, command)
            self._release()
        elif command and command.kind == "identify" and self._last_identify:
            self.deliver(self._reissue(self._last_identify, command.sequence))
        elif data != self._last_write:
            raise self._divergence(_describe(data))
        self._last_write = data
        return len(data)

    def read(self, size: int = 1, /) -> bytes:
        if not self.in_waiting and self._cues and self._cues[0].is_optional:
            self._pass_over()
        if not self.in_waiting:
            time.sleep(self.timeout or 0)
        return super().read(min(size, self.in_waiting))

    def close(self) -> None:
        """What was lost while the cable was out is not in the file."""

    def _control(self, name: str, *arguments: object, timeout_s: float | None = None) -> Any:
        while self._cues and self._cues[0].is_optional:
            self._pass_over()
        if not self._cues or self._cues[0].what[:2] != [name, list(arguments)]:
            raise self._divergence(f"the control {name}")
        result = self._cues.popleft().what[2]
        self._release()
        return result

    def _pass_over(self) -> None:
        saved = _command(self._cues.popleft().what)
        if saved and saved.kind == "identify":
            self._last_identify = self._answers.get(saved.sequence, [self._last_identify])[0]
        self._release()

    def _adopt(self, saved: Frame, command: Frame) -> None:
        """Make the answers to the saved command answer this one."""
        if command.kind == "start":
            self._recording_ids[saved.parse().recording_id] = command.parse().recording_id
        for answer in self._answers.get(saved.sequence, ()):
            self._bytes[answer.offset : answer.offset + len(answer.data)] = self._reissue(
                answer, command.sequence
            )
            self._last_identify = answer if command.kind == "identify" else self._last_identify

    def _reissue(self, answer: Frame, token: int) -> bytes:
        payload, identify = answer.payload, COMMANDS["identify"]
        if answer.kind == "reply" and (reply := Reply.parse(payload)).command == identify.type:
            identity = identify.reply.parse(reply.body)
            identity.recording_id = self._recording_ids.get(identity.recording_id, identity.recording_id)
            payload = Reply.build(dict(reply, body=identify.reply.build(identity)))
        return build_frame(answer.type, token, payload)

    def _release(self) -> None:
        until = self._cues[0].offset if self._cues else len(self._bytes)
        self.deliver(bytes(self._bytes[self._released : until]))
        self._released = until

    def _divergence(self, sent: str) -> ReplayError:
        saved = _describe(self._cues[0].what) if self._cues else "nothing more"
        saved = "one with other contents" if saved == sent else saved
        return ReplayError(f"The host sent {sent} where the saved exchange has {saved}.")


def _cues(entries: list[Entry]) -> deque[_Cue]:
    cues: deque[_Cue] = deque()
    offset = 0
    for who, what in entries:
        if who == "board":
            offset += len(what)
            continue
        command = _command(what) if who == "host" else None
        is_retry = bool(command and cues and cues[-1].what == what)
        cues.append(_Cue(what, offset, is_retry or bool(command and command.kind == "identify")))
    return cues


def _command(data: Any) -> Frame | None:
    """Return the frame that `data` is, if it is exactly one."""
    frames = FrameReader().feed(data) if isinstance(data, bytes) else []
    return frames[0] if frames and frames[0].data == data else None


def _is_same(saved_data: Any, data: bytes) -> bool:
    saved, sent = _command(saved_data), _command(data)
    if not (saved and sent):
        return bool(saved_data == data)
    return saved.type == sent.type and (sent.kind in _STAMPED or saved.payload == sent.payload)


def _describe(what: Any) -> str:
    if not isinstance(what, bytes):
        return f"the control {what[0]}"
    command = _command(what)
    return f"the command {command.kind or hex(command.type)}" if command else f"{len(what)} loose bytes"
