"""The arguments and messages that `sleep` and `train` share."""

import argparse
import math


def add_hypnogram_options(parser: "argparse._ActionsContainer") -> None:
    """Add the options that say how to read a hypnogram in text."""
    parser.add_argument(
        "--numbering",
        choices=("aasm", "rk", "dreams"),
        help="what stage numbers mean: aasm is 0 W, 1-3 N1-N3, 4 R; rk is 0 W, 1-4 NREM, 5 R; "
        "dreams is 5 W, 4 R, 3 N1, 2 N2, 1 and 0 N3 (default: told from the file)",
    )
    parser.add_argument(
        "--reference-epoch", metavar="S", type=float, help="seconds for each stage of a list (default: 30)"
    )


def figure(value: float, decimals: int = 1, unit: str = "") -> str:
    """Spell a number that may be undefined."""
    return "n/a" if math.isnan(value) else f"{value:.{decimals}f}{unit}"
