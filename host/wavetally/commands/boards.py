"""List the boards, or check one and show its wiring."""

import argparse


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("board", nargs="?", metavar="NAME", help="a board's name, or a TOML file of your own")
    parser.add_argument("--toml", action="store_true", help="print the board's file, to start your own from")


def run(arguments: argparse.Namespace) -> int:
    from wavetally.boards.files import board_file, list_boards, load_board
    from wavetally.ground.encoding import detect_encoding
    from wavetally.ground.errors import InputError

    if arguments.board is None:
        if arguments.toml:
            raise InputError("--toml needs the name of a board.")
        rows = [
            (b.name, b.microcontroller.name, str(b.channel_count), b.capture, b.description, b.tried_on)
            for b in list_boards()
        ]
        _print_table([("Board", "Chip", "Channels", "Capture", "Description", "Run on"), *rows])
        print(
            "\nNone has run on physical hardware. "
            "`wavetally hil PORT --soak 300` tells whether yours keeps up."
        )
        return 0
    board = load_board(arguments.board)
    if arguments.toml:
        content = board_file(arguments.board).read_bytes()
        print(content.decode(detect_encoding(content)), end="")
    else:
        print(f"{board.name}: {board.description}\n")
        _print_table(
            [
                ("Signal", "Pin"),
                *((signal, board.microcontroller.label(pin)) for signal, pin in board.wiring()),
            ]
        )
    return 0


def _print_table(rows: list[tuple[str, ...]]) -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(map(str.ljust, row, widths)).rstrip())
