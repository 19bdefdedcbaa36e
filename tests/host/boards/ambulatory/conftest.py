"""A simulated board that keeps its flash and its card from one power-up to the next."""

import shutil
from contextlib import contextmanager

import pytest

from wavetally.boards.device import Board
from wavetally.boards.ports import PortRequest
from wavetally_hil.sim.port import has_micropython
from wavetally_hil.wearable.port import make_board, power_up


@pytest.fixture(scope="session")
def new_board(tmp_path_factory):
    if not has_micropython():
        pytest.skip("needs MicroPython's unix port")
    folder = tmp_path_factory.mktemp("new") / "board"
    make_board(folder, card_bytes=4 << 20)
    return folder


@pytest.fixture
def board_folder(new_board, tmp_path):
    return shutil.copytree(new_board, tmp_path / "board")


@pytest.fixture
def powered(board_folder):
    """Each `with` block is a power-up, and its end a power cut."""

    @contextmanager
    def power(source="synthetic,channels=2", **options):
        with power_up(board_folder, source, PortRequest(realtime=True), **options) as port:
            yield Board(port)

    return power
