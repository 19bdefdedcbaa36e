"""`wavetally hil`, its pytest plugin, its baselines and its replays."""

import contextlib
import gzip
import io
import json
import os
import re
import subprocess
import sys
from contextlib import closing
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest

from wavetally.boards.device import Setup
from wavetally.cli import main
from wavetally.descriptions.profile import Profile
from wavetally_hil.regression import first_mismatch, golden, inject
from wavetally_hil.regression.bench import Bench
from wavetally_hil.regression.replay import ReplayError
from wavetally_hil.regression.runner import run_suite
from wavetally_hil.sim.port import has_micropython, simulate

on_micropython = pytest.mark.skipif(not has_micropython(), reason="needs MicroPython's unix port")


def tally(output):
    return [int(count) for count in re.search(r"(\d+) passed, (\d+) failed, (\d+) skipped", output).groups()]


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """The folder of one whole run on `sim:`, and what it printed."""
    folder, output = tmp_path_factory.mktemp("hil"), io.StringIO()
    np.savetxt(folder / "own.csv", golden.eeg(3).microvolts().T, "%.3f", ",", header="C3,C4", comments="")
    files = {"junit": "junit.xml", "record": "run.gz", "save-baseline": "baseline.json", "source": "own.csv"}
    with contextlib.redirect_stdout(output):
        main(
            [
                "hil",
                "sim:synthetic",
                "--rate=250",
                *(f"--{key}={folder / name}" for key, name in files.items()),
            ]
        )
    return folder, output.getvalue()


def test_the_suite_passes_on_the_simulated_board(run):
    _, output = run
    passed, failed, _ = tally(output)
    assert not failed, output
    assert passed >= 45
    assert re.search(r"pass .* results +your file: own", output)
    assert re.search(r"skip .* the time that the kernels take\n +sim: does not model", output)


def test_junit_has_every_case(run):
    folder, output = run
    suite = ElementTree.parse(folder / "junit.xml").find("testsuite")
    assert (int(suite.get("tests")), int(suite.get("skipped"))) == (sum(tally(output)), tally(output)[2])


def test_a_saved_run_replays_with_no_board(run, cli):
    folder, output = run
    status, replayed, _ = cli(
        "hil", f"replay:{folder / 'run.gz'}", "--rate=250", "--source", folder / "own.csv"
    )
    assert status == 0, replayed
    passed, _, skipped = tally(output)
    assert tally(replayed) == [passed - 1, 0, skipped + 1]  # what was on the electrodes is not in the file


def test_a_replay_says_where_the_host_has_changed(run):
    bench = Bench(f"replay:{run[0] / 'run.gz'}")
    case = "test_1_results.py::test_golden_signal[eeg]"
    with bench.board(case) as board, pytest.raises(ReplayError, match=r"configure where .* other contents"):
        inject(board, golden.eeg(), Setup(level="trend"))


@on_micropython
def test_a_figure_that_is_worse_than_the_baseline_fails(run, cli, tmp_path):
    stored = run[0] / "baseline.json"
    assert cli("hil", "sim:synthetic", "-k", "headroom", "--baseline", stored)[0] == 0
    content = json.loads(stored.read_text())
    (figures,) = content["boards"].values()
    figures["free_heap_kib"] *= 1.2
    (tmp_path / "better.json").write_text(json.dumps(content))
    options = ["--baseline", tmp_path / "better.json", "--save-baseline", tmp_path / "new.json"]
    status, output, error = cli("hil", "sim:synthetic", "-k", "headroom", *options)
    assert status == 1
    assert "free_heap_kib has fallen from" in output
    assert "No baseline was saved" in error
    assert not (tmp_path / "new.json").exists()


def test_a_board_that_hangs_fails_its_case_in_time_and_the_suite_goes_on():
    hangs_at_a_marker = (
        "import micropython\nmicropython.kbd_intr(-1)\n"
        "from wavetally_firmware import app, session\n"
        "def hang(*_):\n    while True: pass\n"
        "session.Session.mark = hang\napp.main()"
    )
    bench = Bench("sim:synthetic", limit_s=5, opener=lambda: simulate("synthetic", main=hangs_at_a_marker))
    with closing(bench):
        hung, following = run_suite(bench, select="repeated_command or carries_over")
    assert (hung.outcome, hung.remark) == ("failed", "The case has not finished after 5 s.")
    assert (following.outcome, following.remark) == ("passed", "")


