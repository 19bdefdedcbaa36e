"""`wavetally sleep` and `wavetally train`, as a user runs them."""

import json
import re
from datetime import date
from pathlib import Path

import edfio
import pandas as pd
import pytest

from wavetally.ground.errors import InputError
from wavetally.methods.sleep.nights import find_nights
from wavetally.methods.sleep.scorer import load_scorer
from wavetally_hil.synthetic_sleep import synthetic_night

NAP = ["W"] * 10 + ["N1"] * 6 + ["N2"] * 14 + ["N3"] * 14 + ["W"] * 6


def write_night(path, stages=NAP, *, gain=1.0, seed=0, label="C4-M1", annotated=False):
    path.parent.mkdir(exist_ok=True)
    microvolts = gain * synthetic_night(stages, seed=seed).microvolts()[0]
    marks = [edfio.EdfAnnotation(30 * n, 30, f"Sleep stage {stage}") for n, stage in enumerate(stages)]
    signal = edfio.EdfSignal(microvolts, 100, label=label, physical_dimension="uV")
    patient = edfio.Patient(name="Patientname", birthdate=date(1961, 7, 23))
    edfio.Edf([signal], patient=patient, annotations=marks if annotated else None).write(path)
    if not annotated:
        path.with_suffix(".hypno.txt").write_text("\n".join(stages))
    return path


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    """Nights from an amplifier whose waves are too small for the rule of 75 microvolts."""
    folder = tmp_path_factory.mktemp("lab")
    for seed, name in enumerate(["a_night1", "a_night2", "b_night1", "c"]):
        write_night(folder / f"{name}.edf", gain=0.25, seed=seed, annotated=name == "c")
    return folder


def test_sleep_writes_its_four_files_and_compares(cli, tmp_path):
    night = write_night(tmp_path / "nap.edf", label="=<b>$_$C4")
    status, printed, _ = cli(
        "sleep", night, "-o", tmp_path / "out", "--reference", night.with_suffix(".hypno.txt")
    )
    assert status == 0
    assert "Asleep for 17 of 25 min" in printed
    assert "Kappa 1.00" in printed
    hypnogram = pd.read_csv(tmp_path / "out/hypnogram.csv")
    assert list(hypnogram) == ["onset_s", "stage", "confidence", "reason", "reference", "clock_time", "check"]
    assert hypnogram.stage.tolist() == NAP
    assert hypnogram.onset_s.tolist() == list(range(0, 1500, 30))
    events = pd.read_csv(tmp_path / "out/events.csv")
    assert list(events)[:4] == ["onset_s", "duration_s", "channel", "kind"]
    assert set(events.kind) == {"spindle", "slow_wave"}
    summary = json.loads((tmp_path / "out/sleep.json").read_text())
    assert summary["statistics"] == summary["reference_statistics"]
    assert summary["statistics"]["rem_latency_min"] is None
    assert summary["agreement"]["confusion"]["N3"]["N3"] == 14
    assert (summary["scorer"]["rules"]["slow_wave_pct"], summary["profile"]["sleep"]["slow_wave_uv"]) == (
        20,
        75,
    )
    page = (tmp_path / "out/report.html").read_text()
    assert page.count("<img") == 3
    assert "the confirmed time in each band" in page
    assert "=&lt;b&gt;$_$C4" in page
    assert "<b>" not in page
    assert set(events.channel) == {"'=<b>$_$C4"}
    for file in (tmp_path / "out").iterdir():
        assert not re.search("Patientname|1961-07|JUL-1961", file.read_text())


def test_a_recording_with_nothing_to_score_still_gets_a_report(cli, tmp_path):
    night = write_night(tmp_path / "dead.edf", ["W"] * 3, gain=0.01)
    status, printed, _ = cli("sleep", night, "-o", tmp_path / "out", "--unit", "nV")
    assert (status, printed.splitlines()[0]) == (
        0,
        "No sleep in 1.5 min, of which 1.5 min could not be scored.",
    )
    assert "No epoch was scored as sleep" in (tmp_path / "out/report.html").read_text()


def test_a_reference_of_another_length_is_compared_where_it_overlaps(cli, tmp_path):
    night = write_night(tmp_path / "nap.edf")
    (tmp_path / "short.txt").write_text("\n".join(NAP[:20]))
    _, printed, notes = cli(
        "sleep", night, "-o", tmp_path, "--no-report", "--reference", tmp_path / "short.txt"
    )
    assert "of 20 epochs" in printed
    assert "end after 10 min and the recording after 25" in notes


