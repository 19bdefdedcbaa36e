"""A port that cannot be opened gets a sentence that says why."""

import errno
import os

import pytest
import serial

from wavetally.boards.ports import open_port, open_serial
from wavetally.ground.errors import BoardError


@pytest.fixture
def terminal():
    master, slave = os.openpty()
    yield os.ttyname(slave)
    os.close(master)
    os.close(slave)


def test_a_missing_port_is_named(tmp_path):
    with pytest.raises(BoardError, match=r"^There is no port .*ttyACM7: "):
        open_serial(str(tmp_path / "ttyACM7"))


def test_a_port_that_another_program_holds_is_busy_until_it_is_closed(terminal):
    with open_port(terminal), pytest.raises(BoardError, match="is busy"):
        open_serial(terminal)
    with open_port(terminal) as port:
        assert port.simulation is None


def test_a_forbidden_port_says_how_to_get_access(terminal, monkeypatch):
    def refuse(*_, **__):  # root, as in CI, may open anything
        raise serial.SerialException(errno.EACCES, "could not open port")

    monkeypatch.setattr(serial, "serial_for_url", refuse)
    with pytest.raises(BoardError, match=r"not permitted.*(usermod|administrator)"):
        open_serial(terminal)


def test_a_file_given_as_a_port_points_to_the_simulated_board(tmp_path):
    (tmp_path / "night.edf").touch()
    with pytest.raises(BoardError, match=r"use sim:.*night\.edf"):
        open_serial(str(tmp_path / "night.edf"))


def test_a_folder_is_not_a_port(tmp_path):
    with pytest.raises(BoardError, match="not a serial port"):
        open_serial(str(tmp_path))
