import pytest

from tests.host.tools.monitor.pages import chromium


@pytest.fixture(scope="session")
def started_browser(tmp_path_factory):
    with chromium(tmp_path_factory.mktemp("profile")) as browser:
        yield browser


@pytest.fixture
def browser(started_browser):
    """One Chromium for all the pages. None stays open after its test, and none's errors are left over."""
    yield started_browser
    started_browser.get("about:blank")
    started_browser.get_log("browser")
