"""A monitor on a simulated board, and a headless Chromium that can reach nothing but loopback."""

import json
import os
import shutil
import threading
import time
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from urllib.request import urlopen

import pytest

from wavetally.tools.monitor import monitor

PATIENCE_S = 120
FLAGS = (
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    "--window-size=1366,768",
)
INKED_PIXELS = """
    const canvas = document.getElementById(arguments[0]);
    const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    const [red, green, blue] = arguments[1];
    let count = 0;
    for (let at = 0; at < data.length; at += 4) {
      const distance = Math.hypot(data[at] - red, data[at + 1] - green, data[at + 2] - blue);
      count += data[at + 3] > 40 && distance < 12;
    }
    return count;
"""


def monitoring(port, setup=None, **options):
    return serving(monitor, port, setup, **options)


@contextmanager
def serving(command, *arguments, **options):
    """Yield the page's address."""
    stop, address = threading.Event(), Future()
    with ThreadPoolExecutor() as pool:
        running = pool.submit(command, *arguments, stop=stop, on_ready=address.set_result, **options)
        try:
            wait([running, address], PATIENCE_S, FIRST_COMPLETED)
            yield address.result(0)
        finally:
            stop.set()
            running.result()


@contextmanager
def chromium(profile_folder):
    webdriver = pytest.importorskip("selenium.webdriver", reason="selenium is not installed")
    program, driver = shutil.which("chromium") or shutil.which("google-chrome"), shutil.which("chromedriver")
    if not (program and driver):
        pytest.skip("chromium and chromedriver are not on PATH")
    options = webdriver.ChromeOptions()
    options.binary_location = program
    options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    for flag in (*FLAGS, f"--user-data-dir={profile_folder}", *(["--no-sandbox"] if is_root else [])):
        options.add_argument(flag)
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as browser:
        yield browser


def until(condition):
    """Return the first true value of `condition()`."""
    deadline = time.monotonic() + PATIENCE_S
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.1)
    return value


class Page:
    """An open page, worked as a user works it."""

    def __init__(self, browser, address):
        self.browser, self.address = browser, address
        browser.get(address)

    def find(self, selector):
        return self.browser.find_element("css selector", selector)

    def text(self, selector):
        """In one step, since the page may replace the element at any moment."""
        return self.browser.execute_script(
            "return document.querySelector(arguments[0])?.innerText ?? ''", selector
        )

    def shows(self, selector, words):
        return until(lambda: words in self.text(selector))

    def actions(self):
        from selenium.webdriver import ActionChains

        return ActionChains(self.browser, duration=0)

    def type(self, *keys):
        """To whatever has the focus."""
        self.actions().send_keys(*keys).perform()

    def choose(self, selector, value):
        self.find(f'{selector} option[value="{value}"]').click()

    def pixels(self, canvas, colour):
        return self.browser.execute_script(INKED_PIXELS, canvas, colour)

    def picture(self):
        return self.browser.execute_script("return document.getElementById('traces').toDataURL()")


class MonitorPage(Page):
    def __init__(self, browser, address, folder=None):
        super().__init__(browser, address)
        self.folder = folder

    def waves(self):
        return int(self.text("#counted").split()[0].replace(",", ""))

    def state(self):
        with urlopen(f"{self.address}state") as answer:
            return json.load(answer)

    def log(self):
        return [entry["text"] for entry in self.state()["log"]]

    def record(self):
        self.find("#record").click()
        self.shows("#saving", "Recording to")
