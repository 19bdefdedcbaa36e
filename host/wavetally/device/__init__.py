"""Works a live board: its commands, its settings, and recording its stream to a file."""

from wavetally.device.board import Board, Health, Identity, Summary, connect
from wavetally.device.exchange import BoardLostError, RefusalError
from wavetally.device.recorder import record
from wavetally.device.setup import RawWindows, Setup

__all__ = [
    "Board",
    "BoardLostError",
    "Health",
    "Identity",
    "RawWindows",
    "RefusalError",
    "Setup",
    "Summary",
    "connect",
    "record",
]
