"""Reads what the page asks and sends, and refuses what it never would."""

import json
import math
from collections.abc import Mapping
from typing import Any

from wavetally.descriptions.signal import Mark
from wavetally.ground.errors import InputError

Query = Mapping[str, str]

_LONGEST_TEXT = 200


def number(query: Query, name: str, lowest: float, highest: float) -> float:
    try:
        if lowest <= (value := float(query.get(name, lowest))) <= highest:
            return value
    except ValueError:
        pass
    raise InputError(f"The page asked for a {name} outside {lowest:g} to {highest:g}.")


def listed(query: Query, name: str, kind: type) -> list[Any]:
    """Return a list that came as JSON."""
    try:
        items = json.loads(query.get(name, "[]"))
    except (ValueError, RecursionError):
        items = None
    if not isinstance(items, list) or not all(type(item) is kind for item in items):
        raise InputError(f"The page's {name} cannot be read.")
    return items


def channels(query: Query, count: int) -> list[int]:
    picked = listed(query, "channels", int)
    if not 0 < len(picked) <= count or not all(0 <= channel < count for channel in picked):
        raise InputError("The page asked for channels that are not there.")
    return picked


def row_of(mark: Mark) -> list[Any]:
    """JSON has no infinity, so a mark that lasts to the end has no duration."""
    return [mark.onset_s, None if math.isinf(mark.duration_s) else mark.duration_s, mark.channel, mark.text]


def mark_of(row: list[Any]) -> Mark:
    onset_s, duration_s, channel, text = row
    return Mark(
        float(onset_s), math.inf if duration_s is None else float(duration_s), str(channel), str(text)
    )


def new_mark(row: list[Any], duration_s: float) -> Mark:
    """Return the mark as its file will give it back."""
    mark = mark_of(row)
    text = " ".join("".join(c if c.isprintable() else " " for c in mark.text).split())
    if not 0 < len(text) <= _LONGEST_TEXT:
        raise InputError(f"A mark needs a text of 1 to {_LONGEST_TEXT} characters.")
    if not (0 <= mark.onset_s < duration_s and mark.duration_s >= 0):
        raise InputError("That lies outside the recording.")
    return Mark(round(mark.onset_s, 6), round(mark.duration_s, 6), mark.channel, text)
