"""The --stages option of the commands that pass sleep stages on: `spectra` and `export`."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from wavetally.commands._options import print_notes
from wavetally.commands._sleep_options import add_hypnogram_options
from wavetally.ground.errors import InputError

if TYPE_CHECKING:
    from wavetally.descriptions.recording import Recording
    from wavetally.descriptions.signal import Signal
    from wavetally.methods.sleep.cohort import HypnogramFiles


def add_stages(parser: argparse.ArgumentParser, purpose: str) -> None:
    """Add --stages, and the options that say how to read its file."""
    group = parser.add_argument_group("sleep stages")
    group.add_argument(
        "--stages", metavar="FILE", help=f"{purpose}: a hypnogram, a folder of them, or auto to score them"
    )
    add_hypnogram_options(group)


def stages_choice(arguments: argparse.Namespace) -> "HypnogramFiles | str | None":
    """Return the files that --stages names, or else `auto` or None."""
    if arguments.stages in (None, "auto"):
        return arguments.stages
    from wavetally.methods.sleep.cohort import HypnogramFiles

    return HypnogramFiles.at(Path(arguments.stages), arguments.numbering, arguments.reference_epoch)


def stages_of(choice: "HypnogramFiles | str", path: Path, opened: "Recording | Signal") -> tuple[str, ...]:
    """Return a stage for each 30 s of the recording at `path`."""
    if isinstance(choice, str):
        from wavetally.methods.sleep.scoring import score_sleep

        return score_sleep(opened).stages
    if (hypnogram := choice.read(path, opened.start_time)) is None:
        raise InputError(f"{choice.lack(path)}.")
    print_notes(hypnogram.notes)
    return hypnogram.stages
