"""No command replaces or removes one of its inputs, or a file that wavetally did not write."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from wavetally.ground.errors import OutputError
from wavetally.ground.output import result_folder
from wavetally.ground.ownership import MANIFEST

RELEASED = Path(__file__).parents[2] / "released" / "format_1"
AS_SAMPLES = ("--rate", 100, "--unit", "uV")


@pytest.fixture(autouse=True)
def in_a_folder_with_a_night(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    samples = np.random.default_rng(0).normal(0, 20, 9000)
    np.savetxt("night.csv", samples, "%.2f", header="C3", comments="")


def snapshot(folder="."):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def assert_refused(cli, *arguments, why):
    before = snapshot()
    status, _, error = cli(*arguments)
    assert (status, snapshot()) == (2, before)
    assert why in error.splitlines()[-1]


def test_sleep_spares_the_reference_that_has_the_name_of_its_result(cli):
    Path("hypnogram.csv").write_text("onset_s,stage\n0,W\n30,N1\n60,N2\n")
    sleep = ("sleep", "night.csv", *AS_SAMPLES, "-o", ".", "--no-report")
    assert_refused(cli, *sleep, "--reference", "hypnogram.csv", why="hypnogram.csv is the input")
    assert_refused(cli, *sleep, why="hypnogram.csv was not written by wavetally")


def test_a_result_that_was_corrected_by_hand_is_the_users(cli):
    sleep = ("sleep", "night.csv", *AS_SAMPLES, "-o", "out", "--no-report")
    assert cli(*sleep)[0] == cli(*sleep)[0] == 0
    assert_refused(cli, *sleep, "--reference", "out/hypnogram.csv", why="is the input")
    with Path("out/hypnogram.csv").open("a") as file:
        file.write("90,N3,1,corrected\n")
    assert_refused(cli, *sleep, why="has changed since wavetally wrote it")


def test_analyze_removes_neither_its_input_nor_a_strangers_report(cli):
    Path("night.csv").rename("waves.csv")
    Path("report.html").write_text("<p>Mine</p>")
    before = snapshot()
    assert cli("analyze", "waves.csv", *AS_SAMPLES, "-o", ".", "--no-report")[0] == 0
    assert before.items() < snapshot().items()


def test_a_folders_run_spares_the_users_cohort_table_and_replaces_its_own(cli):
    run = ("analyze", ".", *AS_SAMPLES, "-o", ".", "--no-report")
    Path("cohort.csv").write_text("subject,age\n1,40\n")
    assert_refused(cli, *run, why="cohort.csv was not written by wavetally")
    Path("cohort.csv").unlink()
    assert cli(*run)[0] == cli(*run, "--redo")[0] == 0


@pytest.mark.parametrize("port", ["sim:a.wtr", "sim:a.wtr,drop=0.001", "sim:link.wtr"])
def test_record_never_writes_over_the_file_that_it_plays(cli, port):
    shutil.copy(RELEASED / "raw.wtr", "a.wtr")
    Path("link.wtr").hardlink_to("a.wtr")
    assert_refused(cli, "record", port, "-o", "a.wtr", "--overwrite", why="a.wtr is the input")


def test_a_folder_without_a_manifest_is_told_by_its_content(cli):
    analyze = ("analyze", RELEASED / "waves.wtr", "-o", "out")
    assert cli(*analyze, "--waves")[0] == 0
    Path("out", MANIFEST).unlink()
    assert cli(*analyze, "--no-report")[0] == 0
    assert not Path("out/report.html").exists()
    assert not Path("out/waves.csv").exists()


@pytest.mark.parametrize("manifest", [b"", b"[]", b'{"sha256": 3}', b"\xff\x00"])
def test_a_spoilt_manifest_vouches_for_nothing(manifest):
    Path(MANIFEST).write_bytes(manifest)
    with pytest.raises(OutputError, match="not written by wavetally"), result_folder(".") as staging:
        (staging / "night.csv").write_text("")
