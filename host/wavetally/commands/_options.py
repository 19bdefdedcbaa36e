"""The arguments and messages that many commands share."""

import argparse
import math
import sys
from collections import Counter
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from wavetally.tools.batch import Work


def add_input(parser: argparse.ArgumentParser) -> None:
    """Add INPUT, as `arguments.input`, and the options that say how to read it."""
    parser.add_argument("input", metavar="INPUT", type=Path, help="a .wtr, EDF, BDF or text file")
    add_read_options(parser)
    parser.add_argument(
        "--days",
        metavar="FIRST-LAST",
        type=_days,
        help="open these days of a board's long log, such as 32-62",
    )


def add_source_options(parser: argparse.ArgumentParser) -> None:
    """Add --channels, --rate and --unit, which also serve the file that a simulated board plays."""
    parser.add_argument(
        "--channels",
        metavar="A,B",
        type=_channel_names,
        help="the channels to use, by name or by number from 1 (default: every biopotential)",
    )
    parser.add_argument("--rate", metavar="HZ", type=_rate_hz, help="the sample rate of a file that has none")
    parser.add_argument(
        "--unit", help="V, mV, uV, nV or a count such as 0.02235uV: for a file with no unit, or a wrong one"
    )


def add_read_options(parser: argparse.ArgumentParser) -> None:
    """Add every option that says how to read a file."""
    add_source_options(parser)
    add_labels(parser)
    add_montage(parser)
    parser.add_argument(
        "--marks",
        metavar="FILE",
        type=Path,
        help="a table of onset_s,duration_s,channel,text, whose BAD rows are left out and whose others are "
        "markers; or a folder that holds NAME.marks.csv for each recording",
    )
    parser.add_argument(
        "--start-time", metavar="ISO", help="when the first sample was taken, such as 2026-03-14T22:30:00"
    )


def add_montage(parser: "argparse._ActionsContainer") -> None:
    """Add --montage, as `arguments.montage`."""
    parser.add_argument(
        "--montage",
        metavar="A-B,C-D",
        help="derive channels before anything is counted: pairs, average, or bipolar (the longitudinal one)",
    )


def add_labels(parser: argparse.ArgumentParser) -> None:
    """Add --labels for a file. A board's channels are named by an option of the commands that work one."""
    parser.add_argument(
        "--labels",
        metavar="A,B",
        dest="source_labels",
        type=_labels,
        help="a name for each channel in order, such as Fp1,Fp2,O1,O2; --channels picks from these",
    )


def add_output_folder(parser: argparse.ArgumentParser) -> None:
    """Add -o, as `arguments.output`."""
    parser.add_argument(
        "-o", "--output", metavar="DIR", type=Path, required=True, help="the folder for the results"
    )


def add_batch_options(parser: argparse.ArgumentParser) -> None:
    """Add --jobs and --redo, for a command whose INPUT may be a folder."""
    group = parser.add_argument_group("when INPUT is a folder")
    group.add_argument(
        "-j", "--jobs", metavar="N", type=_job_count, help="files to work on at once (default: one a core)"
    )
    group.add_argument("--redo", action="store_true", help="also do the files that are already done")


def takes_a_folder(arguments: argparse.Namespace) -> bool:
    """Say whether INPUT is a folder of recordings."""
    from wavetally.sources.readers.folders import is_folder_of_recordings

    return is_folder_of_recordings(arguments.input)


def run_folder(
    arguments: argparse.Namespace, work: "Work", *, skip: Callable[[Path], bool] | None = None
) -> int:
    """Do `work` for each file in INPUT. Returns 1 if some files failed, and 2 if all did."""
    from wavetally.ground.progress import progress_bar
    from wavetally.tools.batch import COHORT_TABLE, process_folder

    with progress_bar("Files", unit="file") as progress:
        outcomes = process_folder(
            arguments.input,
            arguments.output,
            work,
            jobs=arguments.jobs,
            redo=arguments.redo,
            skip=skip,
            progress=progress,
        )
    for outcome in outcomes:
        if outcome.status == "failed":
            print(printable(f"Failed: {outcome.file}: {outcome.error}"), file=sys.stderr)
    counts = Counter(outcome.status for outcome in outcomes)
    print(
        f"{counts['done']} done, {counts['skipped']} already done, {counts['failed']} failed. "
        f"The table is {arguments.output / COHORT_TABLE}."
    )
    return 2 if counts["failed"] == len(outcomes) else min(counts["failed"], 1)


def source_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """Return the keyword arguments of `read_signal` that the options stand for."""
    options = {"channels": arguments.channels, "rate_hz": arguments.rate, "unit": arguments.unit}
    others = {name: getattr(arguments, name, None) for name in ("montage", "marks", "start_time", "days")}
    others["labels"] = getattr(arguments, "source_labels", None)
    return options | {name: value for name, value in others.items() if value is not None}


def printable(text: str) -> str:
    """Spell out the characters of users' text that a terminal would obey."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def print_notes(notes: Iterable[str]) -> None:
    """Tell the user, on standard error, what was left out or assumed."""
    for note in notes:
        print(f"Note: {printable(note)}", file=sys.stderr)


def _channel_names(text: str) -> list[str]:
    names = [name.strip() for name in text.split(",") if name.strip()]
    if not names:
        raise argparse.ArgumentTypeError("name at least one channel")
    return names


def _labels(text: str) -> list[str]:
    """A blank keeps its place, so that `,,O1` names only the third of three channels."""
    return [label.strip() for label in text.split(",")]


def _days(text: str) -> tuple[int, int]:
    first, dash, last = text.partition("-")
    if not first.isdecimal() or (dash and not last.isdecimal()):
        raise argparse.ArgumentTypeError(f"{text!r} is not a day such as 8, or days such as 32-62")
    return int(first), int(last or first)


def _job_count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number above zero")
    return int(text)


def _rate_hz(text: str) -> float:
    try:
        rate_hz = float(text.lower().removesuffix("hz"))
    except ValueError:
        rate_hz = math.nan
    if not 0 < rate_hz < math.inf:
        raise argparse.ArgumentTypeError(f"{text!r} is not a positive number of hertz")
    return rate_hz
