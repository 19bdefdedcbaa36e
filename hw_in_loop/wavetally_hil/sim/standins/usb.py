"""Stands in for a board's USB serial port: `sys.stdin`, `sys.stdout`, and `select.poll` on them."""

from wavetally_hil.sim.standins.world import World

POLLIN, POLLOUT = 1, 4
_PACKET_BYTES = 64
_WRITE_TIMEOUT_US = 500_000
_RETRY_US = 10_000
_LONGEST_NAP_US = 50_000


class Console:
    """Both standard streams, and the `buffer` of each."""

    def __init__(self, world: World, is_connected: bool = True) -> None:
        self._world, self._host, self._is_connected = world, world.host, is_connected
        self.buffer = self

    def is_ready(self, events: int) -> bool:
        has_input = self._is_connected and self._host.waiting_bytes
        return bool((events & POLLIN and has_input) or (events & POLLOUT and self._has_room()))

    def read(self, count: int) -> bytes:
        data = bytearray(count)
        self.readinto(data)
        return bytes(data)

    def readinto(self, buffer: bytearray) -> int:
        for index in range(len(buffer)):
            while not self._host.waiting_bytes:
                self._world.sleep(_LONGEST_NAP_US, wake_on_input=True)
            buffer[index] = self._host.take_byte()
        return len(buffer)

    def write(self, data: bytes | memoryview, first: int = 0, count: int | None = None) -> int:
        """As on a board, this gives up after half a second without progress, and says how much was sent.

        MicroPython's streams take a `first` byte and a `count` together, which spares the caller a slice.
        """
        world, host = self._world, self._host
        if count is not None:
            data = data[first : first + count]
        sent = waited_us = 0
        while sent < len(data) and waited_us < _WRITE_TIMEOUT_US:
            world.spend(1)
            if not world.is_plugged_in:
                return len(data)
            if not self._has_room():
                world.sleep(_RETRY_US)
                waited_us += _RETRY_US
            elif not host.room_bytes:
                host.listen(1000)
            else:
                part = data[sent : sent + host.room_bytes] if sent or len(data) > host.room_bytes else data
                host.send(part)
                sent, waited_us = sent + len(part), 0
        return sent

    def _has_room(self) -> bool:
        world = self._world
        if not world.is_plugged_in or world.clock.now_us < world.stalled_until_us:
            return False
        return world.waits_for_host or self._host.room_bytes >= _PACKET_BYTES


class Poll:
    """What `select.poll()` returns. It tells whether any stream is ready, and makes no garbage."""

    def __init__(self, world: World) -> None:
        self._world = world
        self._watched: list[tuple[tuple[Console, int]]] = []
        self._events = 0

    def register(self, stream: Console, events: int = POLLIN | POLLOUT) -> None:
        self._watched.append(((stream, events),))
        self._events |= events

    def ipoll(self, timeout_ms: int = -1) -> tuple[tuple[Console, int], ...]:
        world = self._world
        end_us = world.clock.now_us + 1000 * timeout_ms
        while not (ready := self._ready()):
            left_us = _LONGEST_NAP_US if timeout_ms < 0 else max(0, end_us - world.clock.now_us)
            world.sleep(
                min(left_us, _RETRY_US) if self._events & POLLOUT else left_us, bool(self._events & POLLIN)
            )
            if timeout_ms >= 0 and world.clock.now_us >= end_us:
                return self._ready()
        return ready

    poll = ipoll

    def _ready(self) -> tuple[tuple[Console, int], ...]:
        for entry in self._watched:
            if entry[0][0].is_ready(entry[0][1]):
                return entry
        return ()
