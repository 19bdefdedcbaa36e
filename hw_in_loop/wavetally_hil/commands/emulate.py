"""Serve an emulated Pico on a port that other commands can use, until Ctrl-C."""

import argparse
from contextlib import suppress
from pathlib import Path

from wavetally.commands._board_options import add_board, board_request
from wavetally.ground.errors import BoardError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "source", nargs="?", default="synthetic", metavar="SOURCE", help="what is on its inputs"
    )
    add_board(parser)
    contents = parser.add_mutually_exclusive_group()
    contents.add_argument(
        "--blank", action="store_true", help="start with MicroPython alone, for `flash` to work on"
    )
    contents.add_argument(
        "--uf2", metavar="FILE", type=Path, help="start with this file dropped on an empty chip"
    )
    parser.add_argument("--channels", metavar="A,B", help="the source's channels to wire to the inputs")
    parser.add_argument("--rate", metavar="HZ", type=float, help="the rate of a source file that states none")
    parser.add_argument(
        "--tcp-port", metavar="N", type=int, default=0, help="on 127.0.0.1; by default, any free one"
    )


def run(arguments: argparse.Namespace) -> int:
    from wavetally_hil.pico.board import read_uf2, stock_image
    from wavetally_hil.pico.port import emulate, link_of
    from wavetally_hil.pico.server import serve

    channels = tuple(name.strip() for name in arguments.channels.split(",")) if arguments.channels else None
    request = board_request(arguments, channels=channels, source_rate_hz=arguments.rate, realtime=True)
    flash = stock_image().program if arguments.blank else arguments.uf2 and read_uf2(arguments.uf2)
    with (
        emulate(arguments.source, request, flash=flash) as port,
        serve(link_of(port), arguments.tcp_port) as name,
    ):
        print(name, flush=True)
        with suppress(KeyboardInterrupt):
            raise BoardError(link_of(port).wait_for_failure())
    return 0
