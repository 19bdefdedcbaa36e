"""Fixtures and settings for every test."""

import os
from collections import Counter
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from wavetally.cli import main
from wavetally_hil import images

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=int(os.environ.get("WAVETALLY_EXAMPLES", "25")),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

for variable in (images.PICO_VARIABLE, images.QEMU_VARIABLE):
    if image := images.find_image(variable):
        os.environ[variable] = str(image)


def pytest_unconfigure(config):
    """End with what was not tested, which a count of passes hides."""
    reporter = config.pluginmanager.get_plugin("terminalreporter")
    if (
        reporter
        and {"passed", "failed", "skipped"} & set(reporter.stats)
        and not hasattr(config, "workerinput")
    ):
        reasons = Counter(
            each.longrepr[2].removeprefix("Skipped: ") for each in reporter.stats.get("skipped", ())
        )
        listed = "; ".join(f"{count} ({reason})" for reason, count in reasons.most_common())
        reporter.write_line(f"Tests skipped: {listed}." if reasons else "No test was skipped.")


@pytest.fixture(scope="session")
def data():
    """The folder of real EEG, which is not part of the project."""
    default = Path(__file__).parents[2] / "shared" / "data"
    folder = Path(os.environ.get("WAVETALLY_DATA", default))
    if not folder.is_dir():
        pytest.skip("no real EEG: set WAVETALLY_DATA to its folder")
    return folder


@pytest.fixture
def cli(capsys):
    """Run a command in this process, and return its exit status, output and error text."""

    def run(*arguments):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run
