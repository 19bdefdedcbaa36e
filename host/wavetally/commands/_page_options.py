"""What the commands that serve a page share."""

import argparse
import os
import sys
import threading


def add_page_options(parser: argparse.ArgumentParser) -> None:
    """Add --http-port and --no-browser."""
    parser.add_argument(
        "--http-port",
        metavar="N",
        type=int,
        default=0,
        help="the page's port on 127.0.0.1 (default: any free one)",
    )
    parser.add_argument("--no-browser", action="store_true", help="only print the page's address")


def show_page(name: str, arguments: argparse.Namespace, address: str) -> None:
    """Print the address, and open it."""
    import webbrowser

    print(f"The {name} is at {address} until you press Ctrl-C.", flush=True)
    # Without a display, `webbrowser` would hand this terminal to a text browser.
    has_display = sys.platform != "linux" or bool({"DISPLAY", "WAYLAND_DISPLAY"} & os.environ.keys())
    if has_display and not arguments.no_browser:
        threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
