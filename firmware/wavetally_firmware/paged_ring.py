"""A first-in, first-out queue of bytes in pages, which fit the holes of a heap with no long stretch left."""

from wavetally_firmware.kernels.viper import const

PAGE_BYTES = const(512)  # an SD card's sector
_SPARE_HEAP_BYTES = const(3072)


class PagedRing:
    """Holds at least `size` bytes. The caller checks `room()` before it puts, and `used` before it takes."""

    def __init__(self, size: int) -> None:
        self._pages: list[bytearray] = []
        self.size = self._tail = self.used = 0
        self._add_pages(size)

    def grow_towards(self, size: int) -> None:
        """Take as much as the heap can spare. Call it before the first `put`."""
        try:
            _spare = PagedRing(_SPARE_HEAP_BYTES)  # held meanwhile: `mem_free` counts holes too small to use
            self._add_pages(size)
        except MemoryError:
            pass

    def room(self) -> int:
        return self.size - self.used

    def put(self, data: memoryview) -> None:
        done = 0
        while done < len(data):
            piece = self._piece(self._tail + self.used + done, len(data) - done)
            piece[:] = data[done : done + len(piece)]
            done += len(piece)
        self.used += done

    def peek(self, limit: int) -> memoryview:
        """Return up to `limit` of the oldest bytes, stopping at the end of their page."""
        return self._piece(self._tail, limit)

    def drop(self, count: int) -> None:
        self._tail = (self._tail + count) % self.size
        self.used -= count

    def clear(self) -> None:
        self._tail = self.used = 0

    def take_into(self, target: memoryview) -> None:
        """Remove as many bytes as fill `target`."""
        done = 0
        while done < len(target):
            piece = self.peek(len(target) - done)
            target[done : done + len(piece)] = piece
            self.drop(len(piece))
            done += len(piece)

    def _add_pages(self, size: int) -> None:
        while self.size < size:
            self._pages.append(bytearray(PAGE_BYTES))
            self.size += PAGE_BYTES

    def _piece(self, position: int, limit: int) -> memoryview:
        at = position % PAGE_BYTES
        return memoryview(self._pages[position % self.size // PAGE_BYTES])[at : at + limit]
