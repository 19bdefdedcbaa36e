"""Watch a board live in the browser, set markers and record."""

import argparse
from pathlib import Path

from wavetally.commands._board_options import add_epoch, add_port, add_setup_options, port_request, setup_from
from wavetally.commands._options import print_notes


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o", "--output", metavar="DIR", type=Path, default=Path(), help="where Record saves (default: here)"
    )
    parser.add_argument(
        "--http-port",
        metavar="N",
        type=int,
        default=0,
        help="the page's port on 127.0.0.1 (default: any free one)",
    )
    parser.add_argument("--no-browser", action="store_true", help="only print the page's address")
    add_epoch(parser)
    add_port(parser)
    add_setup_options(parser, levels=("raw",), level="raw")


def run(arguments: argparse.Namespace) -> int:
    import os
    import sys
    import threading
    import webbrowser

    from wavetally.tools.monitor import monitor

    # Without a display, `webbrowser` would hand this terminal to a text browser.
    has_display = sys.platform != "linux" or bool({"DISPLAY", "WAYLAND_DISPLAY"} & os.environ.keys())

    def show(address: str) -> None:
        print(f"The monitor is at {address} until you press Ctrl-C.", flush=True)
        if has_display and not arguments.no_browser:
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()

    monitor(
        arguments.port,
        setup_from(arguments),
        folder=arguments.output,
        http_port=arguments.http_port,
        request=port_request(arguments, realtime=True),
        on_ready=show,
        notify=lambda sentence: print_notes([sentence]),
    )
    return 0
