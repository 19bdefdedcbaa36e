"""Opens `pico:SOURCE`."""

import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import cast

from wavetally.boards.files import Board
from wavetally.boards.flashing.bundle import firmware_files
from wavetally.boards.flashing.uf2 import Segment
from wavetally.boards.ports import Port, PortRequest
from wavetally_hil.chips.memories import FileStore
from wavetally_hil.pico.board import RP2040, EmulatedPico, stock_image
from wavetally_hil.pico.link import PicoLink
from wavetally_hil.sim.port import has_micropython
from wavetally_hil.sim.source import open_source
from wavetally_hil.wearable.port import CARD_BYTES, make_card

_BOOT_S = 1.0
_PATIENCE_S = 30.0


def open_board(target: str, request: PortRequest) -> AbstractContextManager[Port]:
    """The entry point of the scheme."""
    return emulate(target, request)


def link_of(port: Port) -> PicoLink:
    """Return the link of a port that `emulate` opened."""
    return cast(PicoLink, port.link)


@contextmanager
def emulate(
    target: str,
    request: PortRequest | None = None,
    *,
    board: Board | None = None,
    firmware: Path | None = None,
    files: Mapping[str, bytes] | None = None,
    flash: Sequence[Segment] | None = None,
    card_bytes: int | None = CARD_BYTES,
) -> Iterator[Port]:
    """Power up a Pico whose inputs are wired to `target`. The port's link is a `PicoLink`.

    It holds the stock MicroPython and the firmware. `firmware` is a copy of the package to install in place
    of ours, and `files` are added to its file system or replace what is there. Or `flash` gives all it holds.
    Its slot has an empty card, where there is MicroPython's unix port to format one.
    """
    request = request or PortRequest()
    source = open_source(target, replace(request, board=board or request.board))
    board = source.board
    runtime = "MicroPython"
    if flash is None:
        image = stock_image()
        flash = image.with_files(firmware_files(board, RP2040.arch, package=firmware) | dict(files or {}))
        runtime += f" {image.version}"
    with ExitStack() as stack:
        store = None
        if card_bytes and board.sd_card and has_micropython():
            card = Path(
                stack.enter_context(tempfile.TemporaryDirectory(prefix="wavetally-pico-")), "card.img"
            )
            make_card(card, card_bytes)
            store = FileStore(stack.enter_context(card.open("r+b")), 512, 0x00)
        pico = EmulatedPico(flash, board, source, request.board_rate_hz, store)
        pico.run(_BOOT_S)
        link = PicoLink(pico, realtime=request.realtime)
        stack.callback(link.power_off)
        yield Port(
            link,
            labels=source.labels,
            duration_s=source.duration_s,
            simulation=f"{runtime} on an emulated RP2040 with a modelled {board.front_end.name}",
            notes=source.notes,
            patience_s=_PATIENCE_S,
        )
