"""Search for a pattern of waves, such as a spike followed by a slow wave."""

import argparse
from pathlib import Path

from wavetally.commands import _options
from wavetally.commands._profile_option import add_profile
from wavetally.commands._written import print_written

# Listed, not imported, to keep --help quick.
_SHIPPED = Path(__file__).parents[1] / "descriptions" / "patterns"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _options.add_input(parser)
    _options.add_output_folder(parser)
    shipped = ", ".join(sorted(path.stem for path in _SHIPPED.glob("*.toml")))
    parser.add_argument(
        "--pattern",
        metavar="P",
        action="append",
        help=f"a TOML file, or one of {shipped}; may be repeated (default: the board's own)",
    )
    parser.add_argument("--clean-only", action="store_true", help="leave out events that touch rejected time")
    add_profile(parser)
    parser.add_argument("--no-report", action="store_true", help="write events.csv only")


def run(arguments: argparse.Namespace) -> int:
    from wavetally.ground.progress import progress_bar
    from wavetally.methods.analysis.search import find

    with progress_bar("Searching") as progress:
        matches = find(
            arguments.input,
            arguments.pattern,
            **_options.source_options(arguments),
            profile=arguments.profile,
            clean_only=arguments.clean_only,
            progress=progress,
        )
    _options.print_notes(matches.notes)
    names = matches.write(arguments.output, report=not arguments.no_report)
    for name, count in matches.counts.items():
        print(f"{_options.printable(name)}: {count:,} event{'' if count == 1 else 's'}")
    print_written(arguments.output, names)
    return 0
