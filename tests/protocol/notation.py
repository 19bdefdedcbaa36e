"""Spells construct layouts and values as docs/protocol.md does."""

import re
from itertools import product

from construct import (
    Container,
    Enum,
    Flag,
    FormatField,
    GreedyBytes,
    GreedyRange,
    Prefixed,
    StringEncoded,
    Struct,
)
from construct.core import Default, FocusedSeq, Renamed

from wavetally_protocol import commands, records, settings, storage

NAMED = {
    name: value
    for module in (settings, records, commands, storage)
    for name, value in vars(module).items()
    if isinstance(value, Enum | Struct)
}
ENUMS = {name: value for name, value in NAMED.items() if isinstance(value, Enum)}


def spell_fields(layout):
    return ", ".join(f"`{field.name}` {_spell(field)}" for field in layout.subcons) or "none"


def spell_codes(enum):
    return ", ".join(f"{code} `{label}`" for label, code in enum.encmapping.items())


def spell_trend(fields):
    return ", ".join(
        f"`{field.name}` e{field.exponent_bits}m{field.mantissa_bits}"
        + (f" x {field.scale}" if field.scale > 1 else "")
        + (f" / `{field.per}`" if field.per else "")
        + (f" >> {field.shift}" if field.shift else "")
        for field in fields
    )


def expand(name):
    """Turn a{b,c} into ab and ac, as a shell does."""
    pieces = [piece.split(",") for piece in re.split("[{}]", name)]
    return ["".join(choice) for choice in product(*pieces)]


def _spell(field):
    while isinstance(field, Renamed | Default):
        field = field.subcon
    if isinstance(field, Enum | Struct):
        return next(name for name, value in NAMED.items() if value is field)
    if isinstance(field, FormatField):
        return ("u" if field.fmtstr[1].isupper() else "i") + str(8 * field.sizeof())
    if isinstance(field, StringEncoded):
        return "text8" if isinstance(field.subcon, Prefixed) else "text"
    if isinstance(field, Prefixed):
        return f"bytes{8 * field.lengthfield.sizeof()}"
    if isinstance(field, GreedyRange):
        return f"{_spell(field.subcon)}..."
    if isinstance(field, FocusedSeq):
        return f"list8 of {_spell(field.subcons[1].subcon.subcon)}"
    return {id(Flag): "bool", id(GreedyBytes): "bytes"}[id(field)]


def as_json(value):
    """Parsed fields as plain values, with bytes in hex."""
    if isinstance(value, Container):
        return {name: as_json(item) for name, item in value.items() if not name.startswith("_")}
    if isinstance(value, list | tuple):
        return [as_json(item) for item in value]
    if isinstance(value, bytes):
        return value.hex(" ")
    return str(value) if isinstance(value, str) else value
