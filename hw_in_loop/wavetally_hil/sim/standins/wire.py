"""The messages between a simulated board's process and the host, on its standard input and output."""

import struct
import sys

HEADER, HEADER_BYTES = "<BI", 5  # a kind, and a number: the length of what follows, if anything does

SERIAL = 1  # bytes of the board's serial link, either way
TAKEN = 2  # the number is how many serial bytes the other side has taken; nothing follows
ELECTRODES = 3  # to the host, an `ELECTRODES_REQUEST`; to the board, the rows that answer it
CONTROL = 4  # to the board, a name and arguments in JSON; to the host, the result

ELECTRODES_REQUEST = "<QI"  # a first sample and a rate
ROWS_AT_ONCE = 1000
BUFFER_BYTES = 16_384  # serial bytes that may wait on each side; the longest command comes in one piece
WORTH_REPORTING_BYTES = BUFFER_BYTES // 8


class Wire:
    """The board's end. After `wait` returns a kind and a number, the caller reads what follows."""

    def __init__(self) -> None:
        self._input, self._output = open(0, "rb"), open(1, "wb")  # noqa: SIM115
        self._incoming, self._outgoing = bytearray(HEADER_BYTES), bytearray(HEADER_BYTES)
        self._is_buffered = sys.implementation.name != "micropython"
        self._header_came = self._await_by_thread if self._is_buffered else self._await_by_poll
        if self._is_buffered:
            from concurrent.futures import ThreadPoolExecutor

            self._reader = ThreadPoolExecutor(1)
            self._pending = [self._reader.submit(self._input.readinto, self._incoming)]
        else:
            import select

            self._poll = select.poll()
            self._poll.register(self._input, select.POLLIN)

    def send(self, kind: int, number: int, payload: bytes | bytearray | memoryview = b"") -> None:
        struct.pack_into(HEADER, self._outgoing, 0, kind, number)
        self._output.write(self._outgoing)
        self._output.write(payload)
        if self._is_buffered:
            self._output.flush()

    def wait(self, timeout_ms: int) -> tuple[int, ...] | None:
        return struct.unpack(HEADER, self._incoming) if self._header_came(timeout_ms) else None

    def read(self, count: int) -> bytes:
        return self._input.read(count)

    def read_into(self, buffer: memoryview) -> None:
        self._input.readinto(buffer)

    def _await_by_poll(self, timeout_ms: int) -> bool:
        for _ in self._poll.ipoll(timeout_ms):  # type: ignore[attr-defined]
            return _whole(self._input.readinto(self._incoming))
        return False

    def _await_by_thread(self, timeout_ms: int) -> bool:
        """Windows cannot poll a pipe."""
        if not self._pending:
            self._pending.append(self._reader.submit(self._input.readinto, self._incoming))
        try:
            count = self._pending[0].result(timeout_ms / 1000)
        except TimeoutError:
            return False
        self._pending.clear()
        return _whole(count)


def _whole(count: int) -> bool:
    if count != HEADER_BYTES:
        raise SystemExit  # the host has gone
    return True
