"""Run the regression suite on a board, real or simulated."""

import argparse
import math
from collections import Counter
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from wavetally.commands._board_options import add_board, board_request
from wavetally.commands._options import add_source_options, print_notes, printable, source_options
from wavetally.ground.errors import InputError

if TYPE_CHECKING:
    from wavetally.boards.ports import PortRequest
    from wavetally.descriptions.signal import Signal
    from wavetally_hil.regression.runner import Result

OUTPUTS = ("junit", "record", "save_baseline", "baseline")  # a baseline may be saved over itself

_MARKS = {"passed": "pass", "failed": "FAIL", "skipped": "skip"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("port", metavar="PORT", help="a serial port, sim:SOURCE, pico:SOURCE, qemu:IMAGE or replay:FILE")
    add("--junit", metavar="FILE", type=Path, help="also write the results as JUnit XML")
    add("-k", dest="select", metavar="WORDS", default="", help="run the cases that match, as pytest's -k")
    add("-x", dest="stop_at_failure", action="store_true", help="stop at the first failure")
    add("--soak", metavar="S", type=_seconds, default=20, help="seconds of signal in the soak (default: 20)")
    add(
        "--timeout",
        metavar="S",
        type=_seconds,
        help="fail a case after this long (default: 60 on a real board)",
    )
    add("--baseline", metavar="FILE", type=Path, help="compare timing and memory with this baseline")
    add("--save-baseline", metavar="FILE", type=Path, help="store timing and memory, if no case fails")
    add("--record", metavar="FILE", type=Path, help="save the bytes of the run, for replay:FILE")
    add("--source", metavar="FILE", type=Path, action="append", default=[], help="also inject this EEG file")
    add_board(parser)
    add_source_options(parser)


def run(arguments: argparse.Namespace) -> int:
    from wavetally.ground.output import atomic_file
    from wavetally_hil.regression.baseline import Baseline
    from wavetally_hil.regression.bench import Bench
    from wavetally_hil.regression.runner import Choices, run_suite

    _check_outputs(arguments)
    sources = [_read_source(path, arguments) for path in arguments.source]
    choices = Choices(sources, arguments.soak, Baseline(arguments.baseline))
    with ExitStack() as stack:
        junit = stack.enter_context(atomic_file(arguments.junit)) if arguments.junit else None
        bench = Bench(
            arguments.port,
            request=_port_request(arguments),
            limit_s=arguments.timeout,
            record=arguments.record,
        )
        identity, port = stack.enter_context(closing(bench)).introduce()
        print_notes(port.notes)
        where = port.simulation or identity.runtime
        print(
            printable(f"Firmware {identity.firmware} on {identity.board or 'a bare board'} ({where})"),
            end="\n\n",
        )
        results = run_suite(
            bench,
            choices,
            select=arguments.select,
            junit=junit,
            stop_at_failure=arguments.stop_at_failure,
            on_result=_print_row,
        )
    counts: Counter[str] = Counter(result.outcome for result in results)
    total_s = sum(result.duration_s for result in results)
    tally = ", ".join(f"{counts[outcome]} {outcome}" for outcome in _MARKS)
    print(f"\n{tally} in {total_s:.0f} s.")
    if arguments.save_baseline and (counts["failed"] or not choices.measured.boards):
        print_notes(["No baseline was saved: that takes a run of the headroom cases, and no failure."])
    elif arguments.save_baseline:
        choices.measured.save(arguments.save_baseline)
    return 1 if counts["failed"] else 0


def _check_outputs(arguments: argparse.Namespace) -> None:
    """Refuse, before a long run, to write over a file of another kind."""
    from wavetally_hil.regression.baseline import Baseline

    outputs = [
        path.resolve() for path in (arguments.junit, arguments.record, arguments.save_baseline) if path
    ]
    inputs = [path.resolve() for path in (*arguments.source, Path(arguments.port.partition(":")[2]))]
    if len(set(outputs)) < len(outputs) or set(outputs) & set(inputs):
        raise InputError("--junit, --record and --save-baseline each need a file of their own.")
    if arguments.junit and arguments.junit.is_file() and not _is_junit(arguments.junit):
        raise InputError(f"{arguments.junit} exists and is not a JUnit report; give --junit another name.")
    if arguments.save_baseline and arguments.save_baseline.exists():
        Baseline(arguments.save_baseline)


def _is_junit(path: Path) -> bool:
    with suppress(OSError), path.open("rb") as file:
        head = file.read(200)
        return not head or b"<testsuite" in head
    return False


def _port_request(arguments: argparse.Namespace) -> "PortRequest":
    """The options for reading a file also apply to one that a simulated board plays."""
    from wavetally.boards.ports import plays_file

    if not plays_file(arguments.port):
        return board_request(arguments)
    channels = tuple(arguments.channels) if arguments.channels else None
    return board_request(
        arguments, channels=channels, source_rate_hz=arguments.rate, source_unit=arguments.unit
    )


def _read_source(path: Path, arguments: argparse.Namespace) -> "Signal":
    from wavetally.descriptions.resample import resample
    from wavetally.sources.readers import read_signal
    from wavetally.sources.reduction.plan import is_usable_rate
    from wavetally_hil.sim.source import check_fits_a_board

    signal = read_signal(path, **source_options(arguments))
    check_fits_a_board(signal)
    print_notes(signal.notes)
    return signal if is_usable_rate(signal.sample_rate_hz) else resample(signal, 250)


def _print_row(result: "Result") -> None:
    print(printable(f"{_MARKS[result.outcome]}  {result.duration_s:5.1f} s  {result.group:<9}{result.case}"))
    print("".join(f"{'':26}{printable(line)}\n" for line in result.remark.splitlines()), end="", flush=True)


def _seconds(text: str) -> float:
    try:
        seconds = float(text)
    except ValueError:
        seconds = math.nan
    if not 1 <= seconds <= 7 * 86_400:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number of seconds from 1 to a week's 604800")
    return seconds
