"""Turn rows that a program printed in its own notation into plain ones."""

import re
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|nan"
_MONITOR_TIME = r"(\d\d:\d\d:\d\d\.\d+) -> "  # which Arduino's serial monitor puts before each line
_LABEL = re.compile(rf"([^\W\d][\w.-]*(?: [\w.-]+)??) ?[:=] ?(?:{_NUMBER})(?![\d:])")
_WRAPPING = re.compile(r"(?:np|numpy)\.\w+\(|array\(|\bb'|\\[rn]|[\[\]()']")
_WRAPPED_NUMBER = re.compile(r"[\[(']\s*[-+]?\.?\d")


class Notation(NamedTuple):
    """`plain` leaves alone a line that is not in the notation."""

    plain: Callable[[str], str]
    names: tuple[str, ...] = ()
    """The names of the columns, if every row gives them."""


def find_notation(sample: list[str]) -> Notation | None:
    """Look for labelled values, as for Arduino's plotter, and for Python's lists, tuples and arrays."""

    def most(test: Callable[[str], object]) -> bool:
        return sum(bool(test(line)) for line in sample) > 0.8 * len(sample)

    has_time = most(lambda line: re.match(_MONITOR_TIME, line))
    usual = Counter(tuple(_LABEL.findall(line)) for line in sample).most_common(1)
    if usual and (names := usual[0][0]):
        pairs = "".join(rf"[\s,;>]*{re.escape(name)} ?[:=] ?({_NUMBER})" for name in names)
        row = re.compile(rf"{_MONITOR_TIME * has_time}{pairs}[\s,;]*")
        if most(row.fullmatch):
            return Notation(
                lambda line: "\t".join(match.groups()) if (match := row.fullmatch(line)) else line,
                ("time",) * has_time + names,
            )
    if has_time:
        return Notation(lambda line: re.sub(r"(?: -> |[\s,;])+", "\t", line.strip()))
    if most(
        lambda line: _WRAPPED_NUMBER.search(line) and not re.search(r"[A-DF-Za-df-z]{4}", _unwrapped(line))
    ):
        return Notation(_unwrapped)
    return None


def _unwrapped(line: str) -> str:
    """A time may stand before a list with only a blank between them."""
    return _WRAPPING.sub("", re.sub(r"(?<=\d):? +\[", ", " if "," in line else " ", line))
