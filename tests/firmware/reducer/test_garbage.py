"""A collection costs an armed Pico a quarter of a second, and an ESP32 samples."""

from pathlib import Path

import pytest

from wavetally.descriptions.profile import Profile
from wavetally.sources.reduction.plan import make_plan
from wavetally_hil.script import run_script
from wavetally_hil.sim.port import has_micropython


@pytest.mark.skipif(not has_micropython(), reason="no MicroPython")
def test_reducing_leaves_no_garbage_for_each_channel(tmp_path):
    plan = tmp_path / "plan"
    plan.write_bytes(make_plan(Profile(), 250, ["Fp1", "Fp2", "C3", "C4", "P3", "P4", "O1", "O2"]))
    intervals, channels, block_bytes = 10, 8, 32
    garbage_bytes = int(run_script(Path(__file__).with_name("garbage.py"), str(plan)))
    assert garbage_bytes < intervals * channels * block_bytes
