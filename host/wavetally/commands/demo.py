"""Record synthetic EEG on a simulated board, and make its report."""

import argparse
from pathlib import Path

from wavetally.commands._options import print_notes, printable

_PORT = "sim:synthetic"
_DURATION_S = 300
_EPOCH_S = 4  # short enough to show the synthetic eyes close and open


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o",
        "--output",
        metavar="DIR",
        type=Path,
        default=Path("demo"),
        help="the folder to fill (default: demo)",
    )


def run(arguments: argparse.Namespace) -> int:
    from wavetally.boards.device import Setup, record
    from wavetally.boards.device.recording_file import free_path
    from wavetally.descriptions.profile import Profile
    from wavetally.ground.progress import progress_bar
    from wavetally.methods.analysis import analyze

    folder = arguments.output
    path = free_path(folder, "demo")
    print(
        printable(f"wavetally record {_PORT} --duration {_DURATION_S} --epoch {_EPOCH_S} -o {path}"),
        flush=True,
    )
    with progress_bar("Recording") as progress:
        recording = record(
            _PORT,
            path,
            Setup(profile=Profile(epoch_s=_EPOCH_S)),
            duration_s=_DURATION_S,
            progress=progress,
            notify=lambda note: print_notes([note]),
        )
    plain_bytes = 3 * recording.sample_count * len(recording.labels)
    print(
        f"  {recording.duration_s:.0f} s of {len(recording.labels)} channels, wave by wave, in "
        f"{path.stat().st_size / plain_bytes:.0%} of the size of the samples."
    )
    print(printable(f"wavetally analyze {path} -o {folder}"), flush=True)
    with progress_bar("Writing results") as progress:
        report, *tables = analyze(recording).write(folder, progress=progress)
    print(f"  Wrote {', '.join(tables)}.")
    print(printable(f"Open {(folder / report).resolve()} in a browser."))
    return 0
