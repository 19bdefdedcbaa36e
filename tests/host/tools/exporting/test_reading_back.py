"""Every table that one command writes and another can take is read back."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from wavetally import analyze, export, read_signal
from wavetally.descriptions.signal import Marker
from wavetally.methods.sleep.reference import read_hypnogram


@pytest.fixture
def night(tmp_path):
    """Slow waves, alpha, a gap and a flat stretch, so that the stages have many reasons."""
    time_s = np.arange(100 * 1080) / 100
    waves = np.where(time_s % 360 < 150, 90 * np.sin(2 * np.pi * time_s), 20 * np.sin(20 * np.pi * time_s))
    samples = waves + np.random.default_rng(0).normal(0, 6, len(time_s))
    samples[20_000:26_000], samples[60_000:66_000] = np.nan, 0
    export(read_signal(samples, rate_hz=100, labels=["C3"]), tmp_path / "night.bdf")
    return tmp_path / "night.bdf"


def test_our_hypnogram_serves_as_a_reference_and_as_stages(cli, night, tmp_path):
    first, second = tmp_path / "first/hypnogram.csv", tmp_path / "second/hypnogram.csv"
    assert cli("sleep", night, "-o", first.parent, "--no-report")[0] == 0
    stages = tuple(pd.read_csv(first).stage)
    assert len(set(stages)) > 1
    assert cli("sleep", night, "-o", second.parent, "--no-report", "--reference", first)[0] == 0
    assert tuple(pd.read_csv(second).reference) == read_hypnogram(second).stages == stages
    assert cli("export", night, "-o", tmp_path / "staged.edf", "--stages", first)[0] == 0
    assert read_hypnogram(tmp_path / "staged.edf").stages == stages


def test_reasons_that_hold_every_separator_do_not_hide_the_stages(tmp_path):
    rows = "".join(f'{30 * epoch},N2,0.9,"spindles; 3\t| 4, 5"\n' for epoch in range(9))
    (tmp_path / "hypnogram.csv").write_text("onset_s,stage,confidence,reason\n" + rows)
    assert read_hypnogram(tmp_path / "hypnogram.csv").stages == ("N2",) * 9


@pytest.mark.parametrize("rate_hz", [50, 128, 173.61, 250, 2048])
def test_our_table_of_samples_gives_the_same_signal(tmp_path, rate_hz):
    samples = np.random.default_rng(1).normal(0, 30, (3, 6000))
    samples[:, 700] = samples[:, 1000:1300] = np.nan
    signal = read_signal(samples, rate_hz=rate_hz, labels=["EEG C3-A2", "EOG left", "=A; 1"])
    export(signal, tmp_path / "samples.csv", table="samples")
    back = read_signal(tmp_path / "samples.csv")
    assert (back.labels, back.sample_rate_hz, back.gaps) == (signal.labels, rate_hz, signal.gaps)
    assert_allclose(back.microvolts(), samples, atol=0.01)


def test_our_tables_of_markers_serve_as_marks(tmp_path):
    markers = (Marker(0.004, "=1+1"), Marker(1.25, 'eyes "closed"; 3,5', 2.5), Marker(1020.5, "脳波"))
    plain = read_signal(np.random.default_rng(2).normal(0, 20, 50 * 1030), rate_hz=50, labels=["C3"])
    analyze(replace(plain, markers=markers)).write(tmp_path, report=False)
    export(replace(plain, markers=markers), tmp_path / "exported.csv", table="markers")
    for name in ("markers.csv", "exported.csv"):
        assert read_signal(plain, marks=tmp_path / name).markers == markers
