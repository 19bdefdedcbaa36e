"""Which channels face each other across the midline, and which few stand for a whole head."""

import re
from collections.abc import Sequence

from wavetally.descriptions.labels import Derivation, derivation, electrode, role

_MOST_TELLING = (
    "O1",
    "O2",
    "C3",
    "C4",
    "Fp1",
    "Fp2",
    "T3",
    "T4",
    "P3",
    "P4",
    "F3",
    "F4",
    "T5",
    "T6",
    "F7",
    "F8",
)


def mirror_pairs(labels: Sequence[str]) -> list[tuple[int, int]]:
    """Return the indices of each left channel and its right twin: O1 and O2, or F7-T3 and F8-T4."""
    places: dict[Derivation, int] = {}
    for index, label in enumerate(labels):
        if found := derivation(label):
            places.setdefault(found, index)
    pairs = []
    for (name, reference), left in places.items():
        if name[-1] in "13579":
            twin = _opposite(name)
            twins = Derivation(twin, reference and _opposite(reference)), Derivation(twin, reference)
            pairs += [(left, places[one]) for one in twins if one in places][:1]
    return pairs


def featured(labels: Sequence[str], most: int) -> list[int]:
    """Return the indices, in order, of the channels to draw where there is no room for all."""
    names = [electrode(label) for label in labels]

    def rank(index: int) -> tuple[bool, bool, int]:
        name = names[index]
        place = _MOST_TELLING.index(name) if name in _MOST_TELLING else len(_MOST_TELLING)
        return role(labels[index]) != "eeg", name is not None and name in names[:index], place

    return sorted(sorted(range(len(labels)), key=rank)[:most])


def _opposite(name: str) -> str:
    """Odd numbers lie on the left, and the next even number faces each."""
    return re.sub(r"\d+", lambda number: str(int(number[0]) + (1 if int(number[0]) % 2 else -1)), name)
