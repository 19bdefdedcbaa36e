"""A first-in, first-out queue of bytes that is allocated once."""


class ByteRing:
    """The caller checks `room()` before it puts, and `used` before it takes."""

    def __init__(self, size: int) -> None:
        self.view = memoryview(bytearray(size))
        self._size = size
        self.tail = 0
        self.used = 0

    def room(self) -> int:
        return self._size - self.used

    def put(self, data: memoryview) -> None:
        head, length = (self.tail + self.used) % self._size, len(data)
        fits = self._size - head
        if length <= fits:
            self.view[head : head + length] = data
        else:
            self.view[head:] = data[:fits]
            self.view[: length - fits] = data[fits:]
        self.used += length

    def take(self, limit: int) -> memoryview:
        """Remove up to `limit` bytes, stopping where the ring wraps. They stay valid until the next put."""
        piece = self.view[self.tail : self.tail + limit]
        self.drop(len(piece))
        return piece

    def drop(self, count: int) -> None:
        """Remove bytes that the caller has read from `view`, at `tail`."""
        self.tail = (self.tail + count) % self._size
        self.used -= count

    def take_into(self, target: memoryview) -> None:
        """Remove as many bytes as fill `target`."""
        piece = self.take(len(target))
        target[: len(piece)] = piece
        target[len(piece) :] = self.take(len(target) - len(piece))
