"""Each package imports only what docs/architecture.md allows, and the public names stay."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

import wavetally

ROOT = Path(__file__).parents[1]

ALLOWED = {
    "protocol/wavetally_protocol": (),
    "firmware/wavetally_firmware": (),
    "host/wavetally": ("wavetally_protocol", "wavetally_firmware.kernels"),
    "hw_in_loop/wavetally_hil": ("wavetally", "wavetally_protocol", "wavetally_firmware"),
}

# Programs are written against these. Add to the list; never take from it.
RELEASED = """
    BoardError InputError Interval OutputError Profile Recording Setup Signal WavetallyError analyze arm
    compare connect convolved_spectrum estimate_spectra examine export find flash hjorth interpret
    load_profile open_recording pull read_signal record score_sleep segment to_frame to_mne train_scorer
"""


def imported(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("package", ALLOWED)
def test_a_package_imports_only_those_below_it(package):
    allowed = tuple(f"{name}." for name in (Path(package).name, *ALLOWED[package]))
    ours = [
        (path.name, name)
        for path in (ROOT / package).rglob("*.py")
        for name in imported(path)
        if name.startswith(("wavetally", "tests"))
    ]
    assert ours
    assert [(file, name) for file, name in ours if not f"{name}.".startswith(allowed)] == []


def test_board_files_are_data_only():
    assert {path.suffix for path in (ROOT / "boards").iterdir()} <= {".toml", ".md"}


def test_every_public_name_loads_and_is_documented():
    assert wavetally.__all__ == sorted(RELEASED.split())
    manual = (ROOT / "docs/api.md").read_text()
    for name in wavetally.__all__:
        assert callable(getattr(wavetally, name))
        assert getattr(wavetally, name).__doc__
        assert f"`{name}" in manual


def test_help_loads_no_heavy_library():
    script = "import sys; from wavetally.cli import build_parser; build_parser(); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert {"numba", "scipy", "matplotlib", "pandas", "pytest"} & set(loaded.split()) == set()
