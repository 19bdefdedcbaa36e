"""Holds one mutant to the checks that bear on it, cheapest first, until one fails."""

import gc
import os
import shutil
import signal
import sys
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from fnmatch import fnmatch
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple

import pytest

import wavetally_firmware
from wavetally.boards.flashing.bundle import firmware_files
from wavetally.boards.ports import Port
from wavetally.ground.errors import InputError
from wavetally_hil.mutation.mutants import Mutant
from wavetally_hil.regression.bench import Bench
from wavetally_hil.regression.runner import run_suite
from wavetally_hil.sim.port import simulate

PACKAGE = Path(wavetally_firmware.__file__).parent
TESTS = Path(__file__).parents[3] / "tests"

# For the files that match first: the cases of `hil` as for -k, and then the project's own tests.
CHECKS = {
    "kernels/sleep*": ("golden", "firmware/test_sleep_kernels.py"),
    "kernels/pattern.py": ("golden", "firmware/test_pattern_kernel.py"),
    "kernels/background.py": ("", "firmware/test_pattern_kernel.py"),
    "kernels/montage.py": ("", "firmware/test_montage.py"),
    "kernels/*": ("golden or loose", "firmware/reducer/test_edges.py firmware/reducer/test_equals_oracle.py"),
    "packing/*": ("golden", "firmware/test_packing.py"),
    "drivers/ads1299.py": ("analog", "firmware/test_ads1299_capture.py firmware/test_gain_control.py"),
    "drivers/sdcard*": ("", "firmware/storage/test_sdcard.py"),
}

# A hang is known by the processor time that it takes, so that a busy computer does not look like one.
# The longest checks take 100 s to pass, and a survivor that ran out of time would count as caught.
_MOST_CPU_S, _MOST_BOARD_CPU_S, _PATIENCE_S = 300, 6, 120
_SURVIVED, _BY_HIL, _BY_TESTS, _UNBUILT = 0, 11, 12, 13


class Verdict(NamedTuple):
    builds: bool
    caught_by: str | None
    """One of "hil", "tests", or "a hang" where the checks themselves crashed or never ended."""


def checks_of(file: str) -> tuple[str, str] | None:
    return next((checks for pattern, checks in CHECKS.items() if fnmatch(file, pattern)), None)


def warm_up() -> None:
    """Import and compile now what each fork would otherwise have to."""
    with closing(Bench("sim:synthetic")) as bench:
        run_suite(bench, select="sine or level")


def judge(mutant: Mutant) -> Verdict:
    """The checks run in a fork of this process, which keeps the host's compiled kernels as they were."""
    with tempfile.TemporaryDirectory(prefix="wavetally-mutant-") as folder:
        copy = shutil.copytree(
            PACKAGE, Path(folder, PACKAGE.name), ignore=shutil.ignore_patterns("__pycache__")
        )
        (copy / mutant.file).write_text(mutant.source, "utf-8")
        child = get_context("fork").Process(target=lambda: sys.exit(_check(folder, mutant.file)))
        child.start()
        try:
            child.join()
        finally:
            with suppress(ProcessLookupError):  # the child's group, with any simulated board that hangs
                os.killpg(child.pid or 0, signal.SIGKILL)
    names = {_SURVIVED: None, _UNBUILT: None, _BY_HIL: "hil", _BY_TESTS: "tests"}
    if child.exitcode not in names and (child.exitcode or 0) > 0:
        raise RuntimeError(f"The checks of {mutant} could not be run.")
    return Verdict(child.exitcode != _UNBUILT, names.get(child.exitcode or 0, "a hang"))


def _check(folder: str, file: str) -> int:
    os.setpgrp()
    gc.freeze()
    _limit_cpu(_MOST_CPU_S)
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.__stdout__.fileno() if sys.__stdout__ else 1)
    sys.path.insert(0, folder)
    tempfile.tempdir = folder
    for name in [name for name in sys.modules if name.partition(".")[0] == PACKAGE.name]:
        del sys.modules[name]
    try:
        firmware_files(None, "x64")
    except (InputError, ValueError, SyntaxError):
        return _UNBUILT
    cases, tests = checks_of(file) or ("", "")
    if cases:
        with closing(Bench("sim:synthetic", opener=_patient_board)) as bench:
            if any(each.outcome == "failed" for each in run_suite(bench, select=cases, stop_at_failure=True)):
                return _BY_HIL
    status = pytest.main(
        ["-x", "--assert=plain", "-p", "no:cacheprovider", *(str(TESTS / each) for each in tests.split())]
    )
    return {pytest.ExitCode.OK: _SURVIVED, pytest.ExitCode.TESTS_FAILED: _BY_TESTS}.get(
        pytest.ExitCode(status), 1
    )


@contextmanager
def _patient_board() -> Iterator[Port]:
    _limit_cpu(_MOST_BOARD_CPU_S)  # for the board to inherit
    with simulate("synthetic") as port:
        _limit_cpu(_MOST_CPU_S)
        yield replace(port, patience_s=_PATIENCE_S)


def _limit_cpu(seconds: int) -> None:
    import resource  # which Windows lacks

    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    resource.setrlimit(resource.RLIMIT_CPU, (seconds, _MOST_CPU_S + 1))
