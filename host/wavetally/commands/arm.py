"""Set a board to record by itself, to its SD card or its own flash."""

import argparse
from dataclasses import replace
from typing import TYPE_CHECKING

from wavetally.commands._board_options import (
    add_port,
    add_setup_options,
    duration_s,
    port_request,
    setup_from,
)
from wavetally.commands._options import print_notes, printable

if TYPE_CHECKING:
    from wavetally.boards.ambulatory import Armed
    from wavetally.boards.device import Setup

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
        "--epoch", metavar="TIME", type=_whole_s, help="the time that one set of counts covers, such as 2m"
    )
    add_port(parser)
    add_setup_options(parser, level="counts")


def run(arguments: argparse.Namespace) -> int:
    from wavetally.boards.ambulatory import arm, default_medium
    from wavetally.boards.device import connect

    setup = _setup(arguments)
    with connect(arguments.port, port_request(arguments)) as board:
        print_notes(board.port.notes)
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
    if armed.hours_that_fit * 3600 < arguments.duration:
        print_notes(
            [f"That is less than {arguments.duration / 3600:g} hours; the log stops when it is full."]
        )
    if arguments.port.startswith("sim:"):
        print_notes(["A sim: board is gone when the command ends; wearable:FOLDER is one that lasts."])
    return 0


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

    hours = armed.hours_that_fit
    span = f"{hours / 24:,.0f} days" if hours > _LONGEST_IN_HOURS else f"{hours:.1f} hours"
    span = f"{hours * 60:.0f} minutes" if hours < 1 else span
    lines = [
        f"Armed for {armed.name}: {printable(', '.join(armed.labels))} at {setup.rate_hz} Hz, "
        f"level {setup.level}.",
        f"The {MEDIUM_NAMES[armed.medium]} passed its test block. About {span} fit in its "
        f"{armed.free_bytes / 1e6:,.1f} MB.",
        f"The supply is at {armed.battery_volts:.2f} V." if armed.battery_volts else "",
        "It starts at the next power-up or press of the button."
        if starts_later
        else "It is recording now, and again after each power-up.",
        "Unplug the computer before anyone wears it. `wavetally pull` ends the recording.",
    ]
    return "\n".join(filter(None, lines))


def _whole_s(text: str) -> int:
    if (seconds := duration_s(text)) % 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of seconds")
    return int(seconds)


def _schedule_s(text: str) -> tuple[int, int]:
    analysed, slash, period = text.partition("/")
    if not slash:
        raise argparse.ArgumentTypeError(f"{text!r} is not a schedule such as 10s/1m")
    return _whole_s(analysed), _whole_s(period)
