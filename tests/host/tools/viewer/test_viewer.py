"""The viewer in Chromium at 1366x768, worked as a user works it."""

import json
import re
from urllib.error import HTTPError
from urllib.request import Request, urlopen

import pandas as pd
import pytest

from tests.host.tools.monitor.pages import Page, serving, until
from wavetally import Setup, export, record
from wavetally.boards.device import RawWindows
from wavetally.tools.viewer import view
from wavetally_hil.synthetic import synthetic_eeg

Keys = pytest.importorskip("selenium.webdriver").Keys


@pytest.fixture
def opened(browser):
    def page_at(address):
        page = Page(browser, address)
        until(lambda: page.text("#kinds"))
        return page

    yield page_at
    assert browser.get_log("browser") == []


def go_to(page, place, shown):
    page.type("g", place, Keys.ENTER)
    until(lambda: shown in page.text("#clock") + page.find("#time").get_attribute("value"))


def drag(page, start, stop):
    """Between two shares of the page's width."""
    canvas = page.find("#traces")
    width = canvas.size["width"]
    actions = page.actions().move_to_element_with_offset(canvas, (start - 0.5) * width, 0)
    actions.click_and_hold().move_by_offset((stop - start) * width, 0).release().perform()


def test_edits_of_a_real_night_outlast_the_tab_and_count_in_analyze_and_sleep(
    cli, browser, opened, data, tmp_path
):
    night = data / "sleep/ucd/ucddb018.edf"
    with serving(view, night, folder=tmp_path) as address:
        page = opened(address)
        go_to(page, "e520", "epoch 520")
        page.type("n")
        page.shows("#status", "Spindle")
        go_to(page, "e530", "epoch 530")
        drag(page, 0.2, 0.6)
        page.type("b")
        until(lambda: "BAD" in page.text("#marks"))
        page.type(Keys.ESCAPE)
        go_to(page, "e540", "epoch 540")
        page.choose("#scale", "200")  # no click may take the keys away
        page.find("#negative-up").click()
        page.type("w", "1", "r")
        browser.get("about:blank")
        until(
            lambda: (
                (tmp_path / "ucddb018.stages.csv").exists()
                and ",R," in (tmp_path / "ucddb018.stages.csv").read_text().splitlines()[542]
            )
        )

    (mark,) = pd.read_csv(tmp_path / "ucddb018.marks.csv").itertuples()
    assert (mark.onset_s, mark.duration_s) == pytest.approx((529 * 30 + 6, 12), abs=0.2)
    marks, stages = (tmp_path / f"ucddb018.{name}.csv" for name in ("marks", "stages"))
    assert cli("analyze", night, "--marks", marks, "-o", tmp_path / "a", "--no-report")[0] == 0
    epochs = pd.read_csv(tmp_path / "a/epochs.csv")
    assert epochs.index[epochs.flagged_pct_marked > 0].tolist() == [529]
    assert cli("sleep", night, "--stages", stages, "-o", tmp_path / "s", "--no-report")[0] == 0
    assert pd.read_csv(tmp_path / "s/hypnogram.csv").stage[539:542].tolist() == ["W", "N1", "R"]


def test_a_marker_is_added_renamed_and_undone_and_its_text_stays_text(opened, tmp_path):
    path, marks = tmp_path / "rest.bdf", tmp_path / "rest.marks.csv"
    export(synthetic_eeg(40), path)
    before = path.read_bytes()
    with serving(view, path) as address:
        page = opened(address)
        page.find("#traces").click()
        page.type("m", "<b>1, 2</b>", Keys.ENTER)
        page.shows("#marks", "<b>1, 2</b>")
        page.find("#traces").click()
        page.type("x")
        page.shows("#marks", "BAD")
        assert len(pd.read_csv(marks)) == 2
        page.find("#undo").click()
        until(lambda: "BAD" not in page.text("#marks"))
        until(lambda: pd.read_csv(marks).text.tolist() == ["<b>1, 2</b>"])
        page.find("#marks .main").click()
        page.type(Keys.F2)
        page.type("eyes closed", Keys.ENTER)
        until(lambda: pd.read_csv(marks).text.tolist() == ["eyes closed"])
        page.choose("#montage", "average")
        page.shows("#channels", "O1-avg")
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    ("level", "layer"), [("raw", "Signal,"), ("waves", "rebuilt"), ("counts", "windows"), ("trend", "Trends")]
)
def test_each_level_shows_what_it_has(opened, tmp_path, level, layer):
    windows = RawWindows(every_s=30, length_s=10) if level == "counts" else None
    record("sim:synthetic", tmp_path / "rec.wtr", Setup(level=level, windows=windows), duration_s=90)
    with serving(view, tmp_path / "rec.wtr") as address:
        page = opened(address)
        page.shows("#layer", layer)
        first = page.picture()
        page.type("n")
        page.shows("#status", " 1 of ")
        until(lambda: page.picture() != first)
        assert page.browser.execute_script("return document.body.scrollHeight <= innerHeight")


def test_only_its_own_page_may_read_or_edit(tmp_path):
    export(synthetic_eeg(10), tmp_path / "rest.bdf")
    edit = json.dumps([{"id": 1, "action": "score", "first": 0, "stop": 1, "stage": "W"}]).encode()
    with serving(view, tmp_path / "rest.bdf") as address:
        strangers = (
            Request(re.sub("[^/]+/$", "guess/layout", address)),
            Request(f"{address}edit", edit, {"Origin": "http://localhost:1"}),
        )
        for request in strangers:
            with pytest.raises(HTTPError, match="403") as refusal:
                urlopen(request)
            refusal.value.close()
    assert [path.name for path in tmp_path.iterdir()] == ["rest.bdf"]
