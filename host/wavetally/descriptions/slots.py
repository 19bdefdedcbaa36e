"""Lays out a kernel's settings by the names that the kernel gives its slots."""

from collections.abc import Mapping, Sequence


def fill_slots(values: Mapping[int, int | Sequence[int]]) -> list[int]:
    """Return the words in order. A sequence takes its slot and those that follow; none may be left out."""
    words: list[int] = []
    for slot, value in sorted(values.items()):
        if slot != len(words):
            raise ValueError(f"slot {slot} does not follow the {len(words)} words before it")
        words += value if isinstance(value, Sequence) else [value]
    return words
