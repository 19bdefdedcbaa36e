"""A board at the end of a port, with a method for each of its commands."""

import secrets
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, fields
from datetime import datetime, timedelta
from typing import Any, Literal, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from wavetally.boards.device.description import Description
from wavetally.boards.device.exchange import BoardLostError, Exchange, RefusalError
from wavetally.boards.device.opening_header import opening_header
from wavetally.boards.device.setup import Setup
from wavetally.boards.ports import Port, PortRequest, open_port
from wavetally.descriptions.tallies import Tallies
from wavetally.ground.errors import BoardError, InputError
from wavetally.sources.stream.frames import Frame
from wavetally_protocol import layout, records
from wavetally_protocol.catalogue import COMMANDS
from wavetally_protocol.commands import MAX_MARKER_BYTES, NOW
from wavetally_protocol.frames import FORMAT_VERSION
from wavetally_protocol.settings import INJECTED_FULL_SCALE_NV

_CONFIGURE_TIMEOUT_S = 10.0
_QUIET_S = 2.5  # longer than between two batches at the level waves, since each question costs the board
_BATCH_S = 0.02  # a marker from a key or a button waits this long at most
_INJECT_BYTES = 2048
_MARKER_TRIES = 8
_Facts = TypeVar("_Facts", "Identity", "Health", Description)


@dataclass(frozen=True)
class Identity:
    """What a board says of itself."""

    state: Literal["idle", "configured", "streaming", "logging"]
    recording_id: int
    """Of the running recording, or of the last one since the board was reset."""
    firmware: str
    board: str
    runtime: str
    front_end: str
    """Its kind, such as "ads1299"; empty if the board has none."""
    input_count: int
    full_scale_nv: int
    chip_ids: bytes
    trouble: str
    """Why the front end cannot be used, if it cannot."""
    format_version: int = FORMAT_VERSION


@dataclass(frozen=True)
class Health:
    """Totals and extremes since the recording began, as the board measures them."""

    sample_count: int
    elapsed_us: int
    busy_us: int
    signal_us: int
    worst_loop_us: int
    ring_high_water: int
    ring_capacity: int
    free_heap_bytes: int
    lost_samples: int
    dropped_frames: int
    bad_commands: int


@dataclass(frozen=True)
class Summary:
    """The open epoch as far as it has been analysed. `tallies` holds that one epoch."""

    first_sample: int
    sample_count: int
    tallies: Tallies


