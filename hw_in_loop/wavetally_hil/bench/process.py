"""The CPU time and peak memory of a whole Python process."""

import subprocess
import sys
from typing import NamedTuple

from wavetally_hil.bench.figure import UnavailableError

# VmHWM, unlike getrusage, does not start from the size of the parent process.
_REPORT_PEAK = (
    "import atexit; atexit.register(lambda: "
    "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0]))"
)


class Cost(NamedTuple):
    cpu_s: float
    """Of every thread, from the interpreter's start to its exit."""
    peak_mb: float


def python_cost(statements: str, *arguments: object) -> Cost:
    """Run `python -c statements arguments`."""
    if sys.platform != "linux":
        raise UnavailableError("whole processes are measured only on Linux")
    import resource

    command = [sys.executable, "-c", f"{_REPORT_PEAK}; {statements}", *map(str, arguments)]
    before_s = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    output = subprocess.check_output(command)
    cpu_s = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before_s
    return Cost(cpu_s, int(output.split()[-1]) * 1024 / 1e6)


def command_cost(*arguments: object) -> Cost:
    """Run `wavetally arguments`."""
    return python_cost("import wavetally.__main__", *arguments)
