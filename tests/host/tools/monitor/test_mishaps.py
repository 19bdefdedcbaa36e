"""The monitor in Chromium, with stray keys and clicks, a pulled cable, a reset and a failing disk."""

import os
import time
from pathlib import Path

import pytest

from tests.host.boards.device.boards import cabled_board
from tests.host.tools.monitor.pages import MonitorPage, monitoring, until
from wavetally.boards.device import Setup
from wavetally.boards.ports import PortRequest
from wavetally.sources.stream import read_recording

ONE_CHANNEL = "sim:synthetic,channels=1"


def only_recording(folder):
    (path,) = folder.iterdir()
    return read_recording(path)


def test_no_stray_key_or_click_loses_a_marker_or_ends_or_starts_a_recording(browser, tmp_path):
    with monitoring(ONE_CHANNEL, folder=tmp_path) as address:
        page = MonitorPage(browser, address)
        page.shows("#source", "1 channel")
        page.actions().double_click(page.find("#record")).send_keys("1").perform()
        page.shows("#saving", "Recording to")
        time.sleep(1)  # or the guard against double clicks would hide a stray key
        page.type(" \n")
        page.find("#record").send_keys(" \n")
        page.find("#marker-text").send_keys("eyes closed\n")
        page.shows("#log", "s: eyes closed")
        for digit, control, value in (("2", "#scale", "50"), ("5", "#span", "20")):
            page.choose(control, value)
            page.type(digit)
            page.shows("#log", f"s: {digit}")
            page.find(control).send_keys(digit)  # with the focus on it
            until(lambda digit=digit: page.text("#log").count(f"s: {digit}") == 2)
            assert page.find(control).get_attribute("value") == value
        page.actions().click(page.find("#record")).pause(0.4).click().perform()
        page.shows("#log", "Saved")
        page.type("9")
        page.shows("#log", "not saved")
        assert page.text("#record") == "Record"
    assert [marker.text for marker in only_recording(tmp_path).markers] == ["1", "eyes closed", *"2255"]


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs Linux's /dev/full")
def test_a_full_disk_stays_on_the_page_and_no_marker_is_confirmed_until_a_new_file_begins(browser, tmp_path):
    with monitoring(ONE_CHANNEL, folder=tmp_path) as address, open("/dev/full", "wb") as full:
        page = MonitorPage(browser, address)
        page.record()
        (path,) = tmp_path.iterdir()
        (descriptor,) = (link for link in Path("/proc/self/fd").iterdir() if link.resolve() == path)
        os.dup2(full.fileno(), int(descriptor.name))
        page.shows("#notice", "No space left")
        until(lambda: page.state()["elapsed_s"] > 3)  # past the second header
        page.type("4")
        page.shows("#notice", "“4” was not set")
        assert "No space left" in page.text("#notice")
        assert (page.text("#saving"), "Marker at" in page.text("#log")) == ("", False)
        page.record()
        until(lambda: not page.find("#notice").is_displayed())


def test_the_page_tells_the_truth_through_a_pulled_cable_a_reset_and_ctrl_c(browser, tmp_path):
    with (
        cabled_board(tmp_path / "ttyACM0", PortRequest(realtime=True)) as cable,
        monitoring(str(cable.path), Setup(channels=[1]), folder=tmp_path / "out") as address,
    ):
        page = MonitorPage(browser, address)
        page.record()
        until(lambda: page.text("#elapsed") == "0:01")
        cable.unplug()
        page.shows("#notice", "Waiting")
        page.type("3")
        page.shows("#notice", "“3” was not set")
        assert "no signal" in page.text("#channels")
        cable.link.control("reset")
        time.sleep(1)
        cable.plug()
        until(lambda: not page.find("#notice").is_displayed())
        assert "“3” was not set" in page.text("#log")
        page.type("6")
        page.shows("#log", "s: 6")
        page.shows("#channels", "good")
        shown, log = page.state(), page.text("#log")
    page.shows("#notice", "The monitor has stopped")
    assert (page.text("#saving"), page.text("#record"), browser.title) == ("", "Record", "wavetally monitor")
    assert "no signal" in page.text("#channels")

    recording = only_recording(tmp_path / "out")
    (marker,) = recording.markers
    assert f"Marker at {marker.onset_s:.2f} s: 6" in log
    assert marker.onset_s < shown["elapsed_s"] <= recording.duration_s
    assert shown["lost_samples"] == pytest.approx(recording.acquisition.lost_samples, abs=2)
    assert shown["lost_samples"] > 250


def test_a_summary_of_16_channels_fits_the_log(browser):
    with monitoring("sim:synthetic,channels=16") as address:
        page = MonitorPage(browser, address)
        page.shows("#source", "16 channels")
        page.type("s")
        page.shows("#log", "Shares and mean frequencies")
        log, table = page.find("#log").rect, page.find("#log table").rect
        for start, size in (("x", "width"), ("y", "height")):
            assert table[start] + table[size] <= log[start] + log[size]
        assert table["y"] + table["height"] <= browser.execute_script("return innerHeight")
