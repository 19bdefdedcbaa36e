"""Opens an SPI bus that the board file describes."""

from machine import SPI, Pin

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def open_spi(bus: "dict[str, Any]", baudrate_hz: int, phase: int) -> SPI:
    """Return the bus in mode 0 or 1, as `phase` says. Opening it again takes its pins back from PIO."""
    # The stm32 port, whose pins have names, fixes each controller's pins and refuses to be told them.
    pins: Any = {name: Pin(bus[name]) for name in ("sck", "mosi", "miso") if isinstance(bus[name], int)}
    spi: SPI = SPI(bus["id"], baudrate=baudrate_hz, polarity=0, phase=phase, **pins)
    return spi