def test_a_board_without_a_converter_skips_what_needs_one_and_one_with_a_dead_converter_fails(cli):
    with closing(Bench("bare", opener=lambda: simulate("synthetic", board={"front_end": None}))) as bench:
        results = run_suite(bench, select="shorted or garbage")
    assert [(result.outcome, result.remark) for result in results] == [
        ("skipped", "the board has no front end"),
        ("passed", ""),
    ]
    status, output, _ = cli("hil", "sim:synthetic,chip=none", "-k", "shorted")
    assert status == 1
    assert "No ADS1299 answers" in output


@pytest.mark.parametrize(
    ("level", "stage", "within"),
    [("raw", "capture", 0), ("waves", "conditioning|extrema", 25), ("counts", ".*", 0)],
)
def test_a_mismatch_names_the_first_channel_sample_and_stage(level, stage, within):
    signal = golden.eeg()
    with closing(Bench("sim:synthetic")) as bench, bench.board("mismatch") as board:
        recording = inject(board, signal, Setup(level=level, profile=Profile(epoch_s=4)))
    changed = signal.microvolts()
    changed[1, 1000:] += 40
    changed[0, 2000:] += 40
    mismatch = first_mismatch(recording, golden.as_signal(changed, signal.labels))
    assert mismatch.channel == "O1"
    assert abs(mismatch.sample - 1000) <= within
    assert re.fullmatch(stage, mismatch.stage)
    assert first_mismatch(recording, replace(signal, sample_count=2000)).sample == 2000


@pytest.mark.parametrize(
    ("arguments", "sentence"),
    [
        (["no-such-port"], "There is no port"),
        (["sim:synthetic", "-k", "nothing_like_this"], "No case matches"),
        (["sim:synthetic", "--soak", "inf"], "not a number of seconds"),
        (["sim:synthetic", "--baseline", "notes.txt"], "not a baseline"),
        (["sim:synthetic", "--baseline", "newer.json"], "upgrade wavetally"),
        (["sim:synthetic", "--save-baseline", "notes.txt"], "not a baseline"),
        (["sim:synthetic", "--record", "notes.txt"], "not a whole exchange"),
        (["sim:synthetic", "--junit", "notes.txt", "--source", "notes.txt"], "a file of their own"),
        (["replay:newer.gz"], "upgrade wavetally"),
        (["replay:missing.gz"], "cannot be read"),
        (["qemu:notes.txt"], "not an ARM or RV32 ELF file"),
        (["qemu:missing.elf"], "cannot be read"),
    ],
)
def test_bad_input_gets_a_sentence_and_spoils_no_file(cli, tmp_path, monkeypatch, arguments, sentence):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "notes.txt").write_text("mine")
    (tmp_path / "newer.json").write_text('{"format": 2}')
    (tmp_path / "newer.gz").write_bytes(gzip.compress(b'{"kind": "wavetally hil exchange", "format": 2}'))
    status, _, error = cli("hil", *arguments)
    assert (status, error.count("\n")) == (2, 1)
    assert sentence in error
    assert (tmp_path / "notes.txt").read_text() == "mine"


def test_a_lab_writes_its_own_cases_with_the_plugin(tmp_path):
    (tmp_path / "test_lab.py").write_text(
        "from wavetally_hil.regression import capture\n"
        "def test_one_second(board):\n"
        "    assert capture(board, 1).sample_count == 250\n"
    )

    def summary(*options):
        environment = {name: value for name, value in os.environ.items() if name != "WAVETALLY_PORT"}
        command = [sys.executable, "-m", "pytest", "-q", *options]
        return subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True).stdout

    assert "1 skipped" in summary()
    assert "1 passed" in summary("--wavetally-port=sim:synthetic", "--wavetally-record=lab.gz")
    assert "1 passed" in summary("--wavetally-port=replay:lab.gz")


@pytest.mark.parametrize(
    ("port", "variable", "least"),
    [
        ("qemu:{}", "WAVETALLY_QEMU_IMAGE", 35),
        ("qemu:{}", "WAVETALLY_QEMU_RV32_IMAGE", 35),
        ("pico:synthetic", "WAVETALLY_PICO_IMAGE", 45),
    ],
)
@pytest.mark.timeout(3600)
def test_the_suite_passes_on_an_emulated_processor(cli, port, variable, least):
    if variable not in os.environ:
        pytest.skip(f"no image in {variable}")
    status, output, _ = cli("hil", port.format(os.environ[variable]))
    assert status == 0, output
    assert tally(output)[0] >= least
