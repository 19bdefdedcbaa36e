"""Finds a board on USB and gets into its raw REPL, whatever it is running."""

import io
import time
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from typing import Any

import serial
from mpremote.transport import TransportError, TransportExecError
from mpremote.transport_serial import SerialTransport
from serial.tools.list_ports import comports

from wavetally.boards.ports import REPL_BAUD, open_serial
from wavetally.ground.errors import BoardError
from wavetally_protocol.catalogue import build_command

PATIENCE_S = 20.0
"""How long a board may take to leave the firmware, or to come back after a reset."""

_PICO_USB_ID = (0x2E8A, 0x0005)
_MICROPYTHON_VENDOR = 0xF055
_INTERRUPT, _ENTER_RAW_REPL, _RAW_REPL_BANNER = b"\x03", b"\r\x01", b"raw REPL; CTRL-B to exit\r\n>"
_ATTEMPT_S = 1.0
_LEAVING_S = 0.2
_SILENCE_S = 10.0


def find_board(wait_s: float = 0) -> str:
    """Return the port of the one MicroPython board that is plugged in."""
    deadline_s = time.monotonic() + wait_s
    while not (names := _micropython_ports()) and time.monotonic() < deadline_s:
        time.sleep(0.2)
    if not names:
        raise BoardError(
            "No MicroPython board is on USB: plug one in, or for an empty chip use --uf2 or --probe."
        )
    if len(names) > 1:
        raise BoardError(f"Several MicroPython boards are plugged in; name one of {', '.join(names)}.")
    return names[0]


def _micropython_ports() -> list[str]:
    return sorted(
        p.device for p in comports() if (p.vid, p.pid) == _PICO_USB_ID or p.vid == _MICROPYTHON_VENDOR
    )


def reopen(name: str, deadline_s: float) -> serial.SerialBase:
    """Open the port of a board that is starting up."""
    while True:
        try:
            return open_serial(name)
        except BoardError:
            if time.monotonic() >= deadline_s:
                raise
            time.sleep(0.2)


@contextmanager
def raw_repl(name: str, *, is_starting: bool = False, firmware_baud: int = REPL_BAUD) -> Iterator[Any]:
    """Yield mpremote's transport to a freshly reset interpreter."""
    deadline_s = time.monotonic() + PATIENCE_S
    link = reopen(name, deadline_s if is_starting else 0)
    try:
        while not _reaches_prompt(link, firmware_baud):
            if time.monotonic() >= deadline_s:
                raise BoardError(
                    f"No MicroPython prompt answers on {name}; reset the board and run flash again."
                )
            if not link.is_open:
                link = reopen(name, deadline_s)
        link.timeout = _SILENCE_S
        transport = SerialTransport("loop://")  # it would open the port without saying why it cannot
        transport.serial = link
        with redirect_stdout(io.StringIO()):  # mpremote prints what it did not expect
            transport.enter_raw_repl()
        yield transport
    except TransportExecError as error:
        raise BoardError(f"The board failed with {error.error_output.strip().splitlines()[-1]}.") from error
    except (TransportError, OSError) as error:
        raise BoardError(f"Flashing through {name} broke off ({error}); run flash again.") from error
    finally:
        link.close()


def _reaches_prompt(link: serial.SerialBase, firmware_baud: int) -> bool:
    """Try once. Closes the link if it breaks: an armed board resets to be rid of its watchdog."""
    with suppress(OSError):
        link.timeout = link.write_timeout = _ATTEMPT_S
        if firmware_baud != REPL_BAUD:
            link.baudrate = firmware_baud
            link.write(build_command("repl", 0))
            time.sleep(_LEAVING_S)
            link.baudrate = REPL_BAUD
        # A recording firmware ignores Ctrl-C and needs the command. A prompt drops the command at Ctrl-C.
        link.write(build_command("repl", 0) + _INTERRUPT + b"\r" + _INTERRUPT + _ENTER_RAW_REPL)
        reached = link.read_until(_RAW_REPL_BANNER).endswith(_RAW_REPL_BANNER)
        link.write_timeout = _SILENCE_S
        return reached
    link.close()
    return False
