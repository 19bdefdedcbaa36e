"""Opens a port by name: a serial device, a pyserial URL, or a registered scheme such as `sim:`."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from importlib import metadata

import serial

from wavetally.errors import BoardError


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


@contextmanager
def open_port(name: str, request: PortRequest | None = None) -> Iterator[Port]:
    """Open `name`. A scheme is an entry point `(target, request)` that returns a context manager."""
    scheme, _, target = name.partition(":")
    for entry in metadata.entry_points(group="wavetally.ports", name=scheme):
        with entry.load()(target, request or PortRequest()) as port:
            yield port
        return
    try:
        link = serial.serial_for_url(name, baudrate=115_200, exclusive=True)
    except (OSError, ValueError) as error:
        raise BoardError(f"The port {name} cannot be opened: {error}.") from error
    with link:
        yield Port(link)
