"""`flash --probe`, through pyOCD's own targets and loader. Only what would touch a wire is replaced."""

import io
import os
from pathlib import Path
from types import SimpleNamespace

import pytest

from tests.host.boards.flashing.images import STORAGE, mock_uf2, pages_of
from wavetally.boards.flashing import methods

pytest.importorskip("pyocd")

STOP_WATCHDOG = "0 to 40058000"


@pytest.fixture
def bench(monkeypatch):
    """`written` gets what reaches pyOCD's flash builder, and `memory` is what the chip holds."""
    from pyocd.core.helpers import ConnectHelper
    from pyocd.core.session import Session
    from pyocd.flash.builder import FlashBuilder, ProgrammingInfo
    from pyocd.flash.flash import Flash
    from pyocd.tools.lists import StubProbe

    state = SimpleNamespace(probes=[StubProbe()], written=[], memory={}, steps=[])

    def open_session(session):
        target = session.target
        target.create_flash()
        monkeypatch.setattr(type(target), "selected_core", SimpleNamespace(node_name=None))
        target.reset_and_halt = lambda: state.steps.append("halt")
        target.write32 = lambda address, value: state.steps.append(f"{value} to {address:x}")
        target.reset = lambda: state.steps.append("reset")
        target.read_memory_block8 = lambda address, size: state.memory.get(address, b"\xff" * size)

    def erase(_builder, chip_erase, **_):
        state.steps.append(f"erase by {chip_erase}")

    def program(builder, **_):
        state.written += [(each.addr, bytes(each.data)) for each in builder.flash_operation_list]
        return ProgrammingInfo(program_time=1)

    monkeypatch.setattr(ConnectHelper, "get_all_connected_probes", lambda **_: state.probes)
    monkeypatch.setattr(Session, "open", open_session)
    monkeypatch.setattr(FlashBuilder, "erase", erase)
    monkeypatch.setattr(FlashBuilder, "program", program)
    monkeypatch.setattr(Flash, "init", lambda *_: None)
    monkeypatch.setattr(Flash, "cleanup", lambda *_: None)
    monkeypatch.setattr(methods, "_flash_over_usb", lambda *_, **__: state.steps.append("usb"))
    return state


@pytest.fixture
def image(tmp_path):
    (tmp_path / "mock.uf2").write_bytes(mock_uf2())
    return tmp_path / "mock.uf2"


def as_pages(written):
    return [(start + at, data[at : at + 256]) for start, data in written for at in range(0, len(data), 256)]


def test_an_empty_chip_gets_the_bytes_and_addresses_of_the_uf2(cli, bench, image, tmp_path):
    image = Path(os.environ.get("WAVETALLY_PICO_IMAGE") or image)
    assert cli("flash", "--board", "pico-16", "--uf2", tmp_path / "all.uf2", "--image", image)[0] == 0
    assert cli("flash", "--board", "pico-16", "--probe", "--image", image)[0] == 0
    assert as_pages(bench.written) == pages_of((tmp_path / "all.uf2").read_bytes())
    assert bench.steps == ["halt", STOP_WATCHDOG, "erase by sector", "reset"]


@pytest.mark.parametrize("root_block", [0, 1])
def test_a_chip_with_files_keeps_them_and_gets_the_firmware_over_usb(bench, image, root_block):
    bench.memory[STORAGE.start + 4096 * root_block + 8] = b"littlefs"
    methods.flash_with_probe("pico", "its port", image=image)
    assert as_pages(bench.written)[:6] == pages_of(mock_uf2())
    assert all(address + len(data) <= STORAGE.start for address, data in bench.written)
    assert bench.steps == ["halt", STOP_WATCHDOG, "erase by sector", "reset", "usb"]


def test_a_hex_image_is_written_around_the_stm32s_file_system(cli, bench, tmp_path):
    from intelhex import IntelHex

    parts = [(0x0800_0000, b"vectors"), (0x0802_0000, b"MicroPython v1.28.0")]
    records, text = IntelHex(), io.StringIO()
    for address, data in parts:
        records.puts(address, data)
    records.write_hex_file(text)
    (tmp_path / "image.hex").write_text(text.getvalue())
    board = tmp_path / "board.toml"  # pyOCD knows the F405 only from a pack, and this relative by itself
    board.write_text(cli("boards", "pyboard", "--toml")[1].replace("stm32f405rgtx", "stm32f429xg"))
    methods.flash_with_probe(board, "its port", image=tmp_path / "image.hex")
    assert bench.written == parts
    assert bench.steps[-2:] == ["reset", "usb"]


@pytest.mark.parametrize(("names", "complaint"), [("", "No debug probe"), ("AB", "one of A, B with")])
def test_there_must_be_exactly_one_probe(cli, bench, image, names, complaint):
    bench.probes = [SimpleNamespace(unique_id=name) for name in names]
    status, _, error = cli("flash", "--board", "pico", "--probe", "--image", image)
    assert (status, bench.steps) == (2, [])
    assert complaint in error


def test_a_target_that_pyocd_lacks_names_the_command_that_installs_it(cli, bench, image, tmp_path):
    board = tmp_path / "board.toml"
    board.write_text(cli("boards", "pico", "--toml")[1].replace('target = "rp2040"', 'target = "rp9999"'))
    status, _, error = cli("flash", "--board", board, "--probe", "--image", image)
    assert status == 2
    assert "pyocd pack install rp9999" in error
