"""Set a board to record by itself, to its SD card or its own flash."""

import argparse
import sys
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

from wavetally.commands._board_options import (
    add_port,
    add_setup_options,
    duration_s,
    port_request,
    setup_from,
    whole_s,
)
from wavetally.commands._options import print_notes, printable
from wavetally.ground.errors import InputError

if TYPE_CHECKING:
    from wavetally.boards.ambulatory import Armed
    from wavetally.boards.device import Board, Setup

_LONGEST_IN_HOURS = 96


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--storage",
        choices=("card", "flash"),
        help="default: the card if there is one; in the flash the default level is trend",
    )
    parser.add_argument("--name", help="of the recording (default: the date and time)")
    parser.add_argument(
        "--duration",
        metavar="TIME",
        type=duration_s,
        default="24h",
        help="how much of a card to prepare; the recording may be longer (default: 24h)",
    )
    parser.add_argument(
        "--later", action="store_true", help="start at the next power-up or press of the button, not now"
    )
    parser.add_argument(
        "--schedule",
        metavar="TIME/TIME",
        type=_schedule_s,
        help="analyse only part of the time, such as 10s/1m: the first 10 s of each minute",
    )
    parser.add_argument(
        "--epoch", metavar="TIME", type=whole_s, help="the time that one set of counts covers, such as 2m"
    )
    parser.add_argument(
        "--battery", metavar="MAH", type=_capacity_mah, help="estimate how long one this size lasts"
    )
    parser.add_argument("--format", action="store_true", help="erase the card first, and put FAT on it")
    parser.add_argument("--yes", action="store_true", help="with --format: do not ask")
    add_port(parser)
    add_setup_options(parser, level="counts")


def run(arguments: argparse.Namespace) -> int:
    from wavetally.boards.ambulatory import arm, default_medium
    from wavetally.boards.device import connect

    setup = _setup(arguments)
    with connect(arguments.port, port_request(arguments)) as board:
        print_notes(board.port.notes)
        if arguments.format:
            _format_card(board, arguments)
        medium = arguments.storage or default_medium(board)
        if medium == "flash" and not arguments.level:
            setup = replace(setup, level="trend")
        armed = arm(
            board,
            setup,
            medium=medium,
            name=arguments.name,
            duration_s=arguments.duration,
            starts_now=not arguments.later,
        )
    print(_describe(armed, setup, arguments.later))
    if arguments.battery:
        print(_battery_life(armed, arguments.battery))
    if armed.hours_that_fit * 3600 < arguments.duration:
        print_notes(
            [f"That is less than {arguments.duration / 3600:g} hours; the log stops when it is full."]
        )
    if arguments.port.startswith("sim:"):
        print_notes(["A sim: board is gone when the command ends; wearable:FOLDER is one that lasts."])
    return 0


def _format_card(board: "Board", arguments: argparse.Namespace) -> None:
    from wavetally.boards.ambulatory.media import format_card

    if arguments.storage == "flash":
        raise InputError("--format is for a card, and --storage names the flash.")
    if not arguments.yes:
        print("This erases every file on the board's SD card. Type erase to go on: ", end="", flush=True)
        if sys.stdin.readline().strip().lower() != "erase":
            raise InputError(
                "The card was not formatted, and the board is not armed; --yes skips the question."
            )
    format_card(board)
    print("The card is formatted.")


def _battery_life(armed: "Armed", capacity_mah: float) -> str:
    if not armed.hours_per_1000_mah:
        return "There is no estimate of battery life: the published currents are those of an RP2040 Pico."
    fewest, most = (hours * capacity_mah / 1000 for hours in armed.hours_per_1000_mah)
    span = _span(most) if most - fewest < 1 else f"{_span(fewest)} to {_span(most)}, depending on the card"
    first = "The battery runs" if most < armed.hours_that_fit else "The storage runs"
    first = "Either may run" if fewest < armed.hours_that_fit <= most else first
    return f"As an estimate from published currents, {capacity_mah:,.0f} mAh lasts {span}. {first} out first."


def _span(hours: float) -> str:
    if hours < 1:
        return f"{hours * 60:.0f} minutes"
    return f"{hours / 24:,.0f} days" if hours > _LONGEST_IN_HOURS else f"{hours:.1f} hours"


def _setup(arguments: argparse.Namespace) -> "Setup":
    from wavetally.descriptions.profile import Profile
    from wavetally.ground.settings import settings_from_mapping, settings_to_mapping

    setup = setup_from(arguments)
    profile = settings_to_mapping(setup.profile)
    if arguments.schedule:
        profile["schedule"] = dict(zip(("analyse_s", "every_s"), arguments.schedule, strict=True))
    profile["epoch_s"] = arguments.epoch or profile["epoch_s"]
    return replace(setup, profile=settings_from_mapping(Profile, profile, where="--schedule or --epoch"))


def _describe(armed: "Armed", setup: "Setup", starts_later: bool) -> str:
    from wavetally.boards.ambulatory.media import MEDIUM_NAMES

    lines = [
        f"Armed for {armed.name}: {printable(', '.join(armed.labels))} at {setup.rate_hz} Hz, "
        f"level {setup.level}.",
        f"The {MEDIUM_NAMES[armed.medium]} passed its test block. About {_span(armed.hours_that_fit)} "
        f"fit in its {armed.free_bytes / 1e6:,.1f} MB.",
        f"The supply is at {armed.battery_volts:.2f} V." if armed.battery_volts else "",
        "It starts at the next power-up or press of the button."
        if starts_later
        else "It is recording now, and again after each power-up.",
        "Unplug the computer before anyone wears it. `wavetally pull` ends the recording.",
    ]
    return "\n".join(filter(None, lines))


def _capacity_mah(text: str) -> float:
    with suppress(ValueError):
        if 1 <= (capacity_mah := float(text.lower().removesuffix("mah"))) <= 1e6:
            return capacity_mah
    raise argparse.ArgumentTypeError(f"{text!r} is not a capacity in mAh, such as 1200")


def _schedule_s(text: str) -> tuple[int, int]:
    analysed, slash, period = text.partition("/")
    if not slash:
        raise argparse.ArgumentTypeError(f"{text!r} is not a schedule such as 10s/1m")
    return whole_s(analysed), whole_s(period)
