"""Runs our suite on a bench, and reports each case as it ends."""

import os
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal
from unittest import mock

import pytest

from wavetally.descriptions.signal import Signal
from wavetally.ground.errors import InputError, WavetallyError
from wavetally.sources.reduction.reduce import reduce_signal
from wavetally_hil import plugin
from wavetally_hil.regression import golden
from wavetally_hil.regression.baseline import Baseline
from wavetally_hil.regression.bench import Bench

_SUITE = Path(__file__).parents[1] / "suite"


@dataclass(frozen=True)
class Choices:
    """What the cases are told, through the `choices` fixture."""

    sources: Sequence[Signal] = ()
    soak_s: float = 20.0
    baseline: Baseline = field(default_factory=Baseline)
    measured: Baseline = field(default_factory=Baseline)
    """Filled in by the cases."""


CHOICES = pytest.StashKey[Choices]()


@dataclass(frozen=True)
class Result:
    group: str
    case: str
    outcome: Literal["passed", "failed", "skipped"]
    duration_s: float
    remark: str
    """Why it failed or was skipped, or what it measured."""


def run_suite(
    bench: Bench,
    choices: Choices | None = None,
    *,
    select: str = "",
    junit: Path | None = None,
    stop_at_failure: bool = False,
    on_result: Callable[[Result], None] = lambda result: None,
) -> list[Result]:
    """`select` picks cases as pytest's -k does."""
    reduce_signal(golden.eeg(1))  # compiling the host's kernels must not count against a case's time
    session = _Session(bench, choices or Choices(), on_result)
    arguments = [
        *(str(_SUITE), f"--rootdir={_SUITE}", f"--confcutdir={_SUITE}", "-c", os.devnull, f"-k={select}"),
        *("--import-mode=importlib", "--assert=plain", "--capture=no", f"--maxfail={int(stop_at_failure)}"),
        *("-p", "no:cacheprovider", "-p", "no:terminal", "-p", "no:faulthandler", "-p", plugin.__name__),
        *([f"--junit-xml={junit}", "-o", "junit_suite_name=wavetally hil"] if junit else []),
        *("-o", "junit_family=legacy"),  # which has room for each case's figures
    ]
    # The user's own pytest set-up has no say in this run.
    with mock.patch.dict(
        os.environ, PYTEST_DISABLE_PLUGIN_AUTOLOAD="1", PYTEST_ADDOPTS="", PYTEST_PLUGINS=""
    ):
        status = pytest.main(arguments, plugins=[session])
    if session.was_interrupted:
        raise KeyboardInterrupt
    if status in (pytest.ExitCode.NO_TESTS_COLLECTED, pytest.ExitCode.USAGE_ERROR):
        raise InputError(
            f"No case matches {select!r}; give a word of a case's name, or a group such as faults."
        )
    if status not in (pytest.ExitCode.OK, pytest.ExitCode.TESTS_FAILED):
        raise RuntimeError(f"pytest ended with {status!r}: {session.trouble}")
    return session.results


class _Session:
    """A pytest plugin for one run."""

    def __init__(self, bench: Bench, choices: Choices, on_result: Callable[[Result], None]) -> None:
        self.results: list[Result] = []
        self.was_interrupted = False
        self.trouble = ""
        self._bench, self._choices, self._on_result = bench, choices, on_result

    def pytest_configure(self, config: pytest.Config) -> None:
        config.stash[plugin.BENCH], config.stash[CHOICES] = self._bench, self._choices

    def pytest_collectreport(self, report: pytest.CollectReport) -> None:
        self.trouble += report.longreprtext

    def pytest_keyboard_interrupt(self, excinfo: pytest.ExceptionInfo[BaseException]) -> None:
        self.was_interrupted = excinfo.type is KeyboardInterrupt

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_makereport(
        self, item: pytest.Item, call: pytest.CallInfo[None]
    ) -> Generator[None, pytest.TestReport, pytest.TestReport]:
        report = yield
        if report.when == "call" or not report.passed:
            figures = ", ".join(f"{name} {value}" for name, value in item.user_properties)
            remark = _sentence(call.excinfo.value) if call.excinfo else figures
            result = Result(
                group=item.path.stem.rpartition("_")[2],
                case=_title(item.name),
                outcome=report.outcome,
                duration_s=report.duration,
                remark=f"{remark}\n{self._bench.last_words()}".strip() if report.failed else remark,
            )
            self.results.append(result)
            self._on_result(result)
        return report


def _title(name: str) -> str:
    words, _, variant = name.removeprefix("test_").partition("[")
    return words.replace("_", " ").replace(" hz", " Hz") + (
        f": {variant.removesuffix(']')}" if variant else ""
    )


def _sentence(error: BaseException) -> str:
    is_ours = isinstance(
        error, AssertionError | WavetallyError | pytest.fail.Exception | pytest.skip.Exception
    )
    return str(error) if is_ours else repr(error)
