"""The host's end of a simulated board: a pyserial link, which also feeds the electrodes."""

import json
import queue
import struct
import threading
from contextlib import suppress
from typing import Any

from wavetally.ground.errors import BoardError, WavetallyError
from wavetally_hil.child import Child
from wavetally_hil.memory_link import MemoryLink
from wavetally_hil.sim.source import Source
from wavetally_hil.sim.standins import wire

_LAST_WORDS = 20


class SimulatedLink(MemoryLink):
    """`close` and `open` pull and plug the cable, and the board runs on meanwhile."""

    def __init__(self, child: Child, source: Source) -> None:
        super().__init__("sim")
        self._child, self._electrodes, self._cable = child, source.electrodes(), source.switches.cable()
        self._unsent = bytearray()
        self._board_room_bytes = wire.BUFFER_BYTES
        self._owed_bytes = 0  # sent by the board, and not yet reported as taken
        self._answers: list[Any] = []
        self._awaited = 0
        self._outbox: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        # Sending has a thread of its own, so that two full pipes cannot wait for each other.
        for work in (self._receive, self._transmit):
            threading.Thread(target=work, daemon=True).start()

    @property
    def pid(self) -> int:
        return self._child.process.pid

    def control(self, name: str, *arguments: object, timeout_s: float | None = None) -> Any:
        """Call one of the simulated world's controls, and return its result."""
        with self._changed:
            self._request(name, *arguments)
            self._changed.wait_for(lambda: len(self._answers) >= self._awaited or self._failure, timeout_s)
            if len(self._answers) < self._awaited:
                raise BoardError(self._failure or f"The simulated board does not answer {name!r}.")
            result, self._answers, self._awaited = self._answers[-1], [], 0
            return result

    def open(self) -> None:
        with self._changed:
            super().open()
            self._request("cable", True)

    def close(self) -> None:
        with self._changed:
            super().close()
            self._request("cable", False)
            self._make_room()

    def write(self, data: Any, /) -> int:
        with self._changed:
            self.check()
            self._unsent += data
            self._forward()
        return len(data)

    def _make_room(self) -> None:
        taken = self._owed_bytes - len(self._arrived)
        if taken >= wire.WORTH_REPORTING_BYTES:
            self._owed_bytes -= taken
            self._send(wire.TAKEN, taken)

    def _forward(self) -> None:
        if part := bytes(self._unsent[: self._board_room_bytes]):
            del self._unsent[: len(part)]
            self._board_room_bytes -= len(part)
            self._send(wire.SERIAL, len(part), part)

    def _request(self, *call: object) -> None:
        text = json.dumps(call).encode()
        self._awaited += 1
        self._send(wire.CONTROL, len(text), text)

    def _send(self, kind: int, number: int, payload: bytes = b"") -> None:
        self._outbox.put(struct.pack(wire.HEADER, kind, number) + payload)

    def _transmit(self) -> None:
        with suppress(OSError, ValueError):  # the board has gone, which `_receive` reports
            for message in iter(self._outbox.get, None):
                self._child.input.write(message)
                self._child.input.flush()

    def _receive(self) -> None:
        output = self._child.output
        try:
            while len(header := output.read(wire.HEADER_BYTES)) == wire.HEADER_BYTES:
                kind, number = struct.unpack(wire.HEADER, header)
                if kind > wire.CONTROL:  # MicroPython prints its last traceback here, not as an error
                    text = (header + output.read()).decode(errors="replace")
                    raise ValueError(" ".join(text.split()[-_LAST_WORDS:]))
                self._act(kind, number, b"" if kind == wire.TAKEN else output.read(number))
            self.fail(f"The simulated board has stopped: {self._child.last_words()}.")
        except WavetallyError as error:  # from the source's reader
            self.fail(str(error))
        except (OSError, ValueError, struct.error) as error:
            self.fail(f"The simulated board has stopped: {error}.")
        finally:
            self._outbox.put(None)

    def _act(self, kind: int, number: int, payload: bytes) -> None:
        if kind == wire.ELECTRODES:
            rows = self._electrodes(*struct.unpack(wire.ELECTRODES_REQUEST, payload)).tobytes()
            self._send(wire.ELECTRODES, len(rows), rows)
            return
        with self._changed:
            if kind == wire.SERIAL:
                self._owed_bytes += number
                self.deliver(self._cable(payload))
                self._make_room()
            elif kind == wire.TAKEN:
                self._board_room_bytes += number
                self._forward()
            else:
                self._answers.append(json.loads(payload))
                self._changed.notify_all()
