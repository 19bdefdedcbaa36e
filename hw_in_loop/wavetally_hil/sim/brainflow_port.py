"""Opens `brainflow:BOARD`: the firmware on this computer, with no converter, and a device that feeds it."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from wavetally.boards.ports import Port, PortRequest
from wavetally.boards.relay.device import open_device
from wavetally.ground.errors import InputError
from wavetally_hil.sim.port import simulate


@contextmanager
def open_board(target: str, request: PortRequest) -> Iterator[Port]:
    """The entry point of the scheme."""
    if request.board:
        raise InputError("--board is for a simulated board; BrainFlow knows how its devices are wired.")
    with (
        open_device(target, request.channels) as device,
        simulate("synthetic", board={"name": f"brainflow:{device.name}", "front_end": None}) as port,
    ):
        yield replace(port, labels=device.labels, notes=port.notes + device.notes, relay=device)
