"""Runs an emulator as a process that cannot outlive us, however we end."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from typing import IO

# Its input ends when we do, even if we are killed. A hung emulator would not notice that by itself.
_WATCHER = "import os, sys; sys.stdin.read(); os.kill(int(sys.argv[1]), 9)"


@dataclass(frozen=True)
class Child:
    process: "subprocess.Popen[bytes]"
    input: IO[bytes]
    output: IO[bytes]
    _errors: IO[bytes]

    def last_words(self) -> str:
        """Return the last line of its error output."""
        self._errors.seek(0)
        lines = self._errors.read().decode(errors="replace").strip().splitlines()
        return lines[-1].strip().rstrip(".") if lines else "it gave no reason"


@contextmanager
def run_child(command: Sequence[str], *, environment: Mapping[str, str] | None = None) -> Iterator[Child]:
    """Start `command` out of reach of Ctrl-C, which must leave us time to finish a recording."""
    with ExitStack() as stack:
        errors = stack.enter_context(tempfile.TemporaryFile())
        process = stack.enter_context(_running(command, subprocess.PIPE, errors, environment))
        watcher = [sys.executable, "-I", "-S", "-c", _WATCHER, str(process.pid)]
        stack.enter_context(_running(watcher, subprocess.DEVNULL, subprocess.DEVNULL, None))
        assert process.stdin
        assert process.stdout
        yield Child(process, process.stdin, process.stdout, errors)


@contextmanager
def _running(
    command: Sequence[str], output: int, errors: IO[bytes] | int, environment: Mapping[str, str] | None
) -> Iterator["subprocess.Popen[bytes]"]:
    process = subprocess.Popen(
        command,
        stdin=subprocess.PIPE,
        stdout=output,
        stderr=errors,
        env=environment,
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )
    try:
        yield process
    finally:
        process.kill()
        process.wait()
        for pipe in filter(None, (process.stdin, process.stdout)):
            with suppress(OSError):
                pipe.close()
