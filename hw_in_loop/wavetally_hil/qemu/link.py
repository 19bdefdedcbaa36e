"""A pyserial link to the UART of a QEMU machine, which it boots again after each reset."""

import os
import re
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from wavetally.ground.errors import BoardError
from wavetally_hil.child import Child, run_child
from wavetally_hil.memory_link import MemoryLink

_BOOT_S = 30
_RAW_REPL, _RUN = b"\x01", b"\x04"
_READ_BYTES = 4096


class QemuLink(MemoryLink):
    """What is written while the machine boots is lost, as it would be on a board."""

    def __init__(self, command: Sequence[str], boot: str) -> None:
        super().__init__("qemu")
        self.banner = ""
        self._command, self._boot = command, boot
        self._child: Child | None = None
        self._is_up = self._is_switched_off = False

    def write(self, data: Any, /) -> int:
        self.check()
        if self._is_up and self._child:
            with suppress(OSError, ValueError):  # it is resetting
                os.write(self._child.input.fileno(), data)
        return len(data)

    def run(self) -> None:
        """Run the machine until it is switched off. MicroPython's qemu port resets by leaving QEMU."""
        while not self._failure:
            with run_child(self._command) as child:
                with self._changed:
                    self._child = child
                    if self._is_switched_off:
                        return
                os.set_blocking(child.input.fileno(), False)  # a UART that is not read overruns
                if self._start_firmware(child):
                    while data := os.read(child.output.fileno(), _READ_BYTES):
                        self.deliver(data)
                was_up, self._is_up = self._is_up, False
                if child.process.wait() or not was_up:
                    self.fail(f"QEMU has stopped: {child.last_words()}.")

    def await_boot(self) -> None:
        with self._changed:
            if not self._changed.wait_for(lambda: self._is_up or self._failure, _BOOT_S):
                raise BoardError("The image gives no MicroPython prompt; it must be built for mps2-an385.")
            if self._failure:
                raise BoardError(self._failure)

    def switch_off(self) -> None:
        with self._changed:
            self._is_switched_off = True
            if self._child:
                self._child.process.kill()

    def _start_firmware(self, child: Child) -> bool:
        greeting = _read_through(child, b">>> ")
        if found := re.search(rb"MicroPython v?[\w.-]+", greeting):
            self.banner = found[0].decode()
            os.write(child.input.fileno(), _RAW_REPL + self._boot.encode() + _RUN)
        if not (found and _read_through(child, b">OK")):
            return False
        with self._changed:
            self._is_up = True
            self._changed.notify_all()
        return True


@contextmanager
def powered(command: Sequence[str], boot: str) -> Iterator[QemuLink]:
    """Start QEMU with `command`, and have MicroPython run the source `boot` after each reset."""
    link = QemuLink(command, boot)
    thread = threading.Thread(target=link.run, daemon=True)
    thread.start()
    try:
        link.await_boot()
        yield link
    finally:
        link.switch_off()
        thread.join()


def _read_through(child: Child, ending: bytes) -> bytes:
    """Return all that comes up to `ending`, or nothing if the output ends first."""
    text = b""
    while not text.endswith(ending):
        if not (byte := os.read(child.output.fileno(), 1)):
            return b""
        text = text[-_READ_BYTES:] + byte
    return text
