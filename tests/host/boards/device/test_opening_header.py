"""A recording opens whatever the link does to the board's headers."""

import pytest

from wavetally.boards.device import Setup, connect, record
from wavetally.boards.device.exchange import Exchange


@pytest.fixture
def lost_headers(monkeypatch):
    """Let no header through the link, and collect them."""
    lost, keep = [], Exchange._keep

    def keep_but_headers(exchange, frames):
        lost.extend(frame for frame in frames if frame.kind == "header")
        return keep(exchange, [frame for frame in frames if frame.kind != "header"])

    monkeypatch.setattr(Exchange, "_keep", keep_but_headers)
    return lost


@pytest.mark.parametrize("setup", [Setup(rate_hz=1000, gain=6), Setup(injected=True, labels=["C3"])])
def test_the_header_that_the_host_makes_is_the_one_that_was_lost(lost_headers, setup):
    with connect("sim:synthetic,channels=2") as board:
        board.configure(setup)
        board.start(100)
        made, lost = board.take_records()[0].parse(), lost_headers[0].parse()
    assert (made.pop("firmware_build"), lost.pop("firmware_build") > 0) == (
        0,
        True,
    )  # only the board knows it
    assert made == lost


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_recording_over_a_bad_link_opens(tmp_path, seed):
    port = f"sim:synthetic,channels=2,corrupt=0.003,seed={seed}"
    assert record(port, tmp_path / "a.wtr", Setup(level="trend"), duration_s=61).duration_s >= 30