def test_given_stages_rule_the_statistics_events_and_densities(cli, tmp_path):
    night, mine = write_night(tmp_path / "nap.edf"), tmp_path / "mine.txt"
    given = NAP[:16] + ["R"] * 4 + NAP[20:40]
    mine.write_text("\n".join(given))
    _, printed, notes = cli("sleep", night, "-o", tmp_path, "--stages", mine)
    assert "Asleep for 15 of 25 min" in printed
    assert "only the time in both has stages" in notes
    hypnogram, events = (pd.read_csv(tmp_path / f"{name}.csv") for name in ("hypnogram", "events"))
    assert hypnogram.stage.tolist() == given + ["?"] * 10
    assert hypnogram.reason[17].startswith("as given; the scorer has N2: 3 spindles")
    assert hypnogram.confidence[17] < 0.2 < 0.7 < hypnogram.confidence[25]
    assert events[events.kind == "spindle"].stage.value_counts().to_dict() == {"N2": 30, "R": 12}
    summary = json.loads((tmp_path / "sleep.json").read_text())
    assert (summary["stages_from"], summary["channels"]["C4-M1"]["spindles"]["count"]) == ("mine.txt", 30)
    assert "The stages are those of mine.txt" in (tmp_path / "report.html").read_text()


def test_each_night_of_a_folder_needs_its_own_given_stages(cli, lab, tmp_path):
    status, _, complaint = cli("sleep", lab, "-o", tmp_path, "--no-report", "--stages", lab, "-j", 1)
    assert status == 1
    assert "no hypnogram such as c.hypno.txt" in complaint
    assert pd.read_csv(tmp_path / "cohort.csv").N3_min.dropna().tolist() == [7] * 3


def test_in_a_folder_the_viewers_stages_come_before_another_hypnogram(cli, tmp_path):
    write_night(tmp_path / "nights/a.edf", ["W"] * 2)
    (tmp_path / "nights/a.stages.csv").write_text("onset_s,stage,scored_by\n0,W,wavetally\n30,N1,user\n")
    cli("sleep", tmp_path / "nights", "-o", tmp_path / "out", "--no-report", "--stages", tmp_path / "nights")
    assert pd.read_csv(tmp_path / "out/cohort.csv").N1_min.tolist() == [0.5]


def test_marked_time_has_no_events_and_markers_and_clock_times_are_shown(cli, tmp_path):
    night, marks = write_night(tmp_path / "nap.edf"), tmp_path / "marks.csv"
    marks.write_text("onset_s,duration_s,channel,text\n600,60,,BAD_cable\n930,,,door <slams>\n")
    _, _, notes = cli("sleep", night, "-o", tmp_path, "--marks", marks, "--start-time", "2026-03-14T23:50:00")
    assert "60 s of every channel" in notes
    hypnogram = pd.read_csv(tmp_path / "hypnogram.csv")
    assert hypnogram.stage.tolist() == NAP[:20] + ["?"] * 2 + NAP[22:]
    assert "marked as bad" in hypnogram.reason[20]
    assert hypnogram.clock_time[20] == "2026-03-15T00:00:00.000"
    assert not pd.read_csv(tmp_path / "events.csv").onset_s.between(600, 660).any()
    summary = json.loads((tmp_path / "sleep.json").read_text())
    assert summary["marked_min"] == {"C4-M1": 1}
    assert summary["channels"]["C4-M1"]["spindles"]["per_min_by_stage"]["N2"] == 6
    assert "door &lt;slams&gt;" in (tmp_path / "report.html").read_text()
    cli("sleep", night, "-o", tmp_path / "again", "--no-report", "--stages", tmp_path / "hypnogram.csv")
    assert pd.read_csv(tmp_path / "again/hypnogram.csv").stage.equals(hypnogram.stage)


def test_thresholds_come_from_a_toml_file(cli, tmp_path):
    (tmp_path / "rules.toml").write_text("[rules]\nslow_wave_pct = 100\ndeep_ratio = 20\n")
    night = write_night(tmp_path / "nap.edf")
    assert (
        "N3 0%" in cli("sleep", night, "-o", tmp_path, "--no-report", "--scorer", tmp_path / "rules.toml")[1]
    )


