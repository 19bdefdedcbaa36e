"""The arguments of the commands that work on raw samples: which time to use, and which frequencies."""

import argparse
import math
import re
from typing import Any

from wavetally.commands._options import source_options


def add_excerpt_options(parser: argparse.ArgumentParser) -> None:
    """Add --interval and --marker."""
    group = parser.add_argument_group("which time to use (default: all of it)")
    group.add_argument(
        "--interval",
        metavar="START-STOP",
        action="append",
        default=[],
        help="a stretch in seconds or H:MM:SS, such as 60-180 or 1:00:00-; may be repeated",
    )
    group.add_argument(
        "--marker", metavar="TEXT", help="from each marker with this text, for its duration or until the next"
    )


def add_band(parser: argparse.ArgumentParser, default: str) -> None:
    """Add --band, as `arguments.band`."""
    parser.add_argument(
        "--band",
        metavar="LOW-HIGH",
        type=band_hz,
        help=f"the frequencies to keep, in Hz; 1- has no low-pass, and 0- no filter (default: {default})",
    )


def excerpt_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """Return the keyword arguments that the source options and those of this module stand for."""
    from wavetally.descriptions.intervals import Interval

    intervals = [Interval.parse(text) for text in arguments.interval]
    return source_options(arguments) | {"intervals": intervals, "marker": arguments.marker}


def given(**values: Any) -> dict[str, Any]:
    """Drop the options that were left out, so that the API's defaults apply."""
    return {name: value for name, value in values.items() if value is not None}


def band_hz(text: str) -> tuple[float, float]:
    """Read LOW-HIGH, for argparse."""
    found = re.fullmatch(r"(\d*\.?\d+) *[-\N{EN DASH}] *(\d*\.?\d+)? *(?:hz)?", text.strip().lower())
    if not found:
        raise argparse.ArgumentTypeError(f"{text!r} is not a band such as 0.5-40")
    return float(found[1]), float(found[2] or math.inf)
