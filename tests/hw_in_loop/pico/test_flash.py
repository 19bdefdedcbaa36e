"""`flash` on a blank emulated Pico, through the port that `emulate` serves, as a user would run it."""

import os
from contextlib import contextmanager

import numpy as np
import pytest

from tests.hw_in_loop.pico.needs import needs_image
from wavetally.boards.device import Setup, connect
from wavetally.boards.files import load_board
from wavetally.boards.flashing.bundle import MAIN_FILE, MAIN_SOURCE, PACKAGE_FOLDER
from wavetally.boards.flashing.install import copy_files, install
from wavetally.boards.flashing.repl import raw_repl
from wavetally.boards.ports import PortRequest
from wavetally.ground.errors import BoardError
from wavetally.sources.readers import read_signal
from wavetally.sources.stream import read_recording
from wavetally_hil.images import PICO_VARIABLE

pytestmark = needs_image

CHANNELS = ("Fp1", "C3", "O1", "O2")
FILES = {f"{PACKAGE_FOLDER}/{name}.mpy": name.encode() * 300 for name in ("one", "two", "kernels/three")}
FILES[MAIN_FILE] = b"print('ours')\n"


@contextmanager
def served(source="synthetic", channels=None, **options):
    from wavetally_hil.pico.port import emulate, link_of
    from wavetally_hil.pico.server import serve

    with emulate(source, PortRequest(channels), **options) as port, serve(link_of(port)) as name:
        yield name, link_of(port)


def blank(files=None):
    from wavetally_hil.pico.board import stock_image

    return stock_image().with_files(files) if files else stock_image().program


@pytest.fixture(scope="module")
def eeg(request):
    try:
        return str(request.getfixturevalue("data") / "awake" / "Subject00_1.edf")
    except pytest.skip.Exception:
        return "synthetic"


def assert_records_as_sim(cli, name, eeg, folder, seconds):
    found = []
    for port, choice in ((name, "--labels"), (f"sim:{eeg}", "--channels")):
        path = folder / f"{len(found)}.wtr"
        options = ("--level", "raw", "--duration", seconds, choice, ",".join(CHANNELS))
        status, _, error = cli("record", port, "-o", path, *options)
        assert status == 0, error
        found.append((read_signal(path).microvolts(), next(read_recording(path).tallies())))
    (samples, tallies), (sim_samples, sim_tallies) = found
    assert samples.shape == (len(CHANNELS), 250 * seconds)
    assert np.array_equal(samples, sim_samples)
    assert tallies.counts.sum() > 100 * seconds
    assert np.array_equal(tallies.counts, sim_tallies.counts)
    assert np.array_equal(tallies.sums, sim_tallies.sums)


def test_blank_micropython_is_flashed_and_then_records_as_sim_does(cli, eeg, tmp_path):
    with served(eeg, CHANNELS, flash=blank()) as (name, _):
        status, output, error = cli("flash", name, "--board", "pico")
        assert status == 0, error
        assert "(armv6m)" in output
        assert "runs with 8 inputs" in output
        assert_records_as_sim(cli, name, eeg, tmp_path, 8)


def test_the_uf2_boots_and_records_as_sim_does(cli, eeg, tmp_path):
    from wavetally_hil.pico.board import read_uf2

    path = tmp_path / "wavetally.uf2"
    assert cli("flash", "--board", "pico", "--uf2", path, "--image", os.environ[PICO_VARIABLE])[0] == 0
    with served(eeg, CHANNELS, flash=read_uf2(path)) as (name, _):
        assert_records_as_sim(cli, name, eeg, tmp_path, 4)


def test_flash_gets_into_a_recording_board_mends_what_differs_and_keeps_the_rest(cli):
    kept = {"recordings/0001.wtr": b"a night" * 1000, "lib/theirs.py": b"pass\n"}
    wrong = {f"{PACKAGE_FOLDER}/dropped.mpy": b"old", f"{PACKAGE_FOLDER}/deriving.mpy": b"damaged"}
    with served(files=kept | wrong) as (name, _):
        with connect(name) as board:
            board.configure(Setup(injected=True, labels=["O1"]))
            board.start()
        status, _, error = cli("flash", name, "--board", "pyboard")
        assert status == 2
        assert "pyboard is for the STM32F405, but this is MicroPython" in error
        status, output, error = cli("flash", name, "--board", "pico")
        assert status == 0, error
        assert "of which 1 had to be copied" in output
        with raw_repl(name) as repl:
            assert {path: repl.fs_readfile(path) for path in kept} == kept
            assert not repl.fs_exists(f"{PACKAGE_FOLDER}/dropped.mpy")
            assert repl.fs_readfile(MAIN_FILE) == MAIN_SOURCE


def test_an_image_with_the_firmware_frozen_in_gets_only_the_files_that_start_it(cli, tmp_path):
    assert cli("flash", "--board", "pico", "--freeze", tmp_path)[0] == 0
    stamp = (tmp_path / "wavetally_frozen.py").read_bytes()
    with served(flash=blank({"lib/wavetally_frozen.py": stamp})) as (name, _), raw_repl(name) as repl:
        assert install(repl, load_board("pico"), lambda *_: None).file_count == 2
        repl.exec("sys.modules['wavetally_frozen'].DIGEST = 'older'")
        with pytest.raises(BoardError, match="Another version"):
            install(repl, load_board("pico"), lambda *_: None)


def test_a_flash_cut_by_a_loss_of_power_leaves_no_mixture_to_start_and_can_be_run_again():
    older = dict.fromkeys(FILES, b"older") | {MAIN_FILE: FILES[MAIN_FILE], "night.wtr": b"kept"}
    with served(flash=blank(older)) as (name, link):
        with pytest.raises(BoardError, match="run flash again"), raw_repl(name) as repl:
            copy_files(repl, FILES, lambda *_: link.call(lambda pico: pico.reset()))
        with raw_repl(name) as repl:
            assert not repl.fs_exists(MAIN_FILE)
            assert copy_files(repl, FILES, lambda *_: None) == (len(FILES) - 1, None)
            assert copy_files(repl, FILES, lambda *_: None) == (0, None)
            assert {path: repl.fs_readfile(path) for path in FILES} == FILES
            assert repl.fs_readfile("night.wtr") == b"kept"


def test_a_users_own_program_is_stopped_and_set_aside_unless_there_is_no_room():
    theirs = b"import time\nwhile True: time.sleep(1)\n"
    with served(flash=blank({MAIN_FILE: theirs})) as (name, _), raw_repl(name) as repl:
        with pytest.raises(BoardError, match="nothing was changed"):
            copy_files(repl, FILES | {f"{PACKAGE_FOLDER}/huge.mpy": bytes(2 << 20)}, lambda *_: None)
        assert [entry.name for entry in repl.fs_listdir("")] == [MAIN_FILE]
        assert copy_files(repl, FILES, lambda *_: None) == (len(FILES), "main_before_1.py")
        assert repl.fs_readfile("main_before_1.py") == theirs
