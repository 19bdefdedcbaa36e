"""Adaptive segmentation: where its boundaries fall, and what it says of the segments."""

import numpy as np
import pandas as pd
import pytest

from wavetally import InputError, export, hjorth, segment
from wavetally.descriptions import excerpt
from wavetally.methods.segmentation import SegmentationSettings
from wavetally_hil.bench.segmentation import RATE_HZ, located_pct, noisy_rhythm
from wavetally_hil.synthetic import synthetic_eeg


@pytest.mark.parametrize("change", ["amplitude", "frequency"])
@pytest.mark.parametrize("factor", [2, 0.5])
def test_a_doubling_is_located_within_a_fifth_of_a_window_nine_times_in_ten(change, factor):
    assert located_pct(change, factor, trials=60) >= 90


@pytest.mark.parametrize("frequency_hz", [3, 6, 10, 20])
def test_a_steady_rhythm_stays_one_segment(frequency_hz):
    samples = noisy_rhythm(np.full(60 * RATE_HZ, frequency_hz), 1, np.random.default_rng(frequency_hz))
    (only,) = segment(samples, rate_hz=RATE_HZ, unit="uV").table().itertuples()
    assert (only.onset_s, only.duration_s) == (0, 60)


def test_segments_tile_the_chosen_time_and_hold_its_hjorth_parameters():
    result = segment(synthetic_eeg(30), channels=["O1"], intervals=[(2, 12), (20, 28)])
    rows = result.segments["O1"]
    assert len(rows) > 4
    assert rows["duration_s"].sum() == pytest.approx(18)
    for onset_s, duration_s, *parameters in rows.tolist():
        samples = result.signal.microvolts(onset_s, onset_s + duration_s)[0]
        assert parameters == pytest.approx(hjorth(samples, 250), rel=1e-4)


def test_the_size_of_the_pieces_changes_nothing(monkeypatch):
    signal = synthetic_eeg(60, channel_count=2)
    whole = segment(signal).table()
    monkeypatch.setattr(excerpt, "_PIECE_VALUES", 1)
    pd.testing.assert_frame_equal(segment(signal).table(), whole, rtol=1e-3)


def test_left_is_set_against_right():
    left = synthetic_eeg(30).microvolts()[6]
    sides = segment(np.stack([left, left / 2]), rate_hz=250, unit="uV", labels=["O1", "O2"]).table("sides")
    (pair,) = sides.itertuples()
    assert (pair.left, pair.right, pair.left_higher_activity_pct) == ("O1", "O2", 100)
    assert pair.left_activity_uv2 == pytest.approx(4 * pair.right_activity_uv2, rel=1e-3)


@pytest.mark.parametrize(
    "wrong", [{"window_s": 0}, {"step_s": 2}, {"max_lag_s": 0.9}, {"amplitude_threshold_pct": 0}]
)
def test_settings_that_cannot_work_are_refused(wrong):
    with pytest.raises(InputError):
        SegmentationSettings(**wrong)


def test_the_command_writes_the_fixed_columns_and_a_report(cli, tmp_path):
    export(synthetic_eeg(20, channel_count=2), tmp_path / "rest.bdf")
    assert cli("segment", tmp_path / "rest.bdf", "-o", tmp_path / "out")[0] == 0
    header = (tmp_path / "out/segments.csv").read_text("utf-8-sig").splitlines()[0]
    assert header == "channel,onset_s,duration_s,activity_uv2,mobility_hz,complexity"
    assert "Left against right" in (tmp_path / "out/report.html").read_text("utf-8")
