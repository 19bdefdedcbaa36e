"""The regression suite can fail: each planted fault is caught, and by its own symptom."""

import os
import random
import re
from array import array
from contextlib import closing
from pathlib import Path
from unittest.mock import Mock

import pytest

from tests.hw_in_loop.planted_faults import FAULTS, OVERFLOW
from wavetally.boards.device import Setup
from wavetally.descriptions.profile import Profile
from wavetally.sources.reduction.plan import make_plan
from wavetally_firmware.kernels.buffers import read_plan
from wavetally_firmware.reducer import Reducer
from wavetally_hil.images import QEMU_VARIABLE
from wavetally_hil.qemu.port import emulate
from wavetally_hil.regression import golden
from wavetally_hil.regression.bench import Bench
from wavetally_hil.regression.runner import run_suite
from wavetally_hil.regression.runs import to_counts
from wavetally_hil.rig import KernelRig, kernels_on
from wavetally_hil.sim.port import has_micropython, simulate

pytestmark = pytest.mark.skipif(not has_micropython(), reason="needs MicroPython's unix port")
HANGS = ("an allocation in the interrupt", "Ctrl-C left on", "a loop that never ends")


@pytest.fixture(autouse=True)
def seeded_tokens(monkeypatch):
    """A token's own bytes can set a fault off early, with another symptom: one of them may be Ctrl-C."""
    monkeypatch.setattr(
        "wavetally.boards.device.exchange.secrets", Mock(randbits=random.Random(0).getrandbits)
    )


def failures(opener, cases, limit_s=None):
    with closing(Bench("sim:synthetic", opener=opener, limit_s=limit_s)) as bench:
        results = run_suite(bench, select=cases, stop_at_failure=True)
    return [result.remark for result in results if result.outcome == "failed"]


@pytest.mark.parametrize("name", FAULTS)
def test_the_suite_catches(name, tmp_path):
    fault = FAULTS[name]
    package = fault.plant(tmp_path)
    remarks = failures(
        lambda: simulate("synthetic", firmware=package), fault.cases, 4 if name in HANGS else None
    )
    assert remarks, "the fault survived"
    assert re.search(fault.symptom, remarks[0])


def sums_of_a_sine():
    counts = to_counts(golden.sine().microvolts(0, 4)[:1], Setup())[0] + 2**23
    reducer = Reducer(read_plan(make_plan(Profile(), 250)), bytes(1), [1465], Mock())
    reducer.make_counts()
    reducer.take(0, array("i", counts), len(counts), len(counts), 0)
    return list(reducer.channels[0].sums)


def sums_on_the_rig(package):
    with kernels_on(KernelRig("armv6m"), package):
        return sums_of_a_sine()


def test_a_32_bit_overflow_passes_on_sim_and_is_caught_by_the_rig(tmp_path):
    package, expected = OVERFLOW.plant(tmp_path), sums_of_a_sine()
    assert not failures(lambda: simulate("synthetic", firmware=package), OVERFLOW.cases)
    assert sums_on_the_rig(None) == expected
    assert sums_on_the_rig(package) != expected


@pytest.mark.skipif(QEMU_VARIABLE not in os.environ, reason=f"no image in {QEMU_VARIABLE}")
def test_a_32_bit_overflow_is_caught_under_qemu(tmp_path):
    package = OVERFLOW.plant(tmp_path)
    image = Path(os.environ[QEMU_VARIABLE])
    assert not failures(lambda: emulate(image), OVERFLOW.cases)
    assert failures(lambda: emulate(image, firmware=package), OVERFLOW.cases, limit_s=10)
