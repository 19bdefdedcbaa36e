"""Simulated boards that a test can reach into, and links that are no board."""

import os
import threading
from contextlib import contextmanager, suppress

from wavetally.boards.ports import open_port

SOURCE = "sim:synthetic,channels=2"


@contextmanager
def terminal(answer=b""):
    """A serial port behind which something says `answer` to whatever it is sent."""
    master, slave = os.openpty()

    def serve():
        with suppress(OSError):
            while os.read(master, 4096):
                os.write(master, answer)

    thread = threading.Thread(target=serve)
    thread.start()
    try:
        yield os.ttyname(slave)
    finally:
        os.close(slave)
        thread.join()
        os.close(master)


class Cable:
    """A USB cable to a simulated board: a serial port at `path`, which vanishes while it is unplugged."""

    def __init__(self, path, link):
        self.path, self.link = path, link
        link.timeout = 0.01
        self.plug()

    def plug(self):
        self._master, self._slave = os.openpty()
        os.set_blocking(self._master, False)
        self._is_in = True
        self._thread = threading.Thread(target=self._carry)
        self._thread.start()
        self.path.symlink_to(os.ttyname(self._slave))

    def unplug(self):
        if self._is_in:
            self._is_in = False
            self.path.unlink()
            self._thread.join()
            os.close(self._master)
            os.close(self._slave)

    def _carry(self):
        unsent = b""
        while self._is_in:
            with suppress(BlockingIOError):
                self.link.write(os.read(self._master, 4096))
            with suppress(BlockingIOError):
                unsent = unsent or self.link.read(4096)
                unsent = unsent[os.write(self._master, unsent) :]


@contextmanager
def cabled_board(path, request=None):
    with open_port(SOURCE, request) as port:
        cable = Cable(path, port.link)
        try:
            yield cable
        finally:
            cable.unplug()
