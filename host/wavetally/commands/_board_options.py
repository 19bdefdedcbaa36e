"""The arguments that the commands which work a board share."""

import argparse
import math
import re
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from wavetally.commands._options import add_montage, add_source_options
from wavetally.ground.errors import InputError

if TYPE_CHECKING:
    from wavetally.boards.device import RawWindows, Setup
    from wavetally.boards.ports import PortRequest
    from wavetally.descriptions.profile import Profile

LEVELS = ("raw", "waves", "counts", "trend")

_DEFAULT_RATE_HZ = 250
_SECONDS = {"": 1, "s": 1, "m": 60, "min": 60, "h": 3600, "d": 86_400}


def add_port(parser: argparse.ArgumentParser) -> None:
    """Add PORT, as `arguments.port`, and the options that choose its channels and their wiring."""
    parser.add_argument("port", metavar="PORT", help="such as /dev/ttyACM0, COM3, sim:synthetic or sim:FILE")
    add_board(parser)
    add_source_options(parser)
    group = parser.add_argument_group("the converter")
    group.add_argument(
        "--labels", metavar="A,B", type=_words, help="a name for each channel, such as Fp1,O1,ECG"
    )
    group.add_argument("--sample-rate", metavar="HZ", type=int, help="250 (the default), 500 or 1000")
    group.add_argument(
        "--gain",
        metavar="G",
        type=_gains,
        help="one that the converter has, as `doctor` lists them; or a list, one each",
    )
    group.add_argument(
        "--reference",
        choices=("srb1", "srb2", "differential"),
        help="where the reference electrode is wired (default: as the board file says)",
    )
    group.add_argument(
        "--no-bias", action="store_true", help="leave the bias electrode undriven, and so sense no loose ones"
    )


def add_board(parser: argparse.ArgumentParser) -> None:
    """Add --board, which `board_request` reads."""
    parser.add_argument(
        "--board",
        metavar="NAME_OR_FILE",
        help="the wiring of a simulated board (default: pico or pico-16), or of a real one that is on a UART",
    )


def add_setup_options(
    parser: argparse.ArgumentParser, *, levels: tuple[str, ...] = LEVELS, level: str = "waves"
) -> None:
    """Add the options that say what a board keeps. `level` is the default."""
    group = parser.add_argument_group("what to keep")
    if len(levels) > 1:
        group.add_argument("--level", choices=levels, help=f"from most detail to least (default: {level})")
    group.add_argument("--profile", metavar="P", help="the analysis settings: a TOML file, or lee1967")
    group.add_argument(
        "--pattern",
        metavar="P",
        help="a pattern for the board to search for: a TOML file, or a shipped one such as spike_and_wave",
    )
    add_montage(group)
    group.add_argument(
        "--roles",
        metavar="R,R",
        type=_words,
        help="eeg, eog, ecg or emg for each channel (default: by label)",
    )
    group.add_argument(
        "--auto-gain", action="store_true", help="step the gain down near the rails, and back up"
    )
    group.add_argument(
        "--no-lead-off", action="store_true", help="turn off the 6 nA that finds loose electrodes"
    )
    group.add_argument(
        "--signal",
        choices=("electrodes", "shorted", "test"),
        default="electrodes",
        help="what the converter's inputs see (default: electrodes)",
    )
    parser.set_defaults(level=None, default_level=level)
    if set(levels) & {"counts", "trend"}:
        _add_window_options(parser)


def add_epoch(parser: argparse.ArgumentParser) -> None:
    """Add --epoch, which `setup_from` puts in the profile."""
    parser.add_argument(
        "--epoch", metavar="TIME", type=whole_s, help="the time that one set of counts covers (default: 30 s)"
    )


def _add_window_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("windows of raw signal, at a level below raw")
    group.add_argument(
        "--window-every", metavar="TIME", type=duration_s, help="keep one this often, such as 10m"
    )
    group.add_argument(
        "--window-on",
        metavar="A,B",
        type=_words,
        default=[],
        help="keep one from 10 s before each marker, pattern, spindle or slow_wave",
    )
    group.add_argument(
        "--window-length",
        metavar="TIME",
        type=duration_s,
        default=10,
        help="of a scheduled one, or how long one runs on after its cause (default: 10 s)",
    )
    group.add_argument(
        "--window-budget", metavar="KIB", type=int, default=256, help="for all of them (default: 256)"
    )


