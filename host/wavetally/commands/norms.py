"""Build a healthy range for `interpret` from a folder of your own recordings."""

import argparse
from pathlib import Path

from wavetally.commands import _options
from wavetally.commands._excerpt_options import add_excerpt_options, excerpt_options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "input",
        metavar="FOLDER",
        type=Path,
        help="one recording of each healthy person, awake with closed eyes",
    )
    _options.add_output_folder(parser)
    _options.add_source_options(parser)
    _options.add_labels(parser)
    parser.add_argument(
        "--ages", default="", metavar="TEXT", help='their ages, for the reports, as in "18 to 35"'
    )
    parser.add_argument("--credit", default="", metavar="TEXT", help="whose data it is, for the reports")
    parser.add_argument("--screening", metavar="FILE", help="TOML with the limits that clean signal keeps to")
    add_excerpt_options(parser)


def run(arguments: argparse.Namespace) -> int:
    from wavetally.ground.progress import progress_bar
    from wavetally.ground.settings import load_settings
    from wavetally.methods.interpretation import Screening, build_norms

    with progress_bar("People", unit="file") as progress:
        norming = build_norms(
            arguments.input,
            ages=arguments.ages,
            credit=arguments.credit,
            screening=load_settings(arguments.screening, Screening) if arguments.screening else None,
            progress=progress,
            **excerpt_options(arguments),
        )
    norming.write(arguments.output)
    _options.print_notes(norming.notes)
    names = f": {', '.join(norming.unusual)}" if norming.unusual else ""
    count = f"{len(norming.unusual)} of {norming.norms.people} people"
    print(_options.printable(f"{count} lie outside the range of the others{names}."))
    print(f"Wrote {arguments.output / 'norms.json'}; give it to `wavetally interpret --norms`.")
    return 0
