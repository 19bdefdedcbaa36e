"""Describe a recording wave by wave, in tables and a report."""

import argparse
from functools import partial
from typing import TYPE_CHECKING, Any

from wavetally.commands import _options
from wavetally.commands._profile_option import add_profile
from wavetally.commands._written import print_written

if TYPE_CHECKING:
    from wavetally.methods.analysis import Analysis

_MOST_PRINTED = 16


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _options.add_input(parser)
    _options.add_output_folder(parser)
    add_profile(parser)
    parser.add_argument(
        "--epoch", metavar="S", type=int, help="the length of an epoch, in place of the profile's"
    )
    parser.add_argument("--waves", action="store_true", help="also list every single wave")
    parser.add_argument(
        "--recompute",
        action="store_true",
        help="count a raw recording's samples again, in place of the board",
    )
    parser.add_argument(
        "--no-report", action="store_true", help="write the tables only, which is much faster"
    )
    _options.add_batch_options(parser)


def run(arguments: argparse.Namespace) -> int:
    from wavetally.descriptions.profile import load_profile
    from wavetally.ground.progress import progress_bar
    from wavetally.methods.analysis.result import analyze, write_analysis

    options: dict[str, Any] = _options.source_options(arguments) | {
        "profile": arguments.profile and load_profile(arguments.profile),
        "epoch_s": arguments.epoch,
        "recompute": arguments.recompute,
    }
    outputs: dict[str, Any] = {"report": not arguments.no_report, "waves": arguments.waves}
    if _options.takes_a_folder(arguments):
        return _options.run_folder(arguments, partial(write_analysis, **outputs, **options))
    with progress_bar("Counting waves") as progress:
        analysis = analyze(arguments.input, **options, progress=progress)
    _options.print_notes(analysis.summary["notes"])
    with progress_bar("Writing results") as progress:
        names = analysis.write(arguments.output, **outputs, progress=progress)
    _print_digest(analysis)
    print_written(arguments.output, names)
    return 0


def _print_digest(analysis: "Analysis") -> None:
    from wavetally.methods.analysis.band_time import CONFIRMED, leading_time

    key = leading_time([analysis.recording])
    corner = "confirmed %" if key == CONFIRMED else "Lee's %"
    channels = {_options.printable(label): values for label, values in analysis.summary["channels"].items()}
    shown = dict(list(channels.items())[:_MOST_PRINTED])
    width = max(len(corner), *map(len, shown))
    bands = next(iter(shown.values()))[key]
    print(f"{corner:{width}}", *(f"{heading:>9}" for heading in ("rejected", *bands)))
    for label, values in shown.items():
        percentages = values["artifact_pct"], *values[key].values()
        print(f"{label:{width}}", *(f"{'-':>9}" if pct is None else f"{pct:9.1f}" for pct in percentages))
    if missing_s := max(values["missing_s"] for values in channels.values()):
        print(f"These leave out up to {missing_s:,.1f} s of a channel that are missing.")
    if len(channels) > len(shown):
        print(f"... and {len(channels) - len(shown)} more in summary.json")