def setup_from(arguments: argparse.Namespace) -> "Setup":
    """Return what the options of `add_port`, and of `add_setup_options` if they were added, stand for."""
    from wavetally.boards.device import Setup
    from wavetally.boards.ports import is_simulated

    values: dict[str, Any] = {
        "rate_hz": _board_rate_hz(arguments),
        # A simulated board is wired to the chosen channels only.
        "channels": None if is_simulated(arguments.port) else arguments.channels,
        "labels": arguments.labels,
        "gain": arguments.gain,
        "reference": arguments.reference,
        "bias": not arguments.no_bias,
    }
    if "default_level" in arguments:
        values |= {
            "level": arguments.level or arguments.default_level,
            "profile": _profile(arguments),
            "roles": arguments.roles and [role.lower() for role in arguments.roles],
            "automatic_gain": arguments.auto_gain,
            "lead_off": "off" if arguments.no_lead_off else "dc",
            "signal": arguments.signal,
            "montage": arguments.montage,
            "windows": _windows(arguments) if "window_on" in arguments else None,
        }
    return Setup(**values)


def port_request(arguments: argparse.Namespace, *, realtime: bool = False) -> "PortRequest":
    """Return what a simulated board is to be told."""
    return board_request(
        arguments,
        channels=tuple(arguments.channels) if arguments.channels else None,
        board_rate_hz=_board_rate_hz(arguments),
        source_rate_hz=arguments.rate,
        source_unit=arguments.unit,
        realtime=realtime,
    )


def board_request(arguments: argparse.Namespace, **others: Any) -> "PortRequest":
    """Return a request with the board that --board names, and any other fields."""
    from wavetally.boards.files import load_board
    from wavetally.boards.ports import PortRequest

    return PortRequest(board=None if arguments.board is None else load_board(arguments.board), **others)


def duration_s(text: str) -> float:
    """Read an argument such as 90, 90s, 15m or 8h."""
    found = re.fullmatch(r"(\d+\.?\d*|\.\d+) *([a-z]*)", text.strip().lower())
    if not found or found[2] not in _SECONDS or not 0 < float(found[1]) * _SECONDS[found[2]] < math.inf:
        raise argparse.ArgumentTypeError(f"{text!r} is not a time such as 90, 15m or 8h")
    return float(found[1]) * _SECONDS[found[2]]


def whole_s(text: str) -> int:
    """Read a time that must be whole seconds."""
    if (seconds := duration_s(text)) % 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of seconds")
    return int(seconds)


def _profile(arguments: argparse.Namespace) -> "Profile":
    from wavetally.descriptions.profile import Profile, load_profile
    from wavetally.ground.settings import settings_from_mapping, settings_to_mapping

    profile = load_profile(arguments.profile)
    if arguments.pattern:
        from wavetally.descriptions.patterns import load_pattern

        profile = replace(profile, pattern=load_pattern(arguments.pattern))
    if epoch_s := getattr(arguments, "epoch", None):
        mapping = settings_to_mapping(profile) | {"epoch_s": epoch_s}
        profile = settings_from_mapping(Profile, mapping, where="--epoch")
    return profile


def _board_rate_hz(arguments: argparse.Namespace) -> int:
    """--rate is that of a source file. Where there is none, it can only mean the board's."""
    from wavetally.boards.ports import plays_file

    if arguments.rate is None or plays_file(arguments.port):
        return _DEFAULT_RATE_HZ if arguments.sample_rate is None else int(arguments.sample_rate)
    if arguments.sample_rate not in (None, arguments.rate) or arguments.rate % 1:
        raise InputError("--rate is for a file that has no rate; give the board's with --sample-rate.")
    return int(arguments.rate)


def _windows(arguments: argparse.Namespace) -> "RawWindows | None":
    from wavetally.boards.device import RawWindows

    if not arguments.window_every and not arguments.window_on:
        return None
    return RawWindows(
        budget_kib=arguments.window_budget,
        every_s=math.ceil(arguments.window_every or 0),
        length_s=math.ceil(arguments.window_length),
        after_s=math.ceil(arguments.window_length),
        on_marker="marker" in arguments.window_on,
        on_events=tuple(kind for kind in arguments.window_on if kind != "marker"),
    )


def _words(text: str) -> list[str]:
    return [word.strip() for word in text.split(",")]


def _gains(text: str) -> list[int]:
    if not all(word.isdecimal() for word in _words(text)):
        raise argparse.ArgumentTypeError(f"{text!r} is not a gain such as 24, or a list such as 24,24,6")
    return [int(word) for word in _words(text)]
