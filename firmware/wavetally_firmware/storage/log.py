"""The append-only log of one recording: a queue in RAM that never blocks, emptied onto a medium."""

import time

from wavetally_firmware.kernels.viper import const
from wavetally_firmware.paged_ring import PagedRing
from wavetally_firmware.storage.medium import ENOSPC, Medium

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any, BinaryIO

SYNC_MS = const(20_000)  # with a frame's own second and the longest stall, under 30 s
_BURST_BYTES = const(2048)  # a card sleeps between writes, so fewer and larger ones save the battery
_LONGEST_TURN_MS = const(100)


class Log:
    """Takes whole frames through `write`, which may also be called while `store` waits for the medium.

    A file that runs out of room is followed by one of `growth_bytes`. `on_new_file` is called when the next
    frame will be the first of a file, so that each file can begin with a header.
    """

    def __init__(
        self,
        medium: Medium,
        name: str,
        queue_bytes: int,
        growth_bytes: int,
        on_new_file: "Callable[[], None]",
    ) -> None:
        self._medium = medium
        self._name = name
        self._growth_bytes = growth_bytes
        self._on_new_file = on_new_file
        self._queue = PagedRing(queue_bytes)
        self._file: BinaryIO | None = None
        self._number = self._reserved_number = self._position = self._file_room = 0
        self.owed_bytes = 0
        """What a `store` that has paused still has to write."""
        self._sent_bytes = 0  # of those, the ones that the medium has and has not confirmed
        self._has_unsynced = self._owes_sync = False
        self._synced_ms: Any = None  # the header is worth a sync of its own

    def enlarge_queue(self, size_bytes: int) -> None:
        """Take what the heap can spare, before the first `write`."""
        self._queue.grow_towards(size_bytes)

    def room(self) -> int:
        """Return the bytes that `write` takes now."""
        return self._queue.room() - self._medium.unit_bytes  # the rest is for padding

    def write(self, frame: memoryview) -> None:
        """Queue a frame for which there is room."""
        self._queue.put(frame)
        self._has_unsynced = True

    def reserve(self, size_bytes: int) -> None:
        """Create the recording's next file."""
        self._medium.mount()
        self._medium.create(self._name, self._number + 1, size_bytes, 4 * self._queue.size)
        self._reserved_number = self._number + 1

    def open(self) -> None:
        """Go on after the last byte of the recording, at power-up or once a failed medium works again."""
        medium = self._medium
        medium.mount()
        if not medium.numbers(self._name):  # another card
            self.reserve(self._growth_bytes)
        number = self._reserved_number = medium.numbers(self._name)[-1]
        self._file, used, self._file_room = medium.open_end(medium.path(self._name, number))
        unconfirmed = used - self._position
        if number == self._number and unconfirmed in (0, medium.unit_bytes):
            self._file.seek(self._position)  # the queue still holds all that follows
            self._file_room += unconfirmed
            return
        if self._number:
            self._queue.clear()
            self._on_new_file()
        self._number, self._position = number, used

    def is_due(self, now_ms: "Any") -> bool:
        """Tell whether `store` has work. Call it often: it keeps the sync timer."""
        if not self._has_unsynced:
            self._synced_ms = now_ms
        return self.owed_bytes > 0 or self._queue.used >= _BURST_BYTES or self._must_sync(now_ms)

    def store(self, now_ms: "Any", may_pause: bool = False) -> None:
        """Write what waits. After ENOSPC there is room to `close`; other errors call for `abandon`.

        If it `may_pause`, it returns when the medium stalls, and the next call goes on.
        """
        if not self.owed_bytes:
            if self._file_room < 2 * self._queue.size:
                self._begin_next_file()
            elif self._file_room < 3 * self._queue.size and self._medium.unit_bytes > 1:
                self._reserve_next_file()  # both steps at once would outlast a short capture ring
            self.owed_bytes = self._queue.used - self._queue.used % self._medium.unit_bytes
            if self._must_sync(now_ms):
                self._synced_ms, self.owed_bytes, self._owes_sync = now_ms, self._seal(), True
        self._drain(may_pause)

    def close(self) -> None:
        """Write all that waits, and let go of the medium."""
        try:
            if self._file:
                length = self._seal()
                if length > self._file_room:
                    raise OSError(ENOSPC)
                self._sync(length)
        finally:
            self.abandon()

    def abandon(self) -> None:
        """Let go of the medium. The queue is kept for `open`."""
        self._medium.release(self._file)
        self._has_unsynced |= self._owes_sync
        self._file, self._owes_sync = None, False
        self.owed_bytes = self._sent_bytes = 0

    def _must_sync(self, now_ms: "Any") -> bool:
        return self._synced_ms is None or time.ticks_diff(now_ms, self._synced_ms) >= SYNC_MS

    def _reserve_next_file(self) -> None:
        if self._reserved_number <= self._number:
            self.reserve(self._growth_bytes)

    def _begin_next_file(self) -> None:
        self._reserve_next_file()
        length = self._seal()
        self._on_new_file()
        if length <= self._file_room:  # else nothing of it is in this file, which was full at power-up
            self._sync(length)
        self.abandon()
        self._number, self._position = self._number + 1, 0
        self.open()

    def _seal(self) -> int:
        """Pad the queue to whole units, so that no sector is ever written twice. Returns its length."""
        padding = -self._queue.used % self._medium.unit_bytes
        if padding:
            # Mixed, or the sector might pass for blank.
            self._queue.put(memoryview(bytes(padding - 1) + b"\xff"))
        self._has_unsynced = False
        return self._queue.used

    def _sync(self, length: int) -> None:
        self.owed_bytes, self._owes_sync = length, True
        self._drain(False)

    def _drain(self, may_pause: bool) -> None:
        """A piece stays in the queue until it has been written."""
        assert self._file
        medium, began_ms = self._medium, time.ticks_ms()
        while self.owed_bytes:
            if not self._sent_bytes:
                piece = self._queue.peek(self.owed_bytes)
                medium.begin_write(self._file, piece)
                self._sent_bytes = len(piece)
            if medium.is_written():
                self._queue.drop(self._sent_bytes)
                self._position += self._sent_bytes
                self._file_room -= self._sent_bytes
                self.owed_bytes -= self._sent_bytes
                self._sent_bytes = 0
            if (
                may_pause
                and self.owed_bytes
                and (self._sent_bytes or time.ticks_diff(time.ticks_ms(), began_ms) > _LONGEST_TURN_MS)
            ):
                return
        if self._owes_sync:
            medium.sync(self._file)
            self._owes_sync = False
