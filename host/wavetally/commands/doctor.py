"""Check a board's converter, clock and electrodes, and say what to do about each fault."""

import argparse
import json
import math
import textwrap
from collections.abc import Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING

from wavetally.commands._board_options import add_port, port_request, setup_from
from wavetally.commands._options import print_notes, printable

if TYPE_CHECKING:
    from wavetally.boards.doctor import Check

_WIDTH = 100
_INDENT = " " * 19


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_port(parser)
    parser.add_argument(
        "--max-impedance", metavar="KOHM", type=_amount, help="what an electrode may have (default: 20)"
    )
    parser.add_argument(
        "--max-mains", metavar="UV", type=_amount, help="the rms hum that passes (default: 50)"
    )
    parser.add_argument(
        "--max-clock-error",
        metavar="PCT",
        type=_amount,
        help="how far the rate may be out (default: as the datasheet)",
    )
    parser.add_argument(
        "--series-resistor",
        metavar="KOHM",
        type=_amount,
        default=0.0,
        help="the module's own resistor on each input, to take off the impedance",
    )
    parser.add_argument("--json", action="store_true", help="print the results as JSON")


def run(arguments: argparse.Namespace) -> int:
    from wavetally.boards.doctor import Limits, examine

    limits = {
        "impedance_kohm": arguments.max_impedance,
        "mains_uv": arguments.max_mains,
        "clock_error_pct": arguments.max_clock_error,
    }
    examination = examine(
        arguments.port,
        setup_from(arguments),
        limits=Limits(**{name: limit for name, limit in limits.items() if limit is not None}),
        series_kohm=arguments.series_resistor,
        request=port_request(arguments),
        on_check=(lambda check: None) if arguments.json else _print_check,
        notify=lambda sentence: print_notes([sentence]),
    )
    board = examination.identity
    if arguments.json:
        print(json.dumps(asdict(examination) | {"passed": examination.passed}, indent=2, default=bytes.hex))
    else:
        _print_channels([check for check in examination.checks if check.values])
        failed = [check.name.lower() for check in examination.checks if check.outcome == "fail"]
        verdict = f"Failed: {', '.join(failed)}." if failed else "Every check passed."
        print("\n" + printable(f"Board {board.board}, firmware {board.firmware}, {board.runtime}. {verdict}"))
    return 0 if examination.passed else 1


def _print_check(check: "Check") -> None:
    head = f"{check.outcome.upper()}  {check.name}".ljust(len(_INDENT))
    for indent, text in ((head, check.finding), (_INDENT, check.advice)):
        for line in textwrap.wrap(
            printable(text), _WIDTH, initial_indent=indent, subsequent_indent=_INDENT, break_on_hyphens=False
        ):
            print(line, flush=True)


def _print_channels(checks: Sequence["Check"]) -> None:
    if not checks:
        return
    rows = [["", *(f"{check.name}  " for check in checks)], ["", *(f"{check.unit}  " for check in checks)]]
    rows += [[label, *(_cell(check, label) for check in checks)] for label in checks[0].values]
    width = max(len(row[0]) for row in rows)
    print()
    for label, *cells in rows:
        print(f"{label:{width}}", *(f"{cell:>13}" for cell in cells))


def _cell(check: "Check", label: str) -> str:
    if label not in check.values:
        return "-  "
    decimals = {"Test signal": 0, "Noise": 2}.get(check.name, 1)
    return f"{check.values[label]:,.{decimals}f} {'!' if label in check.failed_channels else ' '}"


def _amount(text: str) -> float:
    try:
        amount = float(text)
    except ValueError:
        amount = math.nan
    if not 0 <= amount < math.inf:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number of 0 or more")
    return amount
