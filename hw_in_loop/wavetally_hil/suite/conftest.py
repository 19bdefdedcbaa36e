"""Hands the command line's choices to the cases."""

import pytest

from wavetally_hil.regression.runner import CHOICES, Choices


def _choices(config: pytest.Config) -> Choices:
    return config.stash.setdefault(CHOICES, Choices())


@pytest.fixture
def choices(pytestconfig: pytest.Config) -> Choices:
    return _choices(pytestconfig)


def pytest_generate_tests(metafunc: pytest.Metafunc) -> None:
    if "source" in metafunc.fixturenames:
        none = pytest.param(None, id="none", marks=pytest.mark.skip(reason="name a file with --source"))
        sources = [pytest.param(signal, id=signal.name) for signal in _choices(metafunc.config).sources]
        metafunc.parametrize("source", sources or [none])
