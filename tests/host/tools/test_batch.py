"""A folder of recordings becomes a folder of results and one table."""

import argparse
import json
import os
from functools import partial

import pytest

from tests.host.tools.cohort_work import measure
from wavetally.commands._options import run_folder
from wavetally.ground.errors import InputError, OutputError
from wavetally.tools.batch import process_folder
from wavetally.tools.exporting import export
from wavetally_hil.synthetic import synthetic_eeg


@pytest.fixture
def study(tmp_path):
    def make(files):
        for name, text in files.items():
            (tmp_path / "in" / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / "in" / name).write_text(text)
        return tmp_path / "in", tmp_path / "out"

    return make


def statuses(folder, output, work=measure, jobs=1, **options):
    return {o.file: o.status for o in process_folder(folder, output, work, jobs=jobs, **options)}


@pytest.mark.parametrize("jobs", [1, 2])
def test_bad_files_are_listed_in_the_table_and_the_rest_are_done(study, jobs):
    files = {"a.edf": "1", "b.BDF": "bad", "c.txt": "bug", "d/e.csv": "2", "notes.pdf": "", "._a.edf": ""}
    folder, output = study(files)
    ticks = []
    process_folder(folder, output, measure, jobs=jobs, progress=lambda *tick: ticks.append(tick))
    assert (output / "cohort.csv").read_text().splitlines() == [
        "file,status,channel,value,error",
        "a.edf,done,O1,1.0,",
        "a.edf,done,'=O2,1.0,",
        "b.BDF,failed,,,It is bad.",
        "c.txt,failed,,,KeyError: 'x'",
        "d/e.csv,done,O1,2.0,",
        "d/e.csv,done,'=O2,2.0,",
    ]
    assert ticks == [(done, 4) for done in range(5)]
    process = json.loads((output / "d" / "e" / "summary.json").read_text())["process"]
    assert (process == os.getpid()) == (jobs == 1)


def test_a_file_is_done_again_only_if_it_or_its_results_or_the_work_changed(study):
    folder, output = study({"a.edf": "1", "b.edf": "2", "c.edf": "3"})
    statuses(folder, output)
    table = (output / "cohort.csv").read_text()
    assert set(statuses(folder, output).values()) == {"skipped"}
    assert (output / "cohort.csv").read_text() == table
    (folder / "a.edf").write_text("10")
    (output / "b" / "summary.json").unlink()
    assert statuses(folder, output) == {"a.edf": "done", "b.edf": "done", "c.edf": "skipped"}
    assert set(statuses(folder, output, redo=True).values()) == {"done"}
    assert set(statuses(folder, output, partial(measure, scale=2)).values()) == {"done"}
    assert set(statuses(folder, output, partial(measure, scale=2)).values()) == {"skipped"}


def test_files_with_one_stem_get_folders_of_their_own(study):
    folder, output = study({"a.edf": "1", "a.txt": "2"})
    statuses(folder, output)
    assert sorted(path.name for path in output.iterdir()) == ["a_edf", "a_txt", "cohort.csv"]


@pytest.mark.parametrize("inside", ["results", "."])
def test_results_inside_the_folder_are_not_taken_for_recordings(study, inside):
    folder, _ = study({"a.edf": "1"})
    statuses(folder, folder / inside)
    (folder / inside / "a" / "epochs.csv").write_text("2")
    assert statuses(folder, folder / inside) == {"a.edf": "skipped"}


def test_a_process_that_dies_fails_only_its_own_file(study):
    folder, output = study({"a.edf": "die", "b.edf": "1", "c.edf": "2"})
    assert statuses(folder, output, jobs=2) == {"a.edf": "failed", "b.edf": "done", "c.edf": "done"}


@pytest.mark.parametrize(("text", "raised"), [("interrupt", KeyboardInterrupt), ("full", OutputError)])
def test_a_stopped_run_leaves_no_stale_table_and_is_taken_up_where_it_stopped(study, text, raised):
    folder, output = study({"b.edf": "2"})
    statuses(folder, output)
    study({"a.edf": "1", "b.edf": text})
    with pytest.raises(raised):
        statuses(folder, output)
    assert not (output / "cohort.csv").exists()
    study({"b.edf": "2"})
    assert statuses(folder, output) == {"a.edf": "skipped", "b.edf": "done"}


def test_files_that_the_command_knows_for_something_else_are_not_failures(study):
    folder, output = study({"a.edf": "1", "a.hypno.txt": "bad"})
    assert statuses(folder, output, skip=lambda path: "hypno" in path.name) == {"a.edf": "done"}


def test_a_folder_with_no_recordings_is_refused(study):
    with pytest.raises(InputError, match="holds no"):
        statuses(*study({"notes.pdf": ""}))


@pytest.mark.parametrize(("texts", "status"), [(("1", "2"), 0), (("1", "bad"), 1), (("bad", "bad"), 2)])
def test_the_exit_status_tells_whether_some_or_all_files_failed(study, capsys, texts, status):
    folder, output = study(dict(zip(("a.edf", "b.edf"), texts, strict=True)))
    assert run_folder(argparse.Namespace(input=folder, output=output, jobs=1, redo=False), measure) == status
    assert capsys.readouterr().err.count("It is bad.") == status


def test_analyze_takes_a_folder_in_which_a_boards_numbered_files_are_one_recording(study, cli):
    folder, output = study({"notes.txt": "No EEG here.", "log/001.wtr": "", "rest.csv": ""})
    export(synthetic_eeg(10, channel_count=2), folder / "rest.csv", overwrite=True)
    first = folder / "log" / "001.wtr"
    assert cli("record", "sim:synthetic", "-o", first, "--duration", 4, "--overwrite")[0] == 0
    first.with_stem("002").write_bytes(first.read_bytes()[:2000])
    status, printed, _ = cli("analyze", folder, "-o", output, "--no-report", "--jobs", 1)
    assert (status, printed.split(".")[0]) == (1, "2 done, 0 already done, 1 failed")
    files = {row.split(",")[0] for row in (output / "cohort.csv").read_text().splitlines()[1:]}
    assert files == {"log/001.wtr", "notes.txt", "rest.csv"}
    assert (output / "rest" / "epochs.csv").exists()
    assert cli("analyze", folder, "-o", output, "--no-report")[1].startswith("0 done, 2 already done")
