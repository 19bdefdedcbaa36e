"""Write the raw signal as BDF+ or EDF+, or the reduced records as CSV."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from wavetally.commands._options import add_input, print_notes, source_options
from wavetally.commands._profile_option import add_profile

if TYPE_CHECKING:
    from wavetally.descriptions.recording import Recording
    from wavetally.descriptions.signal import Signal


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_input(parser)
    parser.add_argument(
        "-o", "--output", metavar="FILE", type=Path, required=True, help="a name ending in .bdf, .edf or .csv"
    )
    parser.add_argument(
        "--table",
        metavar="NAME",
        help="what a CSV holds: trend (default), sums, counts, symmetry, periods, extrema, events, "
        "artifacts, markers or samples",
    )
    parser.add_argument(
        "--stages", metavar="FILE", help="annotate the sleep stages of a hypnogram file, or score them: auto"
    )
    parser.add_argument("--no-artifacts", action="store_true", help="do not look for artifacts to annotate")
    add_profile(parser)
    parser.add_argument("--overwrite", action="store_true", help="replace FILE if it exists")


def run(arguments: argparse.Namespace) -> int:
    from wavetally.ground.progress import progress_bar
    from wavetally.tools.exporting import check_target, export

    output = arguments.output
    is_table = check_target(output, overwrite=arguments.overwrite) == ".csv"
    source = _open(
        arguments, samples_only=arguments.table == "samples" if is_table else arguments.no_artifacts
    )
    print_notes(source.notes)
    stages = arguments.stages and _stages(arguments.stages, source)
    with progress_bar("Writing") as progress:
        notes = export(
            source,
            output,
            table=arguments.table,
            stages=stages,
            overwrite=arguments.overwrite,
            progress=progress,
        )
    print_notes(notes)
    print(f"Wrote {output}.")
    return 0


def _stages(choice: str, source: "Recording | Signal") -> tuple[str, ...]:
    from wavetally.methods.sleep.reference import read_hypnogram
    from wavetally.methods.sleep.scoring import score_sleep

    if choice == "auto":
        return score_sleep(source).stages
    hypnogram = read_hypnogram(choice, start_time=source.start_time)
    print_notes(hypnogram.notes)
    return hypnogram.stages


def _open(arguments: argparse.Namespace, *, samples_only: bool) -> "Recording | Signal":
    from wavetally.ground.progress import progress_bar
    from wavetally.sources.readers import read_signal
    from wavetally.tools.exporting.opening import open_for_export

    options = source_options(arguments)
    if samples_only:
        return read_signal(arguments.input, **options)
    with progress_bar("Reducing") as progress:
        return open_for_export(arguments.input, profile=arguments.profile, progress=progress, **options)
