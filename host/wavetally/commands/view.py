"""Look through a recording in the browser, mark what is bad, and correct its stages."""

import argparse
import shlex
from contextlib import ExitStack
from pathlib import Path

from wavetally.commands import _options
from wavetally.commands._page_options import add_page_options, show_page
from wavetally.commands._profile_option import add_profile


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _options.add_input(parser)
    parser.add_argument(
        "-o",
        "--output",
        metavar="DIR",
        type=Path,
        help="where NAME.marks.csv and NAME.stages.csv are kept (default: beside INPUT)",
    )
    parser.add_argument(
        "--stages", metavar="FILE", type=Path, help="a hypnogram to start from; it is not changed"
    )
    parser.add_argument(
        "--scorer", metavar="FILE", help="what scores the stages to start from, as for `sleep`"
    )
    parser.add_argument(
        "--pattern",
        metavar="P",
        action="append",
        default=[],
        help="show this pattern's matches; may be repeated",
    )
    add_profile(parser)
    add_page_options(parser)


def run(arguments: argparse.Namespace) -> int:
    from wavetally.ground.progress import progress_bar
    from wavetally.tools.viewer import view

    with ExitStack() as opening:

        def show(address: str) -> None:
            opening.close()
            show_page("viewer", arguments, address)

        files = view(
            arguments.input,
            **_options.source_options(arguments),
            folder=arguments.output,
            stages=arguments.stages,
            scorer=arguments.scorer,
            patterns=arguments.pattern,
            profile=arguments.profile,
            http_port=arguments.http_port,
            on_ready=show,
            notify=lambda sentence: _options.print_notes([sentence]),
            progress=opening.enter_context(progress_bar("Reducing")),
        )
    for name, path in files.items():
        takers = "`sleep`" if name == "stages" else "Any command"
        print(_options.printable(f"{takers} takes your {name} with --{name} {shlex.quote(str(path))}"))
    return 0
