"""End a board's own recording, and copy its recordings to the computer."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from wavetally.commands._board_options import add_board, board_request
from wavetally.commands._options import print_notes, printable
from wavetally.ground.errors import InputError

if TYPE_CHECKING:
    from wavetally.boards.ambulatory import Pulled
    from wavetally.boards.device import Board


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("port", metavar="PORT", help="such as /dev/ttyACM0, COM3 or wearable:FOLDER")
    action = parser.add_mutually_exclusive_group(required=True)
    action.add_argument("-o", "--output", metavar="DIR", type=Path, help="the folder for the recordings")
    action.add_argument("--list", action="store_true", help="only say what is there; a recording goes on")
    action.add_argument("--stop", action="store_true", help="only end the recording")
    parser.add_argument("--only", metavar="NAME", action="append", help="copy this recording (default: all)")
    parser.add_argument(
        "--delete", action="store_true", help="remove each from the board once it is verified"
    )
    add_board(parser)


def run(arguments: argparse.Namespace) -> int:
    from wavetally.boards.ambulatory import disarm, pull
    from wavetally.boards.device import connect
    from wavetally.ground.progress import progress_bar

    if not arguments.output and (arguments.only or arguments.delete):
        raise InputError("--only and --delete go with -o DIR: nothing is deleted that has not been copied.")
    with connect(arguments.port, board_request(arguments)) as board:
        if not arguments.output:
            if arguments.stop:
                disarm(board)
            _print_contents(board)
            return 0
        with progress_bar("Copying", "KiB") as progress:
            pulled = pull(
                board,
                arguments.output,
                names=arguments.only,
                delete=arguments.delete,
                progress=progress,
                notify=_note,
            )
    for line in [_describe(copy) for copy in pulled] or ["The board has no recordings."]:
        print(printable(line))
    return 0


def _print_contents(board: "Board") -> None:
    from wavetally.boards.ambulatory import status, stored_recordings

    state = status(board)
    activity = (
        f"{'recording' if state.is_recording else 'armed for'} {state.name}" if state.name else "not armed"
    )
    supply = f"Its supply is at {state.battery_volts:.2f} V." if state.battery_volts else ""
    print(printable(" ".join(filter(None, [f"The board is {activity}.", state.trouble, supply]))))
    for stored in stored_recordings(board, _note):
        print(f"{printable(stored.name):<24} {stored.medium:<5} {stored.size_bytes:>14,} bytes")


def _describe(pulled: "Pulled") -> str:
    stored = pulled.recording
    if pulled.path is None:
        outcome = "is empty"
    else:
        how = "copied to" if pulled.copied_bytes else "already in"
        outcome = f"({stored.size_bytes:,} bytes) {how} {pulled.path}, verified"
    return f"{stored.name} {outcome}{', and deleted from the board' if pulled.is_deleted else ''}."


def _note(sentence: str) -> None:
    print_notes([sentence])
