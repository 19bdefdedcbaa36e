"""The storage tests need MicroPython's own file systems."""

import pytest

from wavetally_hil.bench.figure import UnavailableError
from wavetally_hil.script import find_interpreter


@pytest.fixture
def micropython():
    try:
        return find_interpreter()
    except UnavailableError as reason:
        pytest.skip(str(reason))
