"""The monitor's page in headless Chromium, against `sim:`."""

import threading
from contextlib import contextmanager
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest

from tests.host.tools.monitor.pages import MonitorPage, monitoring, until
from wavetally.boards.device import Setup
from wavetally.sources.stream import read_recording

LABEL = "<script>window.ran=1</script>"
MARKER = '<img src=x onerror="window.ran=1"><script>window.ran=1</script>'
ALPHA, CHOSEN_TRACE, ELECTRODE_OFF = (230, 159, 0), (0, 114, 178), (213, 94, 0)


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    folder = tmp_path_factory.mktemp("recordings")
    port = "sim:synthetic,channels=3,pull=3,freeze=0.2@1"
    with monitoring(port, Setup(labels=["O1", LABEL, "C3"]), folder=folder) as address:
        yield address, folder


@pytest.fixture
def page(browser, served):
    page = MonitorPage(browser, *served)
    page.shows("#source", "3 channels at 250 Hz")
    return page


def test_it_shows_traces_marks_counts_electrodes_and_losses(page):
    page.shows("#channels button:nth-child(3)", "electrode off")
    page.shows("#log", "C3: electrode off at 0.0 s")
    page.shows("#channels button:nth-child(1)", "good")
    until(lambda: page.pixels("traces", CHOSEN_TRACE) > 200 and page.pixels("traces", ELECTRODE_OFF) > 2000)
    until(lambda: page.pixels("histogram", ALPHA) > 50 and page.pixels("history", ALPHA) > 50)
    assert 45 <= int(page.text("#lost")) <= 51
    waves = page.waves()
    until(lambda: page.waves() > waves)
    assert "%" in page.text("#bands")
    assert "% Lee's" in page.text("#band-time")
    assert "4 to 30 Hz" in page.text("#share-scope")

    page.find("#channels button:nth-child(3)").click()
    assert (page.text("#chosen"), page.waves()) == ("C3", 0)
    assert page.browser.get_log("browser") == []


def test_it_fetches_nothing_from_elsewhere(page):
    fetched = page.browser.execute_script("return performance.getEntriesByType('resource').map(e => e.name)")
    assert len(fetched) > 5
    assert [name for name in fetched if not name.startswith(page.address)] == []


def test_freeze_holds_the_picture_while_the_board_goes_on(page):
    page.find("body").send_keys("f")
    assert page.find("#freeze").get_attribute("aria-pressed") == "true"
    for _ in range(2):  # the first lets the last moving frame be drawn
        picture, elapsed = page.picture(), page.text("#elapsed")
        until(lambda elapsed=elapsed: page.text("#elapsed") != elapsed)
    assert page.picture() == picture
    page.find("#freeze").click()
    until(lambda: page.picture() != picture)


def test_summary_now_logs_every_channel_and_clear_counts_from_zero(page):
    until(lambda: page.waves() > 60)
    page.find("#summary").click()
    page.shows("#log", "Shares and mean frequencies")
    assert [row.split()[0] for row in page.text("#log table").splitlines()] == ["theta", "O1", LABEL, "C3"]
    waves = page.waves()
    page.find("#clear").click()
    until(lambda: page.waves() < waves)


def test_record_saves_a_whole_file_whose_labels_and_markers_stayed_text_on_the_page(page):
    page.find("#record").click()
    page.shows("#saving", "Recording to")
    page.find("#marker-text").send_keys(f"{MARKER}\n")
    page.shows("#log", MARKER)
    page.find("#freeze").send_keys("7")
    page.shows("#log", "s: 7")
    until(lambda: page.text("#elapsed") >= "0:02")
    page.find("#record").click()
    page.shows("#log", "Saved")

    assert page.text("#channels button:nth-child(2) .label") == LABEL
    assert page.browser.execute_script(
        "return [window.ran, document.querySelector('body :is(img, script)')]"
    ) == [
        None,
        None,
    ]
    (path,) = page.folder.iterdir()
    recording = read_recording(path)
    assert (recording.level, recording.labels[1]) == ("raw", LABEL)
    assert [marker.text for marker in recording.markers] == [MARKER, "7"]
    assert (recording.acquisition.parts[0].end_reason, recording.acquisition.damaged_frames) == ("host", 0)


def test_a_reload_keeps_the_scale(page):
    page.choose("#scale", "500")
    page.browser.refresh()
    assert page.find("#scale").get_attribute("value") == "500"
    page.choose("#scale", "100")


def test_a_refusal_is_shown(page):
    page.find("#marker-text").send_keys("µ" * 130 + "\n")
    page.shows("#notice", "at most 255 bytes")


@contextmanager
def other_site(folder):
    (folder / "index.html").write_text("<!doctype html><iframe name=frame></iframe>")
    with HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=folder)) as server:
        thread = threading.Thread(target=server.serve_forever, args=(0.05,))
        thread.start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/"
        finally:
            server.shutdown()
            thread.join()


TRIES = """
    const [address, done] = arguments;
    const frame = document.querySelector("iframe");
    const loaded = () => new Promise((resolve) => frame.addEventListener("load", resolve, { once: true }));
    (async () => {
      await fetch(`${address}marker`, { method: "POST", mode: "no-cors", body: "intruder" }).catch(() => {});
      const form = document.createElement("form");
      Object.assign(form, { method: "POST", action: `${address}marker`, target: "frame" });
      form.append(Object.assign(document.createElement("input"), { name: "intruder" }));
      document.body.appendChild(form).submit();
      await loaded();
      frame.src = address;
      await loaded();
      done(await fetch(`${address}state`).then((answer) => answer.text(), () => "unreadable"));
    })();
"""


def test_another_site_cannot_press_read_or_frame_it_even_knowing_its_address(page, tmp_path):
    with other_site(tmp_path) as elsewhere:
        page.browser.get(elsewhere)
        assert page.browser.execute_async_script(TRIES, page.address) == "unreadable"
        page.browser.switch_to.frame(0)
        assert page.browser.find_elements("id", "record") == []
    assert not any("intruder" in line for line in page.log())
