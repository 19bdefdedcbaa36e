"""Watch a board live in the browser, set markers and record."""

import argparse
from functools import partial
from pathlib import Path

from wavetally.commands._board_options import add_epoch, add_port, add_setup_options, port_request, setup_from
from wavetally.commands._options import print_notes
from wavetally.commands._page_options import add_page_options, show_page


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o", "--output", metavar="DIR", type=Path, default=Path(), help="where Record saves (default: here)"
    )
    add_page_options(parser)
    add_epoch(parser)
    add_port(parser)
    add_setup_options(parser, levels=("raw",), level="raw")


def run(arguments: argparse.Namespace) -> int:
    from wavetally.tools.monitor import monitor

    monitor(
        arguments.port,
        setup_from(arguments),
        folder=arguments.output,
        http_port=arguments.http_port,
        request=port_request(arguments, realtime=True),
        on_ready=partial(show_page, "monitor", arguments),
        notify=lambda sentence: print_notes([sentence]),
    )
    return 0
