"""Results appear whole or not at all, and users' text stays text."""

import csv
import json
import signal
import subprocess
import sys
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from wavetally.ground.errors import OutputError
from wavetally.ground.output import result_folder, write_csv, write_json
from wavetally.ground.ownership import MANIFEST


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir() if path.name != MANIFEST}


@pytest.mark.parametrize("kind", [str, object])
def test_text_that_a_spreadsheet_would_run_or_split_stays_one_cell_of_text(tmp_path, kind):
    texts = ["=1+1", " @SUM(A1)", "-2+3", "+x", 'a,"b";\nc', "<b>\xb5V</b>"]
    write_csv(tmp_path / "a.csv", {"=name": np.array(texts, kind), "value": np.full(6, -1.5)})
    with (tmp_path / "a.csv").open(newline="", encoding="utf-8") as file:
        rows = list(csv.reader(file))
    assert [row[0] for row in rows] == ["'=name", *(f"'{text}" for text in texts[:4]), *texts[4:]]
    assert {row[1] for row in rows[1:]} == {"-1.5"}


def test_numbers_are_as_short_as_their_type_allows_and_missing_ones_are_empty(tmp_path):
    table = {
        "double": [0.1, np.nan, -0.0],
        "single": np.array([0.1, np.nan, 2], np.float32),
        "whole": [3, -1, 3],
        "truth": [True, False, True],
        "mixed": [None, 2.5, "x"],
    }
    write_csv(tmp_path / "a.csv", table)
    rows = (tmp_path / "a.csv").read_text().splitlines()
    assert rows[1:] == ["0.1,0.1,3,True,", ",,-1,False,2.5", "0.0,2.0,3,True,x"]


def test_chunks_and_long_frames_make_one_table(tmp_path):
    frame = pd.DataFrame(np.random.default_rng(0).integers(0, 99, (20_000, 30))).add_prefix("c")
    write_csv(tmp_path / "a.csv", [frame[:0], frame[:19_000], frame[19_000:]])
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "a.csv"), frame)


def test_json_is_strict(tmp_path):
    write_json(
        tmp_path / "a.json", {"a": np.array([1.5, np.nan, np.inf]), "b": (np.int8(2), date(2024, 1, 2))}
    )
    assert json.loads((tmp_path / "a.json").read_text()) == {"a": [1.5, None, None], "b": [2, "2024-01-02"]}


def write_results(folder, text, then=lambda: None):
    with result_folder(folder, replaces=["waves.csv"]) as staging:
        (staging / "epochs.csv").write_text(text)
        then()
        (staging / "summary.json").write_text(text)


def test_a_new_result_replaces_the_whole_of_the_old_one_and_nothing_else(tmp_path):
    with result_folder(tmp_path) as staging:
        for name in ("epochs.csv", "waves.csv", "notes.txt"):
            (staging / name).write_text("old")
    write_results(tmp_path, "new")
    assert contents(tmp_path) == {"epochs.csv": "new", "summary.json": "new", "notes.txt": "old"}


def test_ctrl_c_during_the_work_leaves_the_old_result_or_no_folder(tmp_path):
    write_results(tmp_path, "old")
    for folder in (tmp_path, tmp_path / "new"):
        with pytest.raises(KeyboardInterrupt):
            write_results(folder, "new", then=lambda: signal.default_int_handler(signal.SIGINT, None))
    assert contents(tmp_path) == {"epochs.csv": "old", "summary.json": "old"}


@pytest.mark.parametrize(("fault", "left"), [(KeyboardInterrupt, "new"), (OutputError, "old")])
def test_a_fault_while_files_move_into_place_never_mixes_two_runs(tmp_path, monkeypatch, fault, left):
    write_results(tmp_path, "old")
    replace, moves = Path.replace, []

    def faulty_replace(source, target):
        moves.append(source)
        if len(moves) == 4 and fault is OutputError:
            raise OSError("no room")
        if len(moves) == 3 and fault is KeyboardInterrupt:
            signal.raise_signal(signal.SIGINT)
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", faulty_replace)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    try:
        with pytest.raises(fault):
            write_results(tmp_path, "new")
    finally:
        signal.signal(signal.SIGINT, previous)
    assert contents(tmp_path) == {"epochs.csv": left, "summary.json": left}


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
def test_a_write_that_the_system_cuts_short_gives_a_sentence_and_no_file(tmp_path):
    (tmp_path / "in.txt").write_text("Cz\n" + "10.5\n-10.5\n" * 20_000)
    script = (
        "import resource, sys; from wavetally.cli import main;"
        "resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000)); sys.exit(main())"
    )
    arguments = ["export", "in.txt", "--rate", "100", "--unit", "uV", "--no-artifacts", "-o", "a.bdf"]
    run = subprocess.run([sys.executable, "-B", "-c", script, *arguments], cwd=tmp_path, capture_output=True)
    assert (run.returncode, run.stderr) == (2, b"wavetally: Cannot write a.bdf: File too large.\n")
    assert list(contents(tmp_path)) == ["in.txt"]
