"""What the tables of records and commands are made of."""

from typing import NamedTuple

from construct import Construct, Int8ul, PascalString, Struct

Nothing = Struct()
ShortText = PascalString(Int8ul, "utf8")


class Record(NamedTuple):
    """A frame type that a board sends, and the layout of its payload."""

    type: int
    payload: Construct


class Command(NamedTuple):
    """A frame type that a host sends, and the layouts of its payload and of the body of its reply."""

    type: int
    payload: Construct = Nothing
    reply: Construct = Nothing
