"""Search for a pattern of waves, such as a spike followed by a slow wave."""

import argparse
from functools import partial
from pathlib import Path
from typing import Any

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
    _options.add_batch_options(parser)


def run(arguments: argparse.Namespace) -> int:
    from wavetally.descriptions.patterns import load_pattern
    from wavetally.descriptions.profile import load_profile
    from wavetally.ground.progress import progress_bar
    from wavetally.methods.analysis.search import find, write_matches

    options: dict[str, Any] = _options.source_options(arguments) | {
        "pattern": [load_pattern(pattern) for pattern in arguments.pattern or ()],
        "profile": arguments.profile and load_profile(arguments.profile),
        "clean_only": arguments.clean_only,
    }
    if _options.takes_a_folder(arguments):
        return _options.run_folder(
            arguments, partial(write_matches, report=not arguments.no_report, **options)
        )
    with progress_bar("Searching") as progress:
        matches = find(arguments.input, **options, progress=progress)
    _options.print_notes(matches.notes)
    names = matches.write(arguments.output, report=not arguments.no_report)
    for name, count in matches.counts.items():
        print(f"{_options.printable(name)}: {count:,} event{'' if count == 1 else 's'}")
    print_written(arguments.output, names)
    return 0
