"""Who may see the monitor and press its buttons."""

from contextlib import closing
from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest

from wavetally.ground.errors import InputError
from wavetally.tools.monitor.server import serve


class Panel:
    def __init__(self):
        self.pressed = []
        self.answers = {"state": dict}

    def press(self, button, text):
        self.pressed.append((button, text))


@pytest.fixture
def served():
    panel = Panel()
    with serve(panel) as address:
        yield panel, urlsplit(address)


def ask(address, method, path, body=None, **headers):
    with closing(HTTPConnection(address.hostname, address.port)) as connection:
        connection.request(method, path, body, headers)
        answer = connection.getresponse()
        return answer.status, answer.read()


def test_the_pages_own_requests_are_served_on_loopback(served):
    panel, address = served
    assert address.hostname == "127.0.0.1"
    assert ask(address, "GET", f"{address.path}state?run=7") == (200, b'{"run":"7"}')
    assert (
        ask(address, "POST", f"{address.path}marker", "µ".encode(), Origin=f"http://{address.netloc}")[0]
        == 200
    )
    assert panel.pressed == [("marker", "µ")]


@pytest.mark.parametrize("path", ["/", "/state", "/wrong/state", "/%C3%A9/"])
def test_nothing_is_served_without_the_secret(served, path):
    assert ask(served[1], "GET", path)[0] == 403


def test_only_the_pages_files_are_served(served):
    _, address = served
    assert ask(address, "GET", f"{address.path}../server.py")[0] == 404


@pytest.mark.parametrize(
    "headers",
    [
        {},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "http://other.test", "Host": "other.test"},
    ],
)
def test_a_press_from_another_origin_or_under_another_name_is_refused(served, headers):
    panel, address = served
    assert ask(address, "POST", f"{address.path}record", **headers)[0] == 403
    assert panel.pressed == []


def test_a_port_in_use_gets_a_sentence(served):
    with pytest.raises(InputError, match="--http-port"), serve(Panel(), served[1].port):
        pass
