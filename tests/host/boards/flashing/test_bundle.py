"""What is done to the firmware's source before it is compiled changes neither its meaning nor its lines."""

import importlib
import shutil
import sys
from pathlib import Path

import pytest

import wavetally_firmware
from wavetally.boards.files import list_boards
from wavetally.boards.flashing.build.constants import inline_constants
from wavetally.boards.flashing.build.names import shorten_names
from wavetally.boards.flashing.bundle import firmware_files, firmware_sources
from wavetally.ground.errors import InputError

SOURCES = {
    "tiny": "",
    "tiny.sizes": """
WIDTH = 3
AREA = WIDTH * (
    WIDTH + 1
)
BELOW = -AREA
SHOWN = 7
COUNTER = 0
COUNTER += 1

class Base:
    def __init__(self, first):
        self._first = first
        self._peeked = "µ"

    def _twice(self):
        return 2 * self._first
""",
    "tiny.user": """
from tiny import sizes
from tiny.sizes import AREA, BELOW, COUNTER, SHOWN, Base

limit = 100

class Child(Base):
    def __init__(self, second, first):
        super().__init__(first)
        self._second, self.second = second, -second

    def total(self, limit, fallback=limit):
        add = lambda extra: limit + extra
        return ["µ", self._twice(), self._second, self.second, add(fallback)]

def _describe(shown_name, scale, offset):
    return f"{shown_name} {SHOWN}", scale * BELOW ** 2 + offset

def result():
    child = Child(5, 6)
    return child.total(1), child._peeked, _describe("a", 2, offset=AREA), sizes.WIDTH, COUNTER
""",
}


@pytest.fixture
def run(tmp_path, monkeypatch):
    def result_of(sources):
        (tmp_path / "tiny").mkdir()
        for name, text in sources.items():
            (tmp_path / "tiny" / f"{name.partition('.')[2] or '__init__'}.py").write_text(text, "utf-8")
        monkeypatch.syspath_prepend(tmp_path)
        return importlib.import_module("tiny.user").result()

    yield result_of
    for name in SOURCES:
        sys.modules.pop(name, None)


@pytest.mark.parametrize("change", [dict, inline_constants, shorten_names])
def test_the_program_means_the_same_and_keeps_its_lines(run, change):
    changed = change(SOURCES)
    assert run(changed) == (["µ", 12, 5, -5, 101], "µ", ("a 7", 300), 3, 1)
    assert [text.count("\n") for text in changed.values()] == [text.count("\n") for text in SOURCES.values()]


def test_constants_and_private_names_are_gone():
    text = "".join(shorten_names(inline_constants(SOURCES)).values())
    for name in ("WIDTH", "AREA", "BELOW", "import sizes", "_first", "_twice", "_describe", "scale"):
        assert name not in text


@pytest.mark.parametrize("board", list_boards(), ids=lambda board: board.name)
def test_the_firmware_compiles_for_each_board_with_its_driver_and_capture(board):
    files = firmware_files(board, board.microcontroller.arch)
    code = {"armv6m": 4, "armv7emsp": 7, "xtensawin": 10, "rv32imc": 11}[board.microcontroller.arch]
    assert files["lib/wavetally_firmware/session.mpy"][:3] == bytes([ord("M"), 6, code << 2 | 3])
    for name in (f"drivers/{board.front_end_kind}", f"capture/{board.capture}"):
        assert f"lib/wavetally_firmware/{name}.mpy" in files


def test_freeze_writes_every_module_and_a_manifest_that_names_them(cli, tmp_path):
    assert cli("flash", "--board", "pyboard", "--freeze", tmp_path)[0] == 0
    named = []
    exec((tmp_path / "manifest.py").read_text(), {"module": named.append})
    assert all((tmp_path / path).is_file() for path in named)
    installed = {
        path[len("lib/") : -len(".mpy")] for path in firmware_files(None, "armv6m") if path.endswith(".mpy")
    }
    assert {path.removesuffix(".py") for path in named} == installed | {"wavetally_frozen"}


def test_a_kernel_that_does_not_compile_is_named_with_its_function(tmp_path):
    (tmp_path / "__init__.py").touch()
    (tmp_path / "bad.py").write_text(
        "SIZE = 1\n@micropython.viper\ndef f(x: int) -> int:\n    return x + []\n"
    )
    with pytest.raises(InputError, match=r"wavetally_firmware\.bad.*, in f ViperTypeError"):
        firmware_files(None, "armv6m", package=tmp_path)


def test_a_changed_kernel_changes_the_build_in_the_header(tmp_path):
    package = Path(shutil.copytree(Path(wavetally_firmware.__file__).parent, tmp_path / "firmware"))
    unchanged = firmware_sources(package)
    with (package / "kernels/period.py").open("a") as file:
        file.write("\n_SPARE = 1\n")
    changed = firmware_sources(package)
    (session,) = (path for path in changed if path.endswith("/session.py"))
    assert unchanged == firmware_sources()
    assert changed[session] != unchanged[session]
