"""Reads what follows `brainflow:` in a port's name."""

import re
from collections.abc import Mapping
from difflib import get_close_matches
from typing import Any

from wavetally.ground.errors import InputError

_BY_SHAPE = {
    "mac_address": r"([0-9a-f]{2}:){5}[0-9a-f]{2}",
    "serial_port": r"/.*|com\d+",
    "ip_address": r"(\d{1,3}\.){3}\d{1,3}",
    "serial_number": r".+",
}


def board_named(word: str, board_ids: Mapping[str, int]) -> tuple[str, int]:
    """Return the short name and the number of one of BrainFlow's `BoardIds`, given either."""
    known = {name.lower().replace("_board", ""): number for name, number in board_ids.items()}
    for name, number in known.items():
        if word == str(number) or _letters(word).replace("board", "") == _letters(name):
            return name, number
    alike = [name for name in known if word and name.startswith(word.lower())]
    choices = alike or get_close_matches(word.lower(), known) or ["synthetic", "cyton", "muse_2", "unicorn"]
    raise InputError(f"BrainFlow has no board {word!r}; did you mean {' or '.join(choices)}?")


def connection(words: list[str], defaults: Mapping[str, Any]) -> dict[str, Any]:
    """Return BrainFlow's input parameters. A word is NAME=VALUE, or an address that its shape explains."""
    chosen = {}
    for word in filter(None, map(str.strip, words)):
        name, equals, value = word.partition("=")
        if not equals:
            name = next(name for name, shape in _BY_SHAPE.items() if re.fullmatch(shape, word, re.I | re.S))
            value = word
        if name not in defaults:
            raise InputError(f"BrainFlow has no parameter {name!r}; it has {', '.join(defaults)}.")
        try:
            chosen[name] = type(defaults[name])(value)
        except ValueError:
            raise InputError(f"BrainFlow's {name} must be a whole number, not {value!r}.") from None
    return chosen


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())
