"""Let an armed, simulated board record with no computer, and then cut its power."""

import argparse
from pathlib import Path

from wavetally.commands._board_options import add_board, board_request, duration_s
from wavetally.commands._options import print_notes, printable
from wavetally.ground.errors import InputError

_EMPTY_BATTERY_MV = 3000
_CLOSING_S = 10
_LONGEST_UNPOWERED_S = 3653 * 86_400


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("port", metavar="wearable:FOLDER", help="the board, as it was named to `arm`")
    parser.add_argument(
        "--duration", metavar="TIME", type=duration_s, required=True, help="such as 90m or 8h"
    )
    parser.add_argument(
        "--after",
        metavar="TIME",
        type=lambda text: 0.0 if text == "0" else duration_s(text),
        default=0.0,
        help="how long the board was without power before this run (default: 0)",
    )
    parser.add_argument(
        "--press",
        metavar="TIME,TIME",
        type=lambda text: [duration_s(word) for word in text.split(",")],
        default=[],
        help="press the button at these times",
    )
    parser.add_argument("--empty-battery", action="store_true", help="end with a low battery, not a cut")
    add_board(parser)


def run(arguments: argparse.Namespace) -> int:
    from wavetally.boards.ambulatory import status
    from wavetally.boards.device import Board
    from wavetally.ground.limits import check_duration
    from wavetally.ground.progress import progress_bar
    from wavetally_hil.wearable.port import is_board, power_up, remembered_board
    from wavetally_hil.wearable.wearer import wear

    folder, _, source = arguments.port.removeprefix("wearable:").partition(",")
    if not is_board(Path(folder)):
        raise InputError(
            f"There is no simulated board in {folder}; make one with `wavetally arm wearable:FOLDER`."
        )
    check_duration("The wearing", arguments.duration)
    if arguments.after > _LONGEST_UNPOWERED_S:
        raise InputError("--after can be ten years at most.")
    if any(press_s >= arguments.duration for press_s in arguments.press):
        raise InputError("The button must be pressed before --duration is over.")
    request = board_request(arguments, realtime=True)
    if wiring := request.board or remembered_board(Path(folder)):
        if arguments.press and wiring.button is None:
            raise InputError(f"{wiring.name} has no button to press.")
        if arguments.empty_battery and not wiring.battery:
            raise InputError(
                f"{wiring.name} cannot measure its battery, so it would not notice an empty one."
            )
    with power_up(Path(folder), source or None, request, unpowered_s=arguments.after) as port:
        board = Board(port)
        if not (name := status(board).name):
            raise InputError(f"The board is not armed; run `wavetally arm wearable:{folder}` first.")
        with progress_bar("Wearing") as progress:
            wear(port, arguments.duration, presses_s=arguments.press, progress=progress)
        if arguments.empty_battery:
            port.link.control("battery", _EMPTY_BATTERY_MV)  # type: ignore[attr-defined]
            wear(port, _CLOSING_S)
        print_notes(filter(None, [status(board).trouble]))
    print(
        f"Wore the board for {arguments.duration:,.0f} s, recording {printable(name)}. Its power is now off."
    )
    return 0
