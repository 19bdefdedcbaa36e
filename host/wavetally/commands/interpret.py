"""Hold an awake, eyes-closed EEG against healthy people, as an aid to reading it."""

import argparse
import sys
from functools import partial
from typing import Any

from wavetally.commands import _options
from wavetally.commands._excerpt_options import add_excerpt_options, excerpt_options
from wavetally.commands._written import print_written


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _options.add_input(parser)
    _options.add_output_folder(parser)
    parser.add_argument("--norms", metavar="FILE", help="your own healthy range, from `wavetally norms`")
    parser.add_argument(
        "--reference",
        choices=("ears", "recorded", "average"),
        default="ears",
        help="for the paper's grades; the default is each side's ear if the file allows, or else as recorded",
    )
    parser.add_argument("--screening", metavar="FILE", help="TOML with the limits that clean signal keeps to")
    parser.add_argument("--no-report", action="store_true", help="write the tables only")
    add_excerpt_options(parser)
    _options.add_batch_options(parser)


def run(arguments: argparse.Namespace) -> int:
    from wavetally.ground.progress import progress_bar
    from wavetally.ground.settings import load_settings
    from wavetally.methods.interpretation.background.norms import load_norms
    from wavetally.methods.interpretation.result import interpret, write_interpretation
    from wavetally.methods.interpretation.screening import Screening

    options: dict[str, Any] = excerpt_options(arguments) | {
        "norms": load_norms(arguments.norms),
        "reference": arguments.reference,
        "screening": load_settings(arguments.screening, Screening) if arguments.screening else None,
    }
    report = not arguments.no_report
    if _options.takes_a_folder(arguments):
        return _options.run_folder(arguments, partial(write_interpretation, report=report, **options))
    with progress_bar("Looking for clean signal") as progress:
        interpretation = interpret(arguments.input, **options, progress=progress)
    names = interpretation.write(arguments.output, report=report)
    _options.print_notes(interpretation.notes)
    for warning in interpretation.warnings:
        print(f"Warning: {_options.printable(warning)}", file=sys.stderr)
    print(*map(_options.printable, interpretation.summary["background"]["findings"]), sep="\n")
    grades = (f"{name} {grade}" for name, grade in interpretation.scores.items() if grade)
    print(f"Nakamura's grades above 0, which healthy people also have: {', '.join(grades) or 'none'}.")
    print("This is an aid to reading the EEG, not a diagnosis.")
    print_written(arguments.output, names)
    return 0
