"""A break of unknown length stays one on export, and sleep reckons nothing across it."""

import math
from dataclasses import replace

import numpy as np
import pytest

from tests.host.sources.stream.test_parts import part
from wavetally import export, open_recording, read_signal, score_sleep, to_frame, to_mne
from wavetally.descriptions.signal import UNKNOWN_BREAK, Marker
from wavetally.methods.sleep.stages import STAGES
from wavetally.methods.sleep.statistics import sleep_statistics
from wavetally_hil.synthetic_sleep import synthetic_night


@pytest.mark.parametrize("suffix", [".bdf", ".edf"])
def test_the_break_survives_every_export(tmp_path, suffix):
    (tmp_path / "log.wtr").write_bytes(part(0, 0) + part(1, None))
    (found,) = open_recording(tmp_path / "log.wtr").unknown_breaks
    export(tmp_path / "log.wtr", tmp_path / f"log{suffix}")
    assert open_recording(tmp_path / f"log{suffix}").unknown_breaks == (found,)
    assert to_frame(tmp_path / "log.wtr", "markers").text.tolist().count(UNKNOWN_BREAK) == 1
    assert list(to_mne(tmp_path / "log.wtr").annotations.description).count(UNKNOWN_BREAK) == 1


def test_no_evidence_crosses_the_break_and_no_efficiency_spans_it():
    samples = synthetic_night(["W"] * 4 + ["N2"] * 5 + ["N1"] * 3 + ["W"] * 4).microvolts()
    samples[:, 24_000:27_000] = np.nan
    signal = read_signal(samples, rate_hz=100, labels=["C3"])
    over_a_gap = score_sleep(signal)
    over_a_break = score_sleep(replace(signal, markers=(Marker(240, UNKNOWN_BREAK, 30),)))
    n2 = STAGES.index("N2")
    assert over_a_break.probabilities[9, n2] < over_a_gap.probabilities[9, n2] / 2
    assert over_a_gap.statistics.efficiency_pct > 0
    assert math.isnan(over_a_break.statistics.efficiency_pct)
    assert over_a_break.summary["statistics"]["time_in_bed_min"] is None


def test_only_what_spans_the_break_is_unknown():
    stages = ["W", "W", "N2", "R", "?", "W", "N2"]
    whole, broken = sleep_statistics(stages), sleep_statistics(stages, [5])
    for name in ("total_sleep_min", "sleep_latency_min", "rem_latency_min"):
        assert getattr(broken, name) == getattr(whole, name) > 0
    assert math.isnan(broken.wake_after_sleep_onset_min)
    assert math.isnan(sleep_statistics(stages, [1]).sleep_latency_min)