class Board:
    """Each command is sent until the board answers, and is carried out once. Use it from one thread.

    A refusal raises `RefusalError`; a broken link or a silent board raises `BoardLostError`.
    """

    def __init__(self, port: Port) -> None:
        self.port = port
        self.recording_id: int | None = None
        """Of the recording that `start` began."""
        self._exchange = Exchange(port)
        self._settings: dict[str, Any] = {}
        self._epoch_samples = 1
        self._next_injected = 0
        self._heard_at = 0.0
        self._has_ended = self._is_relaying = False

    @property
    def rate_hz(self) -> int:
        """As `configure` last set it; 0 before that."""
        return int(self._settings.get("rate_hz", 0))

    def command(self, frame_type: int, payload: bytes = b"", *, timeout_s: float | None = None) -> bytes:
        """Send any payload as a command, and return the body of the reply."""
        return self._exchange.ask(frame_type, payload, timeout_s)[0]

    def request(self, name: str, /, *, timeout_s: float | None = None, **values: Any) -> Any:
        """Send any command of the protocol by name, and return the fields of its reply."""
        command = COMMANDS[name]
        return command.reply.parse(
            self.command(command.type, command.payload.build(values), timeout_s=timeout_s)
        )

    def identify(self) -> Identity:
        """Ask who is there. This disturbs no recording."""
        body = self.command(COMMANDS["identify"].type)
        if (version := records.Version.parse(body).format_version) > FORMAT_VERSION:
            raise BoardError(f"The board speaks format {version}, not {FORMAT_VERSION}; upgrade wavetally.")
        return _facts(Identity, COMMANDS["identify"].reply.parse(body))

    def describe(self) -> Description:
        """Ask what the front end can do."""
        return _facts(Description, self.request("describe"))

    def configure_fields(self, setup: Setup) -> dict[str, Any]:
        """Return the fields of the `configure` command that sets this board up so."""
        identity = self.identify()
        if identity.format_version < FORMAT_VERSION:  # such a board still gives up its recordings
            raise BoardError(
                f"The board speaks format {identity.format_version}, not {FORMAT_VERSION}; "
                "pull any recordings, then run `wavetally flash`."
            )
        uses_front_end = not (setup.injected or self.port.relay)
        if uses_front_end and not identity.input_count:
            raise BoardError(
                identity.trouble or "This board has no front end; it takes injected samples only."
            )
        return setup.command_fields(
            self.port, identity.input_count, self.describe() if uses_front_end else None
        )

    def configure(self, setup: Setup) -> None:
        """Set the board up. Each `start` needs this first."""
        values = self.configure_fields(setup)
        self.request("configure", timeout_s=_CONFIGURE_TIMEOUT_S, **values)
        self._settings, self._epoch_samples = values["settings"], setup.profile.epoch_s * setup.rate_hz

    def start(self, sample_limit: int | None = None, *, part: int = 0) -> None:
        """Begin a recording, or a later `part` of the last one. The board ends it at `sample_limit`."""
        if not part or self.recording_id is None:
            self.recording_id = 1 + secrets.randbelow(2**32 - 1)
        self.take_records()  # left over from an earlier recording
        if self.port.relay and self._settings.get("source") == "relayed":
            self.port.relay.restart()
            self._is_relaying = True
        now = datetime.now().astimezone()
        origin = {
            "recording_id": self.recording_id,
            "part": part,
            "start_unix_us": round(now.timestamp() * 1e6),
            "utc_offset_min": round((now.utcoffset() or timedelta()).total_seconds() / 60),
        }
        self.request("start", sample_limit=sample_limit or 0, **origin)
        # The header is sent ahead of the reply. Without one the records cannot be read, and the next may
        # be an hour away.
        if self._settings and not any(frame.sequence == 0 for frame in self._exchange.records):
            header = opening_header(asdict(self.identify()), self._settings, origin)
            self._exchange.records.insert(0, header)
        self._next_injected, self._heard_at, self._has_ended = 0, time.monotonic(), False

    def stop(self) -> int:
        """End the recording, if one runs, and return its length in samples. Its last records are kept."""
        self._relay()
        sample_count = int(self.request("stop").sample)
        self._has_ended, self._is_relaying = True, False
        return sample_count

    def marker(self, text: str = "", *, sample: int | None = None) -> int:
        """Mark a sample, by default the one being converted, and return its index.

        The marker's record is then among those that have come. One lost on the way is set again.
        """
        if len(text.encode(errors="replace")) > MAX_MARKER_BYTES:
            raise InputError(f"A marker's text can be at most {MAX_MARKER_BYTES} bytes long.")
        self._relay()
        for _ in range(_MARKER_TRIES):
            earlier = len(self._exchange.records)
            sample = int(self.request("marker", text=text, sample=NOW if sample is None else sample).sample)
            # The record is sent ahead of the reply, so one that is not here now will never come.
            arrived = (frame.parse() for frame in self._exchange.records[earlier:] if frame.kind == "marker")
            if any((marker.sample, marker.text) == (sample, text) for marker in arrived):
                return sample
            if self.identify().state == "logging":  # its own log has it
                return sample
        raise BoardError(f"The link lost the marker {_MARKER_TRIES} times; check the cable.")

    def summary(self) -> Summary:
        """Return the counts of the open epoch."""
        return self._open_epoch("summary")

    def clear(self) -> Summary:
        """Return the counts to subtract from later ones. The recording is not changed."""
        return self._open_epoch("clear")

    def health(self) -> Health:
        """Return the board's load, headroom and losses."""
        return _facts(Health, self.request("health"))

    def inject(self, counts: ArrayLike, *, first_sample: int | None = None, lead_off_bits: int = 0) -> int:
        """Send signed 24-bit counts, one row a channel, and return the index of the next sample.

        They follow the last ones sent, unless `first_sample` leaves a gap.
        """
        rows = np.atleast_2d(np.asarray(counts))
        if rows.size and (rows.dtype.kind not in "iu" or not -(2**23) <= rows.min() <= rows.max() < 2**23):
            raise InputError("Injected samples must be whole counts that fit in 24 bits.")
        if self._settings and len(rows) != len(self._settings["channels"]):
            raise InputError(
                f"Injected samples need a row for each of {len(self._settings['channels'])} channels."
            )
        first = self._next_injected if first_sample is None else first_sample
        packed = np.ascontiguousarray(rows.T, "<i4")[..., None].view(np.uint8)[..., :3]
        step = _INJECT_BYTES // (3 * len(rows))
        for at in range(0, max(1, len(packed)), step):
            samples = packed[at : at + step].tobytes()
            reply = self.request(
                "inject", first_sample=first + at, lead_off_bits=lead_off_bits, samples=samples
            )
            self._next_injected = int(reply.sample)
        return self._next_injected

    def enter_repl(self) -> None:
        """Stop cleanly and leave the firmware for MicroPython's prompt."""
        self.request("repl")

    def reconnect(self) -> Identity:
        """Open the link again after a `BoardLostError`, and ask who is there."""
        self._exchange.reopen()
        return self.identify()

    def poll(self, timeout_s: float = 0.0) -> list[Frame]:
        """Return the records that have come, waiting up to `timeout_s` for the first."""
        self._relay()
        return self._exchange.poll(timeout_s)

    def take_records(self) -> list[Frame]:
        """Return the records that have come, without touching the link, which may be broken."""
        return self._exchange.take_records()

    def batches(self) -> Iterator[list[Frame]]:
        """Yield the records as they come, at least every 20 ms, until the recording has ended."""
        while not self._has_ended:
            if batch := self.poll(_BATCH_S):
                self._heard_at = time.monotonic()
                self._has_ended = any(frame.kind == "end" for frame in batch)
            elif time.monotonic() > self._heard_at + _QUIET_S:  # the low levels are quiet for a whole epoch
                identity = self.identify()
                if self.recording_id not in (None, identity.recording_id):
                    raise BoardLostError("The board has been reset.")
                self._heard_at = time.monotonic()
                self._has_ended = identity.state not in ("streaming", "logging")
            yield batch
        yield self.take_records()

    def frames(self) -> Iterator[Frame]:
        """Yield each record until the recording has ended. Joined, their `data` is a .wtr file."""
        for batch in self.batches():
            yield from batch

    def _relay(self) -> None:
        """Hand the firmware what another maker's device has sent."""
        if not (self._is_relaying and self.port.relay):
            return
        inputs, gains = zip(
            *((each["input"], each["gain"]) for each in self._settings["channels"]), strict=True
        )
        counts_per_uv = np.array(gains)[:, None] * 2**23 * 1000 / INJECTED_FULL_SCALE_NV
        try:
            for first_sample, microvolts in self.port.relay.take():
                counts = np.rint(microvolts[list(inputs)] * counts_per_uv).clip(-(2**23), 2**23 - 1)
                self.inject(counts.astype(np.int32), first_sample=first_sample)
        except RefusalError as refusal:
            self._is_relaying = False
            if refusal.status != "wrong_state":  # which says that the recording has reached its limit
                raise

    def _open_epoch(self, command: str) -> Summary:
        from wavetally.sources.stream.bulk import decode_counts

        answers = [frame.parse() for frame in self._exchange.ask(COMMANDS[command].type, b"", None)[1]]
        if not answers:
            raise BoardError("The board's summary was lost on the way.")
        first, count = answers[-1].first_sample, answers[-1].sample_count
        shape = (1, len(self._settings.get("channels", ())) or 1 + max(answer.channel for answer in answers))
        counts, sums = (
            np.zeros((*shape, layout.COUNT_CELLS), "u2"),
            np.zeros((*shape, len(layout.SUMS)), "i4"),
        )
        present = np.zeros(shape, np.bool_)
        for answer in answers:
            if (answer.first_sample, answer.sample_count) == (first, count):  # not from an earlier try
                decode_counts(answer.body, sums[0, answer.channel], counts[0, answer.channel])
                present[0, answer.channel] = True
        return Summary(first, count, Tallies(first // self._epoch_samples, counts, sums, present))


@contextmanager
def connect(port: str, request: PortRequest | None = None) -> Iterator[Board]:
    """Open a port by name, such as /dev/ttyACM0, COM3 or sim:synthetic. Nothing is sent yet."""
    with open_port(port, request) as opened:
        yield Board(opened)


def _facts(kind: type[_Facts], parsed: Any) -> _Facts:
    values = {field.name: parsed[field.name] for field in fields(kind)}
    plain: dict[str, Any] = {name: str(value) for name, value in values.items() if isinstance(value, str)}
    plain |= {name: tuple(value) for name, value in values.items() if isinstance(value, list)}
    return kind(**values | plain)
