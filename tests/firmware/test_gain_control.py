"""Automatic gain, on the modelled ADS1299."""

import edfio
import numpy as np
import pytest

from tests.firmware.recorded import RATE_HZ, fields, raw_counts, record, spans
from wavetally_protocol.packing import unpack_extrema

SECONDS = 100


@pytest.fixture(scope="module")
def drifting(tmp_path_factory):
    """Channel A drifts to 300 mV and back, by way of a level between the two thresholds. B stays put."""
    time_s = np.arange(SECONDS * RATE_HZ) / RATE_HZ
    offset_uv = np.interp(time_s, [0, 2, 12, 14, 16, 56, 58], [0, 0, 300e3, 300e3, 140e3, 140e3, 0])
    rows = np.array([offset_uv, np.zeros_like(time_s)]) + 50 * np.sin(2 * np.pi * 10 * time_s)
    signals = [
        edfio.BdfSignal(row, RATE_HZ, label=label, physical_dimension="uV", physical_range=(-4e5, 4e5))
        for label, row in zip("AB", rows, strict=True)
    ]
    path = tmp_path_factory.mktemp("gain") / "drifting.bdf"
    edfio.Bdf(signals).write(path)
    return str(path), rows


def test_the_gain_steps_down_near_the_rail_and_back_late_and_microvolts_stay_right(drifting):
    path, rows = drifting
    frames = record(path, SECONDS, level="raw", automatic_gain=True)
    down, up = fields(frames, "gain_change")
    assert [(change.channel, change.gain) for change in (down, up)] == [(0, 12), (0, 24)]
    assert 7.4 < down.sample / RATE_HZ < 8  # 164 mV is 7/8 of full scale
    assert 86 < up.sample / RATE_HZ < 87.5  # 30 s after falling below 117 mV
    assert spans(frames, "gap") == [(change.sample - 3, change.sample) for change in (down, up)]
    assert {gap.cause for gap in fields(frames, "gap")} == {"gain_change"}
    gains, counts = raw_counts(frames, 2)
    expected = np.hstack([rows[:, start:stop] for start, stop in spans(frames, "raw")])
    assert np.abs(counts * 4.5e6 / gains / 2**23 - expected).max() < 1
    assert [list(header.gains) for header in fields(frames, "header")] == [[24, 24], [24, 24], [12, 24]]


def test_the_reducer_measures_the_same_waves_at_either_gain(drifting):
    frames = record(drifting[0], SECONDS, automatic_gain=True)
    found = np.array([item for piece in fields(frames, "extrema") for item in unpack_extrema(piece.body)])
    for start_s in (40, 92):
        values = found[(found[:, 0] == 0) & (found[:, 1] // RATE_HZ == start_s), 2]
        assert np.abs(np.diff(values)).mean() / 8 == pytest.approx(100, rel=0.05)


def test_it_is_off_unless_asked_for_and_leaves_a_loose_electrode_alone(drifting):
    assert not fields(record(drifting[0], 15), "gain_change")
    assert not fields(record("synthetic,pull=1", 5, channels=[1], automatic_gain=True), "gain_change")
