"""Runs each case of sdcard_cases.py under the real MicroPython, whose FatFs and viper they need."""

import re
from pathlib import Path

import pytest

from wavetally_hil.script import run_script

CASES = Path(__file__).with_name("sdcard_cases.py")


@pytest.mark.usefixtures("micropython")
@pytest.mark.parametrize("case", re.findall(r"^def case_(\w+)", CASES.read_text("utf-8"), re.MULTILINE))
def test_that(case):
    assert run_script(CASES, case) == "passed\n"
