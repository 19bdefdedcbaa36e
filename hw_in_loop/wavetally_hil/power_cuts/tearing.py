"""A store that keeps what a power cut would have left, for a fair sample of its writes."""

import random

from wavetally_hil.chips.memories import MemoryStore

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any


class TearingStore:
    """Passes writes to `store`. While `describe` is set, each write is as likely as any other to be cut.

    `cuts` holds pairs of the store after a cut and what `describe` returned at that moment. A torn sector
    has new bytes up to a random place, and after it the old ones or, if `erases_rest`, 0xFF. A card rewrites
    a whole sector, so it may tear anywhere; NOR flash can tear only in the bytes that it is changing.
    """

    def __init__(self, store: MemoryStore, cut_count: int, erases_rest: bool, is_nor: bool) -> None:
        self.sector_count = store.sector_count
        self.read = store.read
        self.describe: Callable[[], Any] | None = None
        self.cuts: list[tuple[MemoryStore, Any]] = []
        self._store = store
        self._cut_count = cut_count
        self._erases_rest = erases_rest
        self._is_nor = is_nor
        self._writes = 0

    def write(self, sector: int, data: "Any") -> None:
        if torn := self._sample():
            self._tear(torn, sector, bytes(data))
        self._store.write(sector, data)

    def erase(self, first: int, count: int) -> None:
        if count and (torn := self._sample()):
            done = random.randrange(count)
            torn.erase(first, done)
            self._tear(torn, first + done, torn.blank)
        self._store.erase(first, count)

    def _sample(self) -> MemoryStore | None:
        """Reservoir sampling: return a copy of the store if this write is to be among the cuts."""
        if self.describe is None:
            return None
        self._writes += 1
        if len(self.cuts) == self._cut_count:
            place = random.randrange(self._writes)
            if place >= self._cut_count:
                return None
            del self.cuts[place]
        self.cuts.append((self._store.copy(), self.describe()))
        return self.cuts[-1][0]

    def _tear(self, store: MemoryStore, sector: int, new: bytes) -> None:
        old = store.read(sector)
        changed = [at for at in range(len(new)) if new[at] != old[at]]
        # Half of a card's tears are aimed at the bytes that change, where they do the most harm.
        is_aimed = changed and (self._is_nor or random.getrandbits(1))
        at = random.choice(changed) if is_aimed else random.randrange(len(new))
        store.write(sector, new[:at] + (b"\xff" * (len(new) - at) if self._erases_rest else old[at:]))
