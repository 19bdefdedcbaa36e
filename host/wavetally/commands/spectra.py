"""Estimate spectra, band power, correlation, coherence and bicoherence, on clean time."""

import argparse
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from wavetally.commands import _options
from wavetally.commands._excerpt_options import add_band, add_excerpt_options, band_hz, excerpt_options, given
from wavetally.commands._profile_option import add_profile
from wavetally.commands._stages_option import add_stages, stages_choice, stages_of
from wavetally.commands._written import print_written
from wavetally.ground.errors import InputError

if TYPE_CHECKING:
    from wavetally.methods.spectra import Spectra


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _options.add_input(parser)
    _options.add_output_folder(parser)
    parser.add_argument(
        "--pairs",
        metavar="A:B,C:D",
        type=_pairs,
        help="the channels to relate (default: left with right, or else each with the next)",
    )
    add_band(parser, "0.5-")
    parser.add_argument(
        "--keep-flagged", action="store_true", help="keep the time that the artifact rules flag"
    )
    add_profile(parser)
    parser.add_argument("--no-report", action="store_true", help="write the tables only")
    add_excerpt_options(parser)
    group = parser.add_argument_group("the estimates")
    for option, metavar, text in (
        ("--window", "S", "the length of Welch's windows; the bispectrum's are half as long (default: 4)"),
        ("--max-lag", "S", "the length of the correlations (default: 1)"),
        ("--highest", "HZ", "where moments, spectrogram, bispectrum and figures end (default: 45)"),
        ("--epoch", "S", "the length of the epochs of band power (default: 30)"),
    ):
        group.add_argument(option, metavar=metavar, type=float, help=text)
    group.add_argument(
        "--power-bands",
        metavar="NAME=LOW-HIGH,...",
        type=_named_bands,
        help="the bands of band power, in Hz (default: delta=0.5-4,theta=4-8,alpha=8-13,beta=13-30)",
    )
    add_stages(parser, "give band power by stage")
    _options.add_batch_options(parser)


def run(arguments: argparse.Namespace) -> int:
    from wavetally.descriptions.profile import load_profile
    from wavetally.ground.progress import progress_bar
    from wavetally.methods.sleep.nights import is_hypnogram
    from wavetally.methods.spectra import SpectraSettings

    settings = given(
        window_s=arguments.window,
        max_lag_s=arguments.max_lag,
        highest_hz=arguments.highest,
        band_hz=arguments.band,
        power_bands_hz=arguments.power_bands,
        epoch_s=arguments.epoch,
    )
    options: dict[str, Any] = excerpt_options(arguments) | {
        "pairs": arguments.pairs,
        "settings": SpectraSettings(**settings),
        "stages": stages_choice(arguments),
        "keep_flagged": arguments.keep_flagged,
        "profile": arguments.profile and load_profile(arguments.profile),
    }
    report = not arguments.no_report
    if _options.takes_a_folder(arguments):
        if arguments.stages not in (None, "auto") and not Path(arguments.stages).is_dir():
            raise InputError("With a folder of recordings, --stages must be a folder too, or auto.")
        return _options.run_folder(arguments, partial(_write, report=report, **options), skip=is_hypnogram)
    with progress_bar("Estimating") as progress:
        spectra = _estimate(arguments.input, **options, progress=progress)
    names = spectra.write(arguments.output, report=report)
    _options.print_notes(spectra.notes)
    print_written(arguments.output, names)
    return 0


def _estimate(path: Path, *, stages: Any, **options: Any) -> "Spectra":
    from wavetally.methods.spectra import estimate_spectra
    from wavetally.sources.inputs import open_recording
    from wavetally.sources.options import ReadOptions
    from wavetally.sources.readers import read_signal

    if stages:
        reading: Any = {name: options.get(name) for name in ReadOptions.__annotations__}
        opener = partial(open_recording, profile=options["profile"]) if stages == "auto" else read_signal
        stages = stages_of(stages, path, opener(path, **reading))
    return estimate_spectra(path, stages=stages, **options)


def _write(path: Path, folder: Path, *, report: bool, **options: Any) -> list[dict[str, Any]]:
    """Do one file of a folder. Its rows of the cohort table are its band power, by stage if it has stages."""
    from wavetally.ground.tables import cohort_rows

    spectra = _estimate(path, **options)
    spectra.write(folder, report=report)
    table = spectra.table("band_power_by_stage" if options["stages"] else "band_power")
    return cohort_rows(table, spectra.notes)


def _named_bands(text: str) -> dict[str, tuple[float, float]]:
    parts = [part.partition("=") for part in text.split(",")]
    names = [name.strip() for name, _, band in parts if name.strip() and band]
    if len({*names}) < len(parts):
        raise argparse.ArgumentTypeError(f"{text!r} is not a list of bands such as alpha=8-12,sigma=12-16")
    return {name: band_hz(band) for name, (_, _, band) in zip(names, parts, strict=True)}


def _pairs(text: str) -> list[tuple[str, ...]]:
    pairs = [tuple(name.strip() for name in pair.split(":")) for pair in text.split(",")]
    if any(len(pair) != 2 or not all(pair) for pair in pairs):
        raise argparse.ArgumentTypeError(f"{text!r} is not a list of pairs such as O1:O2,Fp1:O1")
    return pairs
