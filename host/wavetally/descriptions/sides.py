"""Which channels face each other across the midline, which are neighbours, and which few stand for a head."""

import math
import re
from collections.abc import Sequence
from statistics import fmean

from wavetally.descriptions.labels import EARS, Derivation, derivation, electrode, role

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

# In tenths of the way from the nose to the back of the head.
_ROW_PLACES = {
    "N": 0,
    "Fp": 1,
    "AF": 2,
    "F": 3,
    "FT": 4,
    "FC": 4,
    "TP": 6,
    "CP": 6,
    "P": 7,
    "PO": 8,
    "O": 9,
    "I": 10,
}
_ON_THE_GRID = {"T3": "C7", "T4": "C8", "T5": "P7", "T6": "P8"}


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


def neighbours(labels: Sequence[str], channel: int, most: int) -> list[int]:
    """Return the indices, in order, of a channel and those nearest to it: on the head, or else listed."""
    places = [_place(label) for label in labels]

    def distance(index: int) -> tuple[float, int]:
        here, there = places[channel], places[index]
        return math.dist(here, there) if here and there else math.inf, abs(index - channel)

    return sorted(sorted(range(len(labels)), key=distance)[:most])


def _place(label: str) -> tuple[float, float] | None:
    """Return where a channel lies on the grid of the 10-10 system; a pair, between its electrodes."""
    names = [_ON_THE_GRID.get(name, name) for name in derivation(label) or () if name and name not in EARS]
    points = []
    for name in names:
        row = name.rstrip("z0123456789")
        number = int(name.removeprefix(row).replace("z", "0"))
        points.append((-(number + 1) / 2 if number % 2 else number / 2, _ROW_PLACES.get(row, 5)))
    return (fmean(x for x, _ in points), fmean(y for _, y in points)) if points else None


def _opposite(name: str) -> str:
    """Odd numbers lie on the left, and the next even number faces each."""
    return re.sub(r"\d+", lambda number: str(int(number[0]) + (1 if int(number[0]) % 2 else -1)), name)
