"""The mark of tests that run on the emulated Pico."""

import os
from importlib import util

import pytest

needs_image = pytest.mark.skipif(
    not (os.environ.get("WAVETALLY_PICO_IMAGE") and util.find_spec("rp2040py")),
    reason="no emulated Pico: run `make images`",
)
