"""`flash --uf2`, from an image that is given or downloaded."""

import struct
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest
from littlefs import LittleFS, UserContext

from tests.host.boards.flashing.images import FLASH, STORAGE, mock_uf2, pages_of
from wavetally.boards.files import load_board
from wavetally.boards.flashing.bundle import firmware_files
from wavetally.boards.flashing.download import image_url
from wavetally.boards.microcontrollers import MICROCONTROLLERS


@pytest.fixture
def build(cli, tmp_path):
    def run(image, board="pico", name="out.uf2"):
        (tmp_path / "in.uf2").write_bytes(image)
        return cli("flash", "--board", board, "--uf2", tmp_path / name, "--image", tmp_path / "in.uf2")

    return run


@pytest.fixture
def mirror(tmp_path, monkeypatch):
    class Quiet(SimpleHTTPRequestHandler):
        def log_message(self, *_):
            pass

    folder = tmp_path / "mirror"
    folder.mkdir()
    with HTTPServer(("127.0.0.1", 0), partial(Quiet, directory=folder)) as server:
        monkeypatch.setenv("no_proxy", "*")
        monkeypatch.setenv("WAVETALLY_MICROPYTHON_URL", f"http://127.0.0.1:{server.server_port}/")
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        yield folder
        server.shutdown()


def test_the_file_holds_micropython_and_a_file_system_with_the_firmware(build, tmp_path):
    assert build(mock_uf2())[0] == 0
    content = (tmp_path / "out.uf2").read_bytes()
    pages = pages_of(content)
    assert pages[:6] == pages_of(mock_uf2())
    assert [address for address, _ in pages] == [*range(FLASH, FLASH + 4096, 256), *STORAGE[::256]]
    heads = [struct.unpack_from("<8I", content, at)[5:] for at in range(0, len(content), 512)]
    assert heads == [(number, len(pages), 0xE48B_FF56) for number in range(len(pages))]

    disk = UserContext(buffer=bytearray(b"".join(page for _, page in pages[16:])))
    volume = LittleFS(disk, block_size=4096, block_count=len(STORAGE) // 4096, read_size=256, prog_size=256)
    for path, expected in firmware_files(load_board("pico"), "armv6m").items():
        with volume.open(path, "rb") as file:
            assert file.read() == expected


def test_a_pico_2_keeps_the_block_of_another_family_that_leads_its_image(build, tmp_path):
    leader = mock_uf2(family=0xE48B_FF57)[:512]
    assert build(leader + mock_uf2(family=MICROCONTROLLERS["rp2350"].uf2_family), "pico2")[0] == 0
    content = (tmp_path / "out.uf2").read_bytes()
    assert content.startswith(leader)
    assert struct.unpack_from("<3I", content, 512 + 20) == (0, len(content) // 512 - 1, 0xE48B_FF59)


@pytest.mark.parametrize(
    ("image", "board", "name", "complaint"),
    [
        (b"<html>Not found</html>", "pico", "out.uf2", "not a UF2 file"),
        (mock_uf2()[:-512], "pico", "out.uf2", "cut short"),
        (mock_uf2()[:-1] + b"?", "pico", "out.uf2", "damaged"),
        (mock_uf2(), "pico2", "out.uf2", "another kind of chip"),
        (mock_uf2(drive=b"Other"), "pico", "out.uf2", "some other program"),
        (mock_uf2(b"v1.22.2"), "pico", "out.uf2", "v1.23 or later"),
        (mock_uf2(), "pyboard", "out.uf2", "use --probe"),
        (mock_uf2(), "pico", "out.bin", "must end in .uf2"),
        (mock_uf2(), "pico", "in.uf2", "another name"),
    ],
    ids=lambda value: "" if isinstance(value, bytes) else None,
)
def test_what_cannot_work_is_refused_and_nothing_is_written(build, tmp_path, image, board, name, complaint):
    status, _, error = build(image, board, name)
    assert (status, error.count("\n")) == (2, 1)
    assert complaint in error
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {"in.uf2": image}


def test_our_own_file_is_not_taken_for_micropython(build, tmp_path):
    build(mock_uf2())
    assert "already holds files" in build((tmp_path / "out.uf2").read_bytes())[2]


def test_without_an_image_the_boards_own_is_downloaded(cli, mirror, tmp_path):
    command = ("flash", "--board", "pico", "--uf2", tmp_path / "out.uf2")
    status, _, error = cli(*command)
    assert status == 2
    assert "give it as --image" in error
    (mirror / "RPI_PICO-20260406-v1.28.0.uf2").write_bytes(mock_uf2())
    assert cli(*command)[0] == 0
    assert pages_of((tmp_path / "out.uf2").read_bytes())[:6] == pages_of(mock_uf2())


def test_downloads_come_from_micropython_org(monkeypatch):
    monkeypatch.delenv("WAVETALLY_MICROPYTHON_URL", raising=False)
    expected = "https://micropython.org/resources/firmware/PYBV11-20260406-v1.28.0.hex"
    assert image_url(load_board("pyboard")) == expected


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["--image", "a.uf2"], "--image goes with"),
        (["--probe-id", "1"], "--probe-id goes with"),
        (["COM3", "--uf2", "a.uf2"], "take no PORT"),
        (["pico:synthetic"], "wavetally emulate --blank"),
    ],
)
def test_options_that_do_not_go_together_are_refused(cli, arguments, complaint):
    status, _, error = cli("flash", "--board", "pico", *arguments)
    assert status == 2
    assert complaint in error
