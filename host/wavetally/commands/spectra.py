"""Estimate power spectra, spectrograms, correlation, coherence and bicoherence."""

import argparse

from wavetally.commands import _options
from wavetally.commands._excerpt_options import add_band, add_excerpt_options, excerpt_options, given
from wavetally.commands._written import print_written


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
    parser.add_argument("--no-report", action="store_true", help="write the tables only")
    add_excerpt_options(parser)
    group = parser.add_argument_group("the estimates")
    for option, metavar, text in (
        ("--window", "S", "the length of Welch's windows; the bispectrum's are half as long (default: 4)"),
        ("--max-lag", "S", "the length of the correlations (default: 1)"),
        ("--highest", "HZ", "where moments, spectrogram, bispectrum and figures end (default: 45)"),
    ):
        group.add_argument(option, metavar=metavar, type=float, help=text)


def run(arguments: argparse.Namespace) -> int:
    from wavetally.ground.progress import progress_bar
    from wavetally.methods.spectra import SpectraSettings, estimate_spectra

    settings = SpectraSettings(
        **given(
            window_s=arguments.window,
            max_lag_s=arguments.max_lag,
            highest_hz=arguments.highest,
            band_hz=arguments.band,
        )
    )
    with progress_bar("Estimating") as progress:
        spectra = estimate_spectra(
            arguments.input,
            **excerpt_options(arguments),
            pairs=arguments.pairs,
            settings=settings,
            progress=progress,
        )
    names = spectra.write(arguments.output, report=not arguments.no_report)
    _options.print_notes(spectra.notes)
    print_written(arguments.output, names)
    return 0


def _pairs(text: str) -> list[tuple[str, ...]]:
    pairs = [tuple(name.strip() for name in pair.split(":")) for pair in text.split(",")]
    if any(len(pair) != 2 or not all(pair) for pair in pairs):
        raise argparse.ArgumentTypeError(f"{text!r} is not a list of pairs such as O1:O2,Fp1:O1")
    return pairs