def test_a_folder_gives_a_cohort_table_and_passes_over_its_hypnograms(cli, lab, tmp_path):
    assert cli("sleep", lab, "-o", tmp_path, "--no-report", "--reference", lab, "-j", 1)[0] == 0
    cohort = pd.read_csv(tmp_path / "cohort.csv")
    assert cohort.file.tolist() == ["a_night1.edf", "a_night2.edf", "b_night1.edf", "c.edf"]
    assert cohort.total_sleep_min.tolist() == [17] * 4
    assert cohort.N3_min.tolist() == [0] * 4
    assert cohort.kappa.notna().tolist() == [True, True, True, False]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--reference", "absent.txt"], "does not exist"),
        (["--numbering", "rk"], "which is not given"),
        (["--scorer", "absent.json"], "Cannot read"),
        (["--lights-off", "25:00"], "neither a time"),
        (["--slow-wave-uv", "nan"], "slow_wave_uv"),
        (["--lights-off", "nan"], "cannot be at"),
        (["--lights-off", "600", "--lights-on", "60"], "no epoch between"),
    ],
)
def test_bad_options_get_one_sentence_and_write_nothing(cli, lab, tmp_path, options, message):
    status, _, complaint = cli("sleep", lab / "c.edf", "-o", tmp_path / "out", *options)
    assert (status, complaint.count("\n")) == (2, 1)
    assert message in complaint
    assert not (tmp_path / "out").exists()


def test_training_learns_a_labs_n3_and_holds_for_a_new_subject(cli, lab, tmp_path):
    status, printed, _ = cli("train", lab, "-o", tmp_path)
    validation = json.loads((tmp_path / "validation.json").read_text())
    assert status == 0
    assert list(validation["subjects"]) == ["a", "b", "c"]
    assert validation["subjects"]["a"]["nights"] == ["a_night1.edf", "a_night2.edf"]
    assert validation["overall"]["rules"]["kappa"] < 0.7 < 0.95 < validation["overall"]["trained"]["kappa"]
    assert "All           4     200" in printed
    new = write_night(tmp_path / "new/d.edf", gain=0.25, seed=9)
    cli("sleep", new, "-o", tmp_path, "--no-report", "--scorer", tmp_path / "scorer.json")
    assert (pd.read_csv(tmp_path / "hypnogram.csv").stage == NAP).mean() > 0.95


def test_validation_never_scores_a_subject_with_their_own_labels(cli, tmp_path):
    for name in ("a", "b_night1", "b_night2"):
        write_night(tmp_path / f"{name}.edf", ["N3"] * 60, gain=0.25)
    (tmp_path / "a.hypno.txt").write_text("N2\n" * 60)
    cli("train", tmp_path, "-o", tmp_path / "out")
    subjects = json.loads((tmp_path / "out/validation.json").read_text())["subjects"]
    assert [subjects[name]["trained"]["accuracy_pct"] for name in "ab"] == [0, 0]


def test_training_says_why_nights_are_left_out(cli, tmp_path):
    write_night(tmp_path / "a.edf", ["W"] * 2)
    write_night(tmp_path / "b.edf", ["W"] * 2).with_suffix(".hypno.txt").write_text("W\n" * 12)
    status, _, complaint = cli("train", tmp_path, "-o", tmp_path / "out")
    assert status == 2
    assert "two subjects or more" in complaint
    assert "b.edf is left out: it lasts 1 min but its hypnogram 6" in complaint


@pytest.mark.parametrize(
    ("recording", "hypnogram", "pattern", "subject"),
    [
        ("SC4012E0-PSG.edf", "SC4012EC-Hypnogram.edf", None, "sc401"),
        ("excerpt1.txt", "Hypnogram_excerpt1.txt", None, "excerpt1"),
        ("p7_n2.wtr", "scores/p7_n2_stages.csv", None, "p7"),
        ("p7/first.bdf", "p7/first.hypno.txt", None, "p7"),
        ("sub-03_ses-2_eeg.edf", "sub-03_ses-2_hypnogram.tsv", None, "sub-03"),
        ("2024_p12_b.edf", "2024_p12_b.hypno.txt", r"_(p\d+)_", "p12"),
    ],
)
def test_nights_are_paired_and_given_to_subjects_by_name(tmp_path, recording, hypnogram, pattern, subject):
    for name in (recording, hypnogram, "other.hypno.txt"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()
    assert find_nights(tmp_path, pattern) == [(tmp_path / recording, tmp_path / hypnogram, subject)]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"\x80\x04\x95pickle", "neither a scorer"),
        (b"[1]", "neither a scorer"),
        (b'{"wavetally_scorer": 2}', "upgrade wavetally"),
        (b'{"wavetally_scorer": 1, "weights": {"mood": [0, 0, 0, 0, 0]}}', "not a feature"),
        (b'{"wavetally_scorer": 1, "weights": {"delta": [NaN, 0, 0, 0, 0]}}', "weights"),
        (b'{"wavetally_scorer": 1, "transitions": [[1]]}', "6 rows"),
    ],
)
def test_a_scorer_file_is_checked(tmp_path, content, message):
    Path(tmp_path, "scorer.json").write_bytes(content)
    with pytest.raises(InputError, match=message):
        load_scorer(tmp_path / "scorer.json")
