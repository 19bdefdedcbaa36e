"""Opens a port by name: a serial device, a pyserial URL, or a registered scheme such as `sim:`."""

import errno
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

import serial

from wavetally.boards.files import Board
from wavetally.ground.errors import BoardError, InputError

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray
REPL_BAUD = 115_200
_UART_BURST_BYTES, _UART_PAUSE_S = 128, 0.03
_UART_PATIENCE_S = 8.0  # opening the port may reset the board


@dataclass(frozen=True)
class PortRequest:
    """What a simulated board must know before it powers up."""

    channels: tuple[str, ...] | None = None
    """The source's channels to wire to the inputs, in order; all of them if None."""
    board_rate_hz: int = 250
    source_rate_hz: float | None = None
    """The rate of a source file that states none."""
    source_unit: str | None = None
    """The unit of a source file that states none."""
    realtime: bool = False
    board: Board | None = None
    """Its wiring, from `load_board`; by default a Pico with as many chips as the source needs."""


class Relay(Protocol):
    """Another maker's device, whose live samples the host passes on to the firmware."""

    rate_hz: int
    gain: int
    """The ADS1299's gain whose range suits it."""
    is_silent: bool

    def restart(self) -> None:
        """Make the next sample that comes sample 0."""

    def take(self) -> Iterator[tuple[int, "NDArray[np.float64]"]]:
        """Yield the first index and the microvolts, a row a channel, of each unbroken run that has come."""


@dataclass(frozen=True)
class Port:
    """An open link, and what is known of the signal behind it."""

    link: serial.SerialBase
    labels: tuple[str, ...] | None = None
    """Labels of inputs 1, 2, ... where a source file gives them."""
    duration_s: float | None = None
    """The length of a source that plays once."""
    simulation: str | None = None
    """What stands in for hardware, in words for the recording's header; None for a serial port."""
    notes: tuple[str, ...] = ()
    patience_s: float = 3.0
    """How long the board may stay silent before it counts as gone. Emulators need longer."""
    relay: Relay | None = None


@contextmanager
def open_port(name: str, request: PortRequest | None = None) -> Iterator[Port]:
    """Open `name`. A scheme is an entry point `(target, request)` that returns a context manager."""
    scheme, _, target = name.partition(":")
    for entry in metadata.entry_points(group="wavetally.ports", name=scheme):
        with entry.load()(target, request or PortRequest()) as port:
            yield port
        return
    board = request.board if request else None
    if board and not board.uart:
        raise InputError(
            f"--board is for a simulated port or a UART; the board on {name} has the one given to flash."
        )
    with open_serial(name, board.uart.baud if board and board.uart else REPL_BAUD) as link:
        if board:
            _pace_writes(link)
        yield Port(link, patience_s=_UART_PATIENCE_S) if board else Port(link)


def _pace_writes(link: serial.SerialBase) -> None:
    """A UART has no flow control, and an ESP32 keeps 260 bytes for a firmware that reads them one by one."""
    write = link.write

    def write_slowly(data: Any) -> int:
        for at in range(0, len(data), _UART_BURST_BYTES):
            time.sleep(_UART_PAUSE_S if at else 0)
            write(data[at : at + _UART_BURST_BYTES])
        return len(data)

    link.write = write_slowly  # type: ignore[method-assign,assignment]


def is_simulated(name: str) -> bool:
    """Whether `name` begins with a registered scheme."""
    return bool(metadata.entry_points(group="wavetally.ports", name=name.partition(":")[0]))


def plays_file(name: str) -> bool:
    """Whether `name` is a simulated board that takes its signal from a file."""
    return played_file(name) is not None


def played_file(name: str) -> Path | None:
    """Return the file from which the simulated board `name` takes its signal, if there is one."""
    pieces = name.partition(":")[2].split(",") if is_simulated(name) else []
    names = (",".join(pieces[:count]) for count in range(len(pieces), 0, -1))  # switches follow commas
    return next((Path(name) for name in names if os.path.isfile(name)), None)


def open_serial(name: str, baud: int = REPL_BAUD) -> serial.SerialBase:
    """Open a serial device or a pyserial URL for this program alone."""
    try:
        return serial.serial_for_url(name, baudrate=baud, exclusive=True)
    except (OSError, ValueError) as error:
        raise BoardError(_why_not(name, error)) from error


def _why_not(name: str, error: Exception) -> str:
    code, text = getattr(error, "errno", None), str(error)
    # On Windows pyserial keeps only the cause's name, and a port in use is the one that denies access.
    if code in (errno.EBUSY, errno.EAGAIN) or (code is None and "PermissionError(" in text):
        return f"The port {name} is busy: close the program that has it open, such as Thonny or mpremote."
    if code in (errno.EACCES, errno.EPERM):
        return f"You are not permitted to use the port {name}: {_how_to_get_access(name)}."
    if os.path.isfile(name):
        return f"{name} is a file, not a port; to play it through a simulated board, use sim:{name}."
    if code in (errno.ENOENT, errno.ENODEV, errno.ENXIO) or "FileNotFoundError(" in text:
        return f"There is no port {name}: {_what_there_is()}."
    if code == errno.EISDIR or "Could not configure port" in text:
        return f"{name} is not a serial port: {_what_there_is()}."
    return f"The port {name} cannot be opened: {text.rstrip('.')}."


def _how_to_get_access(device: str) -> str:
    import grp

    try:
        group = grp.getgrgid(os.stat(device).st_gid).gr_name
    except (OSError, KeyError):
        group = "root"
    if group == "root":
        return "ask this computer's administrator for access to it"
    return f"join its group with `sudo usermod -aG {group} $USER` and log in again"


def _what_there_is() -> str:
    from serial.tools.list_ports import comports

    plugged_in = sorted(port.device for port in comports() if port.vid is not None)
    if plugged_in:
        return f"this computer's USB serial ports are {', '.join(plugged_in)}"
    return "check the board's cable, or try sim:synthetic, which needs no board"
