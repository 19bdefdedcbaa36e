"""Set recordings, intervals, marked stretches or the subjects of a study side by side."""

import argparse
from pathlib import Path

from wavetally.commands import _options
from wavetally.commands._profile_option import add_profile
from wavetally.commands._written import print_written


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("inputs", metavar="INPUT", type=Path, nargs="*", help=".wtr, EDF, BDF or text files")
    parser.add_argument(
        "--design",
        metavar="FILE",
        type=Path,
        help="in place of INPUT, a table of file,subject,condition and perhaps group; "
        "an empty condition takes them from the file's markers",
    )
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
    parser.add_argument(
        "--region",
        metavar="NAME=A,B",
        type=_region,
        action="append",
        default=[],
        help="also pool these channels, or all, and lead the page with them; may be repeated",
    )
    add_profile(parser)
    parser.add_argument("--no-report", action="store_true", help="write the tables only")


def run(arguments: argparse.Namespace) -> int:
    from wavetally.ground.progress import progress_bar
    from wavetally.methods.analysis.comparison import compare

    with (
        progress_bar("Files", unit="file") if arguments.design else progress_bar("Counting waves") as progress
    ):
        comparison = compare(
            *arguments.inputs,
            intervals=arguments.interval,
            markers=arguments.markers or arguments.markers is not None,
            names=arguments.names,
            design=arguments.design,
            regions=dict(arguments.region),
            **_options.source_options(arguments),
            profile=arguments.profile,
            progress=progress,
        )
    _options.print_notes(comparison.notes)
    names = comparison.write(arguments.output, report=not arguments.no_report)
    count = len(comparison.subjects)
    people = f" in {count} subject{'s' * (count > 1)}" if count else ""
    print(f"Compared {_options.printable(', '.join(comparison.conditions))}{people}.")
    print_written(arguments.output, names)
    return 0


def _region(text: str) -> tuple[str, list[str]]:
    name, _, listed = text.rpartition("=")
    channels = [channel.strip() for channel in listed.split(",") if channel.strip()]
    if not channels:
        raise argparse.ArgumentTypeError(f"{text!r} is not a region such as occipital=O1,O2")
    return name.strip() or "+".join(channels), channels
