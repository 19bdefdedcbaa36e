"""`make images`, against a server of the test's own, and where images are looked for."""

import hashlib
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest

from wavetally.ground.errors import InputError
from wavetally_hil import images

CONTENT = b"an image"
CHECKSUM = hashlib.sha256(CONTENT).hexdigest()


@pytest.fixture
def served(tmp_path, monkeypatch):
    """The path at which the mirror keeps the image."""
    monkeypatch.setattr(images, "user_cache_path", lambda *_, **__: tmp_path / "cache")
    monkeypatch.delenv(images.PICO_VARIABLE, raising=False)
    with HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path)) as server:
        monkeypatch.setenv("WAVETALLY_MICROPYTHON_URL", f"http://127.0.0.1:{server.server_port}")
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield tmp_path / "RPI_PICO-20250415-v1.25.0.uf2"
        server.shutdown()


def test_the_image_is_fetched_once_and_then_found_unless_another_is_named(served, monkeypatch):
    served.write_bytes(CONTENT)
    assert images.find_image(images.PICO_VARIABLE) is None
    path = images.fetch_pico_image(CHECKSUM)
    served.unlink()
    assert images.fetch_pico_image(CHECKSUM) == images.find_image(images.PICO_VARIABLE) == path
    assert path.read_bytes() == CONTENT
    monkeypatch.setenv(images.PICO_VARIABLE, "other.uf2")
    assert images.find_image(images.PICO_VARIABLE).name == "other.uf2"


def test_a_damaged_copy_is_replaced(served):
    served.write_bytes(CONTENT)
    images.fetch_pico_image(CHECKSUM).write_bytes(b"an im")
    assert images.fetch_pico_image(CHECKSUM).read_bytes() == CONTENT


def test_a_missing_or_wrong_download_is_not_kept(served):
    with pytest.raises(InputError, match=r"Cannot download .* save it as"):
        images.fetch_pico_image()
    served.write_bytes(CONTENT)
    with pytest.raises(InputError, match="checksum"):
        images.fetch_pico_image()
    assert images.find_image(images.PICO_VARIABLE) is None
