"""The pytest plugin: a `board` fixture on the port that `--wavetally-port` names.

pytest loads this wherever wavetally is installed, so it imports nothing else until a case asks for a board.
"""

import os
from collections.abc import Generator, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from wavetally.boards.device import Board
    from wavetally_hil.regression.bench import Bench

BENCH = pytest.StashKey["Bench"]()
"""Where `wavetally hil` leaves the bench that it has opened already."""


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("wavetally", "wavetally boards")
    group.addoption(
        "--wavetally-port",
        metavar="PORT",
        default=os.environ.get("WAVETALLY_PORT"),
        help="the board to test: a serial port, sim:, pico:, qemu: or replay:FILE (default: $WAVETALLY_PORT)",
    )
    group.addoption("--wavetally-board", metavar="NAME_OR_FILE", help="the wiring of a simulated board")
    group.addoption(
        "--wavetally-timeout",
        metavar="S",
        type=float,
        help="fail a case that is still using its board after this long (default: 60 s; more on emulators)",
    )
    group.addoption(
        "--wavetally-record", metavar="FILE", type=Path, help="save each case's exchange, for replay:FILE"
    )


@pytest.fixture(scope="session")
def wavetally_bench(pytestconfig: pytest.Config) -> Iterator["Bench"]:
    """The port, kept open from one case to the next."""
    if BENCH in pytestconfig.stash:
        yield pytestconfig.stash[BENCH]
        return
    option = pytestconfig.option
    if not option.wavetally_port:
        pytest.skip("no board: name one with --wavetally-port")
    if option.wavetally_record and hasattr(pytestconfig, "workerinput"):
        pytest.fail("--wavetally-record needs a single process: run without -n.", pytrace=False)
    from wavetally.boards.files import load_board
    from wavetally.boards.ports import PortRequest
    from wavetally_hil.regression.bench import Bench

    with _as_sentence():
        request = PortRequest(board=load_board(option.wavetally_board) if option.wavetally_board else None)
        bench = Bench(
            option.wavetally_port,
            request=request,
            limit_s=option.wavetally_timeout,
            record=option.wavetally_record,
        )
    pytestconfig.stash[BENCH] = bench
    with closing(bench):
        yield bench


@pytest.fixture
def board(wavetally_bench: "Bench", request: pytest.FixtureRequest) -> Iterator["Board"]:
    """An idle `wavetally.device.Board`. One that hangs fails this case, and is restarted for the next."""
    with _as_sentence(), wavetally_bench.board(request.node.nodeid) as idle_board:
        yield idle_board


@contextmanager
def _as_sentence() -> Iterator[None]:
    """A port that cannot be used needs no traceback."""
    from wavetally.ground.errors import WavetallyError

    try:
        yield
    except WavetallyError as error:
        raise pytest.fail.Exception(str(error), pytrace=False) from None


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item: pytest.Item) -> Generator[None, pytest.TestReport, pytest.TestReport]:
    report = yield
    if report.failed and BENCH in item.config.stash and "board" in getattr(item, "fixturenames", ()):
        bench = item.config.stash[BENCH]
        bench.suspect()
        if words := bench.last_words():
            report.sections.append(("printed by the board", words))
    return report
