"""Works a live board: its commands, its settings, and recording its stream to a file."""

from wavetally.boards.device.board import Board, Health, Identity, Summary, connect
from wavetally.boards.device.description import Description
from wavetally.boards.device.exchange import BoardLostError, RefusalError
from wavetally.boards.device.recorder import record
from wavetally.boards.device.setup import RawWindows, Setup

__all__ = [
    "Board",
    "BoardLostError",
    "Description",
    "Health",
    "Identity",
    "RawWindows",
    "RefusalError",
    "Setup",
    "Summary",
    "connect",
    "record",
]
