"""Opens the UART that a board file names for the link."""

import machine

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from wavetally_firmware.link.serial import Link

_REPL_BAUD = 115_200
_BUFFER_BYTES = 1024
_WRITE_TIMEOUT_MS = 100  # a write that would wait for longer counts as a pulled cable


def open_uart(wiring: "dict[str, Any]", link: "Link") -> None:
    """Without pins it is the REPL's own, which standard input and output already use."""
    uart: Any = machine.UART
    if "tx" not in wiring:
        uart(wiring["id"], baudrate=wiring["baud"])
        return
    options = {"tx": machine.Pin(wiring["tx"]), "rx": machine.Pin(wiring["rx"]), "timeout": _WRITE_TIMEOUT_MS}
    link.use_uart(
        uart(wiring["id"], baudrate=wiring["baud"], txbuf=_BUFFER_BYTES, rxbuf=_BUFFER_BYTES, **options)
    )


def give_back(wiring: "dict[str, Any]") -> None:
    """Leave the REPL's UART as mpremote expects it."""
    if "tx" not in wiring:
        machine.UART(wiring["id"], baudrate=_REPL_BAUD)
