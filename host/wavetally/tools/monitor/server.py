"""Serves the monitor's or the viewer's page to this computer's own browser, and to no other site open in it.

Three guards stand in a row. The socket listens on loopback. The Host header must name loopback, which
stops a site that has pointed its own name at 127.0.0.1 (DNS rebinding). And every path begins with a
secret that only the printed address holds. A button must also come from the page's own origin.
"""

import json
import secrets
import socketserver
import sys
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from importlib import resources
from typing import Any, Protocol
from urllib.parse import parse_qsl

from wavetally.ground.errors import InputError, WavetallyError

_LOOPBACK = "127.0.0.1"
_MOST_BODY_BYTES = 1 << 16
_MEDIA_TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript"}
_GUARD_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src data:; "
        "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


class Panel(Protocol):
    """What the page shows and works."""

    @property
    def answers(self) -> Mapping[str, Callable[[Mapping[str, str]], object]]:
        """By path: what takes the query, and returns the answer or raises a WavetallyError."""

    def press(self, button: str, text: str) -> object:
        """Do what a button stands for, or raise a WavetallyError that says why not."""


@contextmanager
def serve(panel: Panel, http_port: int = 0, package: str = __package__) -> Iterator[str]:
    """Serve a page until the block ends, and yield its address. Port 0 is any free one.

    The files in the `page` folder of `package` join the monitor's, or take their place.
    """
    try:
        server = _Server(panel, http_port, package)
    except (OSError, OverflowError) as error:
        raise InputError(
            f"The page cannot be served on port {http_port} ({error}); choose another with --http-port."
        ) from error
    with server:
        thread = threading.Thread(target=server.serve_forever, args=(0.05,), name="page")
        thread.start()
        try:
            yield f"http://{_LOOPBACK}:{server.server_address[1]}/{server.secret}/"
        finally:
            server.shutdown()
            thread.join()


class _Server(socketserver.ThreadingTCPServer):
    daemon_threads = True
    allow_reuse_address = sys.platform != "win32"  # where it would let another program share the port

    def __init__(self, panel: Panel, http_port: int, package: str) -> None:
        super().__init__((_LOOPBACK, http_port), _Handler)
        self.panel = panel
        self.secret = secrets.token_urlsafe(16)
        folders = (resources.files(name) / "page" for name in (__package__, package))
        self.files = {file.name: file.read_bytes() for folder in folders for file in folder.iterdir()}

    def handle_error(self, request: Any, client_address: Any) -> None:
        if not isinstance(sys.exception(), ConnectionError):  # a tab that closes is no fault
            super().handle_error(request, client_address)


class _Handler(BaseHTTPRequestHandler):
    server: _Server
    timeout = 10

    def do_GET(self) -> None:
        if (target := self._admit()) is None:
            return
        name, _, query = target.partition("?")
        name = name or "index.html"
        if answer := self.server.panel.answers.get(name):
            self._send_outcome(answer, dict(parse_qsl(query)))
        elif name in self.server.files:
            self._send(HTTPStatus.OK, _MEDIA_TYPES[name.rpartition(".")[2]], self.server.files[name])
        else:
            self._refuse(HTTPStatus.NOT_FOUND, "There is no such page.")

    def do_POST(self) -> None:
        if (button := self._admit()) is None:
            return
        length = self.headers.get("Content-Length", "0")
        if self.headers.get("Origin") != f"http://{self.headers['Host']}":
            self._refuse(HTTPStatus.FORBIDDEN, "Only wavetally's own page may press its buttons.")
        elif not length.isdecimal() or len(length) > 9 or int(length) > _MOST_BODY_BYTES:
            self._refuse(HTTPStatus.REQUEST_ENTITY_TOO_LARGE, "That text is too long.")
        else:
            text = self.rfile.read(int(length)).decode(errors="replace")
            self._send_outcome(self.server.panel.press, button, text)

    def log_message(self, format: str, *args: Any) -> None:
        """Stay silent: the page asks many times a second, and each path holds the secret."""

    def _admit(self) -> str | None:
        """Return the path after the secret, or refuse the request."""
        host_name = self.headers.get("Host", "").partition(":")[0]  # any port, for the sake of `ssh -L`
        secret, slash, target = self.path[1:].partition("/")
        knows_secret = secrets.compare_digest(secret.encode(), self.server.secret.encode())
        if host_name in (_LOOPBACK, "localhost") and knows_secret and slash:
            return target
        self._refuse(HTTPStatus.FORBIDDEN, "Open the whole address that wavetally printed.")
        return None

    def _refuse(self, status: HTTPStatus, reason: str) -> None:
        self._send(status, "text/plain", reason.encode(errors="replace"))

    def _send_outcome(self, work: Callable[..., object], *arguments: object) -> None:
        try:
            content = work(*arguments)
        except WavetallyError as error:
            self._refuse(HTTPStatus.CONFLICT, str(error))
        else:
            self._send(HTTPStatus.OK, "application/json", json.dumps(content, separators=(",", ":")).encode())

    def _send(self, status: HTTPStatus, media_type: str, body: bytes) -> None:
        self.send_response(status)
        self.send_header("Content-Type", f"{media_type}; charset=utf-8")
        self.send_header("Content-Length", str(len(body)))
        for name, value in _GUARD_HEADERS.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)
