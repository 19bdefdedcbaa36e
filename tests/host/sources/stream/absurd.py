"""Gives valid frames absurd field values, and runs the commands on them under a cap on memory and time.

As a program it takes a folder, a seed and a number of cases, and prints a line for each run of a command.
"""

import contextlib
import io
import random
import resource
import signal
import sys
import traceback
import warnings
from functools import cache
from pathlib import Path

from construct import ConstructError

from tests.host.sources.stream.streams import RATE_HZ, frames_of, joined, with_records
from wavetally.boards.device import Setup, connect
from wavetally.cli import main
from wavetally.descriptions.patterns import load_pattern
from wavetally.descriptions.profile import Profile
from wavetally_protocol.catalogue import build_record

MOST_BYTES = 3 << 30
MOST_CPU_S = 60
LEVELS = ("trend", "counts", "waves", "raw")

_NUMBERS = [
    0,
    1,
    2,
    -1,
    -(2**15),
    *(2**bits - less for bits in (7, 8, 15, 16, 24, 31, 32, 40, 56, 63, 64) for less in (1, 9)),
]
_TEXTS = ["", " ", "\0\n\x1b", "$\\frac{$", "../<b>", "脳" * 80]
_RARE_RECORDS = (
    ("marker", {"sample": 900, "source": "host", "text": "task"}),
    ("gap", {"first_sample": 1200, "sample_count": 20, "cause": "link", "frame_count": 1}),
    ("host_time", {"sample": 10, "unix_us": 1_772_366_400_000_000}),
    ("gain_change", {"sample": 2000, "channel": 1, "gain": 12}),
    ("window", {"first_sample": 0, "sample_count": 500, "cause": "budget_spent"}),
    (
        "events",
        {
            "events": [
                {"channel": 0, "kind": 0, "onset": 500, "duration": 20, "amplitude": 800, "frequency": 0}
            ]
        },
    ),
)
_TABLES = ("trend", "sums", "counts", "extrema", "events", "artifacts", "markers", "samples")
_ANALYSES = (
    ("analyze",),
    ("analyze", "--recompute", "--waves"),
    ("find",),
    ("find", "--pattern", "spike"),
    ("compare", "--interval", "a=0-8", "--markers"),
    ("sleep",),
    ("segment",),
    ("spectra",),
    ("interpret",),
)


class _OutOfTime(BaseException):
    pass


@cache
def _frames(level):
    """Two parts, so that one can lie at an absurd distance from the other, with every kind of record."""
    profile = Profile(epoch_s=6, pattern=load_pattern("rhythmic_run"))
    with connect("sim:synthetic") as board:
        board.configure(Setup(level=level, labels=["C3", "C4", "O1", "O2"], profile=profile))
        board.start(32 * RATE_HZ)
        frames = frames_of(with_records(joined(board.frames()), *_RARE_RECORDS))
    header = frames[0].parse()
    later = {**header, "part": 1, "start_cause": "power_up", "start_unix_us": header.start_unix_us + 10**8}
    rest = [frame for frame in frames if frame.kind != "header"]
    return frames + frames_of(build_record("header", 0, **later)) + rest


def _places(fields, path=()):
    """Yield the path to each number, text and body."""
    if isinstance(fields, dict | list):
        for key, value in fields.items() if isinstance(fields, dict) else enumerate(fields[:1]):
            if not str(key).startswith("_"):
                yield from _places(value, (*path, key))
    else:
        yield path


def _at(fields, path):
    return _at(fields[path[0]], path[1:]) if path else fields


def _absurd(chance, old):
    if isinstance(old, bytes):
        return chance.choice([b"", bytes(len(old)), b"\xff" * len(old), chance.randbytes(len(old))])
    return chance.choice(_TEXTS if type(old) is str else _NUMBERS)


def spoilt(chance):
    """Return a recording, and which field has which value in one of its frames or in all of that kind."""
    level = chance.choice(LEVELS)
    frames = _frames(level)
    fields = {(frame.kind, path): None for frame in frames for path in _places(frame.parse())}
    kind, path = chance.choice([*fields])
    of_kind = [number for number, frame in enumerate(frames) if frame.kind == kind]
    chosen = chance.choice([of_kind, of_kind[-1:], of_kind[-2:], [chance.choice(of_kind)]])
    while True:
        value = _absurd(chance, _at(frames[chosen[0]].parse(), path))
        data = [frame.data for frame in frames]
        with contextlib.suppress(ConstructError):  # the field is too narrow for it
            for number in chosen:
                changed = frames[number].parse()
                _at(changed, path[:-1])[path[-1]] = value
                data[number] = build_record(kind, frames[number].sequence, **changed)
            return b"".join(data), f"{level}: {len(chosen)} {kind} {path} = {value!r:.40}"


def _commands(chance, folder):
    yield "info", *chance.choice([(), ("--json",)])
    yield "export", "--overwrite", "-o", folder / chance.choice(["out.bdf", "out.edf"])
    yield "export", "--overwrite", "-o", folder / "out.csv", "--table", chance.choice(_TABLES)
    with_report = chance.choice(_ANALYSES) if chance.random() < 0.2 else None
    for command in _ANALYSES:
        yield *command, "-o", folder / command[0], *["--no-report"] * (command != with_report)


def _outcome(arguments):
    """Return "result", "sentence", or what went wrong."""
    errors = io.StringIO()
    signal.setitimer(signal.ITIMER_PROF, MOST_CPU_S)
    try:
        with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(errors):
            status = main([str(argument) for argument in arguments])
    except (Exception, _OutOfTime) as error:
        ours = [frame for frame in traceback.extract_tb(error.__traceback__) if "wavetally" in frame.filename]
        return f"{error!r:.200} at {Path(ours[-1].filename).name}:{ours[-1].lineno}"
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
    said = [line for line in errors.getvalue().splitlines() if not line.startswith("Note: ")]
    is_sentence = status == 2 and len(said) == 1 and said[0].endswith(".")
    return "result" if status == 0 else "sentence" if is_sentence else f"status {status} and {said}"


def _give_up(*_):
    raise _OutOfTime


if __name__ == "__main__":
    folder, seed, count = Path(sys.argv[1]), int(sys.argv[2]), int(sys.argv[3])
    warnings.simplefilter("error", RuntimeWarning)
    resource.setrlimit(resource.RLIMIT_DATA, (MOST_BYTES, MOST_BYTES))
    signal.signal(signal.SIGPROF, _give_up)
    for case in range(seed, seed + count):
        chance = random.Random(case)
        data, what = spoilt(chance)
        (folder / "absurd.wtr").write_bytes(data)
        for name, *options in _commands(chance, folder):
            outcome = _outcome([name, folder / "absurd.wtr", *options])
            print(f"{outcome}\tseed {case}, {what}\t{name}", flush=True)
