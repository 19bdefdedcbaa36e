"""Cut each channel where its amplitude or frequency changes, and describe the segments."""

import argparse
from functools import partial
from typing import Any

from wavetally.commands import _options
from wavetally.commands._excerpt_options import add_band, add_excerpt_options, excerpt_options, given
from wavetally.commands._written import print_written


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _options.add_input(parser)
    _options.add_output_folder(parser)
    add_band(parser, "0.5-40")
    parser.add_argument("--no-report", action="store_true", help="write the tables only")
    add_excerpt_options(parser)
    group = parser.add_argument_group("the method (default: Gupta's values)")
    for option, metavar, text in (
        ("--window", "S", "the length of the reference and test windows (1)"),
        ("--step", "S", "how far the test window moves (0.2)"),
        ("--max-lag", "S", "the length of the autocorrelation (0.16)"),
        ("--delay", "S", "from a boundary to the next reference window (0.12)"),
        ("--amplitude-threshold", "PCT", "the change of amplitude that alone makes a boundary (50)"),
        ("--frequency-threshold", "PCT", "the same for frequency (40)"),
    ):
        group.add_argument(option, metavar=metavar, type=float, help=text)
    _options.add_batch_options(parser)


def run(arguments: argparse.Namespace) -> int:
    from wavetally.ground.progress import progress_bar
    from wavetally.methods.segmentation import SegmentationSettings
    from wavetally.methods.segmentation.result import segment, write_segmentation

    settings = SegmentationSettings(
        **given(
            window_s=arguments.window,
            step_s=arguments.step,
            max_lag_s=arguments.max_lag,
            delay_s=arguments.delay,
            amplitude_threshold_pct=arguments.amplitude_threshold,
            frequency_threshold_pct=arguments.frequency_threshold,
            band_hz=arguments.band,
        )
    )
    options: dict[str, Any] = excerpt_options(arguments) | {"settings": settings}
    report = not arguments.no_report
    if _options.takes_a_folder(arguments):
        return _options.run_folder(arguments, partial(write_segmentation, report=report, **options))
    with progress_bar("Segmenting") as progress:
        segmentation = segment(arguments.input, **options, progress=progress)
    names = segmentation.write(arguments.output, report=report)
    _options.print_notes(segmentation.notes)
    counts = [len(segments) for segments in segmentation.segments.values()]
    print(f"Segments: {sum(counts):,} in all, {min(counts):,} to {max(counts):,} a channel.")
    print_written(arguments.output, names)
    return 0
