"""Set recordings, intervals or marked stretches side by side."""

import argparse
from pathlib import Path

from wavetally.commands import _options
from wavetally.commands._profile_option import add_profile
from wavetally.commands._written import print_written


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("inputs", metavar="INPUT", type=Path, nargs="+", help=".wtr, EDF, BDF or text files")
    _options.add_read_options(parser)
    _options.add_output_folder(parser)
    parser.add_argument(
        "--interval",
        metavar="[NAME=]START-STOP",
        action="append",
        default=[],
        help="a stretch in seconds or H:MM:SS; may be repeated, and those of one name are pooled",
    )
    parser.add_argument(
        "--markers",
        metavar="TEXT",
        nargs="*",
        help="compare the stretches that markers begin: those with these texts, or all",
    )
    parser.add_argument("--names", metavar="NAME", nargs="+", help="what to call each INPUT")
    add_profile(parser)
    parser.add_argument("--no-report", action="store_true", help="write the tables only")


def run(arguments: argparse.Namespace) -> int:
    from wavetally.ground.progress import progress_bar
    from wavetally.methods.analysis.comparison import compare

    with progress_bar("Counting waves") as progress:
        comparison = compare(
            *arguments.inputs,
            intervals=arguments.interval,
            markers=arguments.markers or arguments.markers is not None,
            names=arguments.names,
            **_options.source_options(arguments),
            profile=arguments.profile,
            progress=progress,
        )
    _options.print_notes(comparison.notes)
    names = comparison.write(arguments.output, report=not arguments.no_report)
    print(f"Compared {_options.printable(', '.join(comparison.conditions))}.")
    print_written(arguments.output, names)
    return 0
