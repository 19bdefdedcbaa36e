"""The --profile option of the commands that count waves."""

import argparse


def add_profile(parser: argparse.ArgumentParser) -> None:
    """Add --profile, as `arguments.profile`."""
    parser.add_argument(
        "--profile",
        metavar="P",
        help="the settings: a TOML file, default or lee1967 (a .wtr recording has its own)",
    )
