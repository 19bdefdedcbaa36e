"""Offers an emulated Pico to other programs, as a `socket://` port on the loopback interface."""

import select
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from wavetally.ground.errors import BoardError
from wavetally_hil.pico.link import PicoLink

_LOOPBACK = "127.0.0.1"
_POLL_S = 0.05


@contextmanager
def serve(link: PicoLink, tcp_port: int = 0) -> Iterator[str]:
    """Yield the port's name. A connection is the cable: one at a time, and a reset breaks it, as on USB."""
    try:
        listener = socket.create_server((_LOOPBACK, tcp_port))
    except (OSError, OverflowError) as error:
        raise BoardError(
            f"TCP port {tcp_port} cannot be used: {getattr(error, 'strerror', error)}."
        ) from error
    stopping = threading.Event()
    link.close()
    link.timeout = _POLL_S
    thread = threading.Thread(target=_accept, args=(listener, link, stopping), daemon=True)
    with listener:
        thread.start()
        try:
            yield f"socket://{_LOOPBACK}:{listener.getsockname()[1]}"
        finally:
            stopping.set()
            thread.join()


def _accept(listener: socket.socket, link: PicoLink, stopping: threading.Event) -> None:
    while not stopping.is_set():
        if select.select([listener], [], [], _POLL_S)[0]:
            with listener.accept()[0] as connection, suppress(OSError):
                connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                _relay(connection, link, stopping)


def _relay(connection: socket.socket, link: PicoLink, stopping: threading.Event) -> None:
    link.open()
    boot = link.pico.boot_count
    sender = threading.Thread(target=_send_all, args=(connection, link), daemon=True)
    sender.start()
    try:
        while link.pico.boot_count == boot and sender.is_alive() and not stopping.is_set():
            if select.select([connection], [], [], _POLL_S)[0]:
                if not (data := connection.recv(4096)):
                    break
                link.write(data)
    finally:
        link.close()
        with suppress(OSError):
            connection.shutdown(socket.SHUT_RDWR)
        sender.join()


def _send_all(connection: socket.socket, link: PicoLink) -> None:
    with suppress(OSError):  # either end has closed
        while True:
            connection.sendall(link.read(link.in_waiting or 1))
