"""The manual's links lead somewhere, its commands parse, and its examples run."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from wavetally import load_profile
from wavetally.cli import build_parser
from wavetally.descriptions.patterns import load_pattern
from wavetally.methods.sleep.scorer import load_scorer

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", (ROOT / page).read_text("utf-8"), re.MULTILINE | re.DOTALL
    )


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def test_every_link_leads_somewhere_and_every_page_is_linked():
    reached, broken = {PAGES[0]}, []
    for page in PAGES:
        for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            target = (page.parent / path).resolve() if path else page
            reached.add(target)
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {path}#{anchor}")
    assert broken == []
    assert set(PAGES) <= reached


def test_every_command_shown_parses():
    lines = [line for page in PAGES for block in blocks(page, "sh") for line in block.splitlines()]
    commands = [
        shlex.split(line.partition(" > ")[0], comments=True)[1:]
        for line in lines
        if line.startswith("wavetally ")
    ]
    assert len(commands) > 40
    parser = build_parser()
    for words in commands:
        assert parser.parse_args(words).run


@pytest.mark.parametrize(
    ("page", "load"),
    [
        ("docs/profiles.md", load_profile),
        ("docs/methods/patterns.md", load_pattern),
        ("docs/sleep.md", load_scorer),
    ],
)
def test_the_settings_files_shown_load(tmp_path, page, load):
    assert blocks(page, "toml")
    for text in blocks(page, "toml"):
        (tmp_path / "shown.toml").write_text(text, "utf-8")
        assert load(tmp_path / "shown.toml")


def test_the_examples_of_the_api_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    exec("\n".join(blocks("docs/api.md", "python")), names)
    assert (tmp_path / "api-results/report.html").exists()
    assert b"eyes closed" in names["stream"]


def test_the_example_of_handing_over_to_mne_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(*blocks("docs/export.md", "python"), names)
    assert names["evoked"].nave == 3


def test_the_example_of_a_labs_own_cases_passes(tmp_path):
    (tmp_path / "test_lab.py").write_text(*blocks("docs/regression-testing.md", "python"))
    command = [sys.executable, "-m", "pytest", "-q", "--wavetally-port", "sim:synthetic"]
    assert "2 passed" in subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout


def test_the_walk_through_a_study_gives_its_group_table(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    recording, analysing = blocks("docs/study.md", "sh")
    marks, design = blocks("docs/study.md", "csv")
    assert [cli(*line.split()[1:])[0] for line in recording.splitlines()] == [0] * 4
    Path("study/s1_before.marks.csv").write_text(marks)
    Path("design.csv").write_text(design)
    assert [cli(*line.split()[1:])[0] for line in analysing.splitlines()] == [0] * 2
    table = pd.read_csv("group/comparison.csv").query("channel == 'occipital'")
    assert (table.flagged_pct_marked > 0).tolist() == [True, False, False, False]
    assert (table.subject + table.condition).tolist() == ["s1before", "s1after", "s2before", "s2after"]
    assert pd.read_csv("power/cohort.csv").file.nunique() == 4
