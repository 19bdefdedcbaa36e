"""Write the raw signal as BDF+, EDF+ or BIDS, or the reduced records as CSV."""

import argparse
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from wavetally.commands._options import add_input, print_notes, printable, source_options
from wavetally.commands._profile_option import add_profile
from wavetally.commands._stages_option import add_stages, stages_choice, stages_of
from wavetally.ground.errors import InputError

if TYPE_CHECKING:
    from wavetally.descriptions.recording import Recording
    from wavetally.descriptions.signal import Signal

_BIDS_LABELS = "subject", "task", "session", "run"
_KEPT = "Marked as bad, but written with the rest: "


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_input(parser)
    parser.add_argument(
        "-o",
        "--output",
        metavar="FILE",
        type=Path,
        required=True,
        help="a name ending in .bdf, .edf or .csv; with --bids, the data set's folder",
    )
    parser.add_argument(
        "--table",
        metavar="NAME",
        help="what a CSV holds: trend (default), sums, counts, symmetry, periods, extrema, events, "
        "artifacts, markers or samples",
    )
    parser.add_argument(
        "--no-artifacts", action="store_true", help="do not look for artifacts or events to annotate"
    )
    parser.add_argument(
        "--no-events", action="store_true", help="do not annotate spindles, slow waves or matches"
    )
    add_profile(parser)
    parser.add_argument("--overwrite", action="store_true", help="replace FILE if it exists")
    add_stages(parser, "annotate these")
    group = parser.add_argument_group("a BIDS data set")
    group.add_argument("--bids", action="store_true", help="add the recording to the data set that -o names")
    for name, need in zip(_BIDS_LABELS, ("needed", "needed", "optional", "optional; a number"), strict=True):
        group.add_argument(f"--{name}", dest=f"bids_{name}", metavar="LABEL", help=f"its {name} ({need})")
    group.add_argument("--mains", type=int, choices=(50, 60), help="the frequency of the mains, in Hz")


def run(arguments: argparse.Namespace) -> int:
    from wavetally.ground.progress import progress_bar
    from wavetally.sources.readers.adjusting import LEFT_OUT

    write, target = _writer(arguments)
    choice, is_table = stages_choice(arguments), target.suffix.lower() == ".csv"
    samples_only = arguments.table == "samples" if is_table else arguments.no_artifacts
    source = _open(arguments, samples_only=samples_only)
    keeps_marked = samples_only or not is_table
    print_notes(note.replace(LEFT_OUT, _KEPT) if keeps_marked else note for note in source.notes)
    stages = stages_of(choice, arguments.input, source) if choice else None
    with progress_bar("Writing") as progress:
        options = {"events": not arguments.no_events, "overwrite": arguments.overwrite}
        notes = write(source, arguments.output, stages=stages, progress=progress, **options)
    print_notes(notes)
    print(printable(f"Wrote {target}."))
    return 0


def _writer(arguments: argparse.Namespace) -> tuple[Callable[..., tuple[str, ...]], Path]:
    """Return the function that writes and the file that it makes, once that is known to be free."""
    from wavetally.tools.exporting import check_target, export, export_bids
    from wavetally.tools.exporting.bids import BidsName

    labels = {name: getattr(arguments, f"bids_{name}") for name in _BIDS_LABELS}
    if not arguments.bids:
        if any(labels.values()) or arguments.mains:
            raise InputError(
                "--subject, --task, --session, --run and --mains belong to --bids, which is not given."
            )
        check_target(arguments.output, overwrite=arguments.overwrite)
        return partial(export, table=arguments.table), arguments.output
    if labels["subject"] is None or labels["task"] is None or arguments.table:
        raise InputError("--bids needs --subject and --task, and takes no --table.")
    name = BidsName(**labels)
    name.check_free(arguments.output, overwrite=arguments.overwrite)
    return partial(export_bids, **labels, mains_hz=arguments.mains), name.path_in(arguments.output).fpath


def _open(arguments: argparse.Namespace, *, samples_only: bool) -> "Recording | Signal":
    from wavetally.ground.progress import progress_bar
    from wavetally.sources.readers import read_signal
    from wavetally.tools.exporting.opening import open_for_export

    options = source_options(arguments)
    if samples_only:
        return read_signal(arguments.input, **options)
    with progress_bar("Reducing") as progress:
        return open_for_export(arguments.input, profile=arguments.profile, progress=progress, **options)
