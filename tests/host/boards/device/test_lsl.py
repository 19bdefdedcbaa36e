"""`record --lsl` publishes samples and markers at even times."""

import json
import math
import os
import secrets
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from wavetally.boards.device.lsl import Timebase
from wavetally.sources.stream import read_recording

# No query leaves this computer, and no other test's streams are seen.
LOOPBACK_ONLY = """
[ports]
IPv6 = disable
[multicast]
ResolveScope = machine
MachineAddresses = {{127.0.0.1}}
ListenAddress = 127.0.0.1
[lab]
KnownPeers = {{}}
SessionID = {session}
"""


def test_an_inlet_gets_the_files_samples_and_markers(tmp_path):
    pytest.importorskip("pylsl", reason="pylsl is not installed: install wavetally[lsl]")
    (tmp_path / "lsl.cfg").write_text(LOOPBACK_ONLY.format(session=secrets.token_hex(8)))
    command = [sys.executable, Path(__file__).with_name("lsl_listener.py"), tmp_path / "rec.wtr"]
    environment = os.environ | {"LSLAPICFG": str(tmp_path / "lsl.cfg")}
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr
    assert str(tmp_path / "lsl.cfg") in done.stderr
    heard = json.loads(done.stdout)
    assert heard["info"] == [["O1", "EOG left"], ["EEG", "EOG"], 250]

    (samples, times_s), (markers, marker_times_s) = heard["EEG"], heard["Markers"]
    recorded = read_recording(tmp_path / "rec.wtr").signal.microvolts().T.astype(np.float32)
    (first,) = np.flatnonzero((recorded == samples[0]).all(axis=1))
    np.testing.assert_array_equal(samples, recorded[first : first + len(samples)])
    np.testing.assert_allclose(np.diff(times_s), 1 / 250, rtol=0.005)
    at_sample = {
        text: first + (time_s - times_s[0]) * 250
        for (text,), time_s in zip(markers, marker_times_s, strict=True)
    }
    assert at_sample.keys() == {"eyes <closed>", "trigger 1"}
    assert at_sample["eyes <closed>"] == pytest.approx(heard["marked"], abs=1)
    assert math.remainder(at_sample["trigger 1"], 1.3 * 250) == pytest.approx(0, abs=1.5)


def test_times_follow_a_fast_converter_and_a_slow_crystal_through_lumpy_arrivals():
    def converted_s(sample):
        return 100 + sample / 251.25

    timebase, delays = Timebase(250), np.random.default_rng(6).exponential(0.03, 15_000)
    timebase.arrived(0, 100.05)
    errors_s = []
    for lump, delay_s in enumerate(delays, 1):  # an hour
        sample = 64 * lump
        if lump % 4 == 0:
            timebase.clock(sample, round((converted_s(sample) - 100) * 1e6 * (1 - 50e-6)))
        errors_s.append(timebase.time_s(sample) - converted_s(sample))
        timebase.arrived(sample, converted_s(sample) + 0.002 + delay_s)
    assert np.abs(errors_s[300:]).max() < 0.01
    assert np.abs(np.diff(errors_s[10:])).max() < 0.001
