"""A first-in, first-out queue of bytes that is allocated once."""


class ByteRing:
    """The caller checks `room()` before it puts, and `used` before it takes."""

    def __init__(self, size: int) -> None:
        self._view = memoryview(bytearray(size))
        self._size = size
        self._tail = 0
        self.used = 0

    def room(self) -> int:
        return self._size - self.used

    def put(self, data: memoryview) -> None:
        head, length = (self._tail + self.used) % self._size, len(data)
        fits = self._size - head
        if length <= fits:
            self._view[head : head + length] = data
        else:
            self._view[head:] = data[:fits]
            self._view[: length - fits] = data[fits:]
        self.used += length

    def take(self, limit: int) -> memoryview:
        """Remove up to `limit` bytes, stopping where the ring wraps. They stay valid until the next put."""
        tail = self._tail
        piece = self._view[tail : tail + limit]
        self._tail = (tail + len(piece)) % self._size
        self.used -= len(piece)
        return piece

    def take_into(self, target: memoryview) -> None:
        """Remove as many bytes as fill `target`."""
        piece = self.take(len(target))
        target[: len(piece)] = piece
        target[len(piece) :] = self.take(len(target) - len(piece))
