"""The `wavetally` command: finds the subcommands and turns errors into sentences and exit statuses."""

import argparse
import atexit
import gc
import io
import os
import pkgutil
import sys
from collections.abc import Iterator, Sequence
from importlib import import_module, metadata
from typing import NoReturn

from wavetally import commands
from wavetally.ground.errors import WavetallyError
from wavetally.ground.ownership import reading

_OBJECTS_BETWEEN_COLLECTIONS = 20_000
_BAD_INPUT = 2
_INTERRUPTED = 130
_BROKEN_PIPE = 141


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(_BAD_INPUT, f"{self.prog}: {message} (see `{self.prog} --help`).\n")


def _command_modules() -> dict[str, str]:
    """Map each command to its module: ours, and those that other packages register."""
    modules = {
        module.name: f"{commands.__name__}.{module.name}"
        for module in pkgutil.iter_modules(commands.__path__)
        if not module.name.startswith("_")
    }
    return modules | {entry.name: entry.value for entry in metadata.entry_points(group="wavetally.commands")}


def build_parser(only: str | None = None) -> argparse.ArgumentParser:
    """Build the parser for the command named `only`, or for every command if there is no such one."""
    parser = _Parser(prog="wavetally", description="EEG described wave by wave. For research, not diagnosis.")
    parser.add_argument("--version", action="version", version=f"wavetally {metadata.version('wavetally')}")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    modules = _command_modules()
    for name in [only] if only in modules else sorted(modules):
        module = import_module(modules[name])
        subparser = subparsers.add_parser(name, help=module.__doc__, description=module.__doc__)
        module.add_arguments(subparser)
        subparser.set_defaults(run=module.run, outputs=getattr(module, "OUTPUTS", ("output",)))
    return parser


def _inputs(arguments: argparse.Namespace) -> Iterator[str | os.PathLike[str]]:
    """Any argument may name an input, except -o, or those that the command lists as its `OUTPUTS`."""
    for name, value in vars(arguments).items():
        for item in () if name in arguments.outputs else value if isinstance(value, list) else [value]:
            if isinstance(item, str | os.PathLike):
                yield item


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command. Returns 0 when done, 1 when a check failed, 2 for bad input or usage."""
    if argv is None:  # the process is ours, and collecting among its libraries costs a third of a short run
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
        atexit.register(gc.freeze)
        argv = sys.argv[1:]
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name may not fit the terminal's encoding
    arguments = build_parser(argv[0] if argv else None).parse_args(argv)
    try:
        with reading(_inputs(arguments)):
            status = int(arguments.run(arguments))
        sys.stdout.flush()
        return status
    except BrokenPipeError:  # as under `| head`; Python's own last flush must not complain either
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _BROKEN_PIPE
    except WavetallyError as error:
        print(f"wavetally: {error}", file=sys.stderr)
        return _BAD_INPUT
    except KeyboardInterrupt:
        print("wavetally: Interrupted.", file=sys.stderr)
        return _INTERRUPTED
