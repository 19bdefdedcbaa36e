"""Which channels face each other across the midline."""

import re
from collections.abc import Sequence

from wavetally.labels import Derivation, derivation


def mirror_pairs(labels: Sequence[str]) -> list[tuple[int, int]]:
    """Return the indices of each left channel and its right twin: O1 and O2, or F7-T3 and F8-T4."""
    places: dict[Derivation, int] = {}
    for index, label in enumerate(labels):
        if found := derivation(label):
            places.setdefault(found, index)
    pairs = []
    for (electrode, reference), left in places.items():
        if electrode[-1] in "13579":
            twin = _opposite(electrode)
            twins = Derivation(twin, reference and _opposite(reference)), Derivation(twin, reference)
            pairs += [(left, places[one]) for one in twins if one in places][:1]
    return pairs


def _opposite(electrode: str) -> str:
    """Odd numbers lie on the left, and the next even number faces each."""
    return re.sub(r"\d+", lambda number: str(int(number[0]) + (1 if int(number[0]) % 2 else -1)), electrode)
