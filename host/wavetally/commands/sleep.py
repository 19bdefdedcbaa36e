"""Score sleep stages, with statistics, spindles, slow waves and a report."""

import argparse
import math
import re
from datetime import time
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from wavetally.commands import _options
from wavetally.commands._profile_option import add_profile
from wavetally.commands._sleep_options import add_hypnogram_options, figure
from wavetally.ground.errors import InputError

if TYPE_CHECKING:
    from wavetally.methods.sleep.agreement import Agreement
    from wavetally.methods.sleep.result import SleepScoring


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _options.add_input(parser)
    _options.add_output_folder(parser)
    add_profile(parser)
    parser.add_argument("--recompute", action="store_true", help="reduce a raw recording's samples again")
    parser.add_argument(
        "--scorer",
        metavar="NAME_OR_FILE",
        help="rules (the default), combined, yasa, a file from `wavetally train`, or TOML with [rules]",
    )
    parser.add_argument(
        "--slow-wave-uv",
        metavar="UV",
        type=float,
        help="the least height of a slow wave (default: the profile's)",
    )
    for edge in ("off", "on"):
        parser.add_argument(
            f"--lights-{edge}", metavar="T", type=_moment, help="bounds the statistics: HH:MM, or seconds"
        )
    parser.add_argument("--no-report", action="store_true", help="write only the tables and sleep.json")
    group = parser.add_argument_group(
        "your own hypnograms",
        "Stages as text, XML or EDF+, or a folder that holds them as NAME.hypno.txt or the like.",
    )
    group.add_argument("--stages", metavar="PATH", type=Path, help="use these in place of the scorer's")
    group.add_argument("--reference", metavar="PATH", type=Path, help="compare with these")
    add_hypnogram_options(group)
    _options.add_batch_options(parser)


def run(arguments: argparse.Namespace) -> int:
    from wavetally.descriptions.profile import load_profile
    from wavetally.ground.progress import progress_bar
    from wavetally.methods.sleep.cohort import HypnogramFiles, score_file, score_for_cohort
    from wavetally.methods.sleep.nights import is_hypnogram
    from wavetally.methods.sleep.scorer import load_scorer

    paths = {"references": arguments.reference, "stages": arguments.stages}
    if not any(paths.values()) and (arguments.numbering or arguments.reference_epoch):
        raise InputError(
            "--numbering and --reference-epoch say how to read --stages or --reference, which is not given."
        )
    options: dict[str, Any] = _options.source_options(arguments) | {
        name: path and HypnogramFiles.at(path, arguments.numbering, arguments.reference_epoch)
        for name, path in paths.items()
    }
    options |= {
        "profile": arguments.profile and load_profile(arguments.profile),
        "recompute": arguments.recompute,
        "scoring_options": {
            "scorer": load_scorer(arguments.scorer),
            "slow_wave_uv": arguments.slow_wave_uv,
            "lights_off": arguments.lights_off,
            "lights_on": arguments.lights_on,
        },
    }
    if _options.takes_a_folder(arguments):
        if any(path and not path.is_dir() for path in paths.values()):
            raise InputError("With a folder of recordings, --stages and --reference must be folders too.")
        work = partial(score_for_cohort, report=not arguments.no_report, **options)
        return _options.run_folder(arguments, work, skip=is_hypnogram)
    with progress_bar("Reducing") as progress:
        scoring = score_file(arguments.input, progress=progress, **options)
    scoring.write(arguments.output, report=not arguments.no_report)
    _options.print_notes(scoring.notes)
    _print_statistics(scoring)
    if scoring.agreement:
        _print_agreement(scoring.agreement)
    print(f"Wrote {arguments.output / ('hypnogram.csv' if arguments.no_report else 'report.html')}.")
    return 0


def _print_statistics(scoring: "SleepScoring") -> None:
    of = scoring.statistics
    is_timed = not math.isnan(of.time_in_bed_min)
    if not of.total_sleep_min:
        in_bed = f"{of.time_in_bed_min:g} min" if is_timed else "a time of unknown length"
        print(f"No sleep in {in_bed}, of which {of.unscored_min:g} min could not be scored.")
        return
    shares = ", ".join(f"{stage} {share:.0f}%" for stage, share in of.stage_share_pct.items())
    in_bed = f"of {of.time_in_bed_min:g} min ({of.efficiency_pct:.0f}%)" if is_timed else "min"
    print(f"Asleep for {of.total_sleep_min:g} {in_bed}: {shares}.")
    latency, rem_latency, awake = (
        figure(minutes, unit=" min")
        for minutes in (of.sleep_latency_min, of.rem_latency_min, of.wake_after_sleep_onset_min)
    )
    print(f"Sleep latency {latency}, REM latency {rem_latency}, wake after sleep onset {awake}.")
    spindles, slow_waves = figure(scoring.spindles_per_min), figure(scoring.slow_waves_per_min)
    print(f"In a minute of N2 and N3: spindles {spindles}, slow waves {slow_waves}.")
    if doubtful := int(scoring.to_check.sum()):
        print(
            f"A person should check {doubtful} of the {len(scoring.stages)} epochs; hypnogram.csv marks them."
        )


def _print_agreement(agreement: "Agreement") -> None:
    print(
        f"Kappa {figure(agreement.kappa, 2)}, same stage in {figure(agreement.accuracy_pct, 0, '%')} "
        f"of {agreement.epochs} epochs. Rows are the reference:"
    )
    print(" " * 4 + "".join(f"{stage:>6}" for stage in agreement.confusion))
    for stage, row in agreement.confusion.items():
        print(f"{stage:>4}" + "".join(f"{count:>6}" for count in row.values()))


def _moment(text: str) -> float | time:
    try:
        if clock := re.fullmatch(r"(\d\d?):(\d\d)(?::(\d\d))?", text):
            return time(int(clock[1]), int(clock[2]), int(clock[3] or 0))
        return float(text.removesuffix("s"))
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is neither a time such as 23:05 nor seconds") from None
