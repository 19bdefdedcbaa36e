"""`analyze`: the obvious answer for a sine, the fixed keys, each level, and the report."""

import json
import re

import numpy as np
import pandas as pd
import pytest

from tests.host.methods.analysis.signals import RATE_HZ, sine
from wavetally import InputError, Setup, analyze, export, read_signal, record
from wavetally_hil.synthetic import synthetic_eeg


def analysed(*rows, labels=("O1", "O2"), **options):
    return analyze(np.stack(rows), rate_hz=RATE_HZ, unit="uV", labels=labels[: len(rows)], **options)


@pytest.fixture(scope="module")
def recordings(tmp_path_factory):
    folder = tmp_path_factory.mktemp("levels")
    paths = {level: folder / f"{level}.wtr" for level in ("trend", "counts", "waves", "raw")}
    for level, path in paths.items():
        record("sim:synthetic", path, Setup(level=level, channels=["Fp1", "O1"]), duration_s=64)
    return paths


def test_a_10_hz_sine_on_a_60_mv_offset_is_clean_alpha():
    channel = analysed(60_000 + sine(10, 50, 60)).summary["channels"]["O1"]
    assert channel["artifact_pct"] == 0
    assert channel["band_time_pct"]["alpha"] > 95
    assert channel["band_amplitude_uv"]["alpha"] == pytest.approx(50, rel=0.05)
    assert channel["period"]["share_pct"]["alpha"] > 99
    assert channel["symmetry"]["composite"] <= 1
    frequencies_hz = (
        channel["period"]["mean_hz"]["alpha"],
        channel["symmetry"]["mean_hz"],
        channel["hjorth"]["mobility_hz"],
    )
    assert frequencies_hz == pytest.approx([10] * 3, abs=0.05)


@pytest.mark.parametrize(("band", "frequency_hz"), [("delta", 2), ("theta", 6), ("beta1", 20)])
def test_each_band_has_its_own_sine(band, frequency_hz):
    times_pct = analysed(sine(frequency_hz, 60, 30)).summary["channels"]["O1"]["band_time_pct"]
    assert times_pct.pop(band) > 90
    assert max(times_pct.values()) < 2


def test_the_edges_of_whitmores_bands_are_settings(tmp_path):
    (tmp_path / "edges.toml").write_text("[period]\ntheta_hz = [4, 9]\nalpha_hz = [9, 13]\n")
    shares = [
        analysed(sine(8.5, 50, 20), profile=profile).summary["channels"]["O1"]["period"]["share_pct"]
        for profile in (None, tmp_path / "edges.toml")
    ]
    assert (shares[0]["alpha"], shares[1]["theta"]) == pytest.approx((100, 100), abs=1)


def test_rejected_time_is_reported_and_stays_out_of_the_counts():
    samples = sine(10, 50, 60)
    samples[20 * RATE_HZ : 30 * RATE_HZ] += np.random.default_rng(0).normal(0, 200, 10 * RATE_HZ)
    channel = analysed(samples).summary["channels"]["O1"]
    assert 100 / 6 <= channel["artifact_pct"] <= 20
    assert channel["band_time_pct"]["alpha"] > 95
    assert channel["symmetry"]["simple"] < 505


def test_a_channels_role_comes_from_its_label():
    beats = np.tile(np.pad(900 * np.hanning(11), (0, 189)), 75)
    channels = analysed(sine(10, 50, 60), beats, labels=("O1", "ECG")).summary["channels"]
    assert channels["ECG"]["heart_rate_bpm"] == pytest.approx(75, abs=0.2)
    assert channels["ECG"]["band_time_pct"]["alpha"] is channels["O1"]["heart_rate_bpm"] is None


def test_every_level_gives_the_same_band_times(recordings):
    epochs = {level: analyze(path).table("epochs") for level, path in recordings.items()}
    for level in ("counts", "waves"):
        pd.testing.assert_frame_equal(*(epochs[one].drop(columns="clock_time") for one in (level, "raw")))
    assert epochs["trend"].band_time_pct_alpha.tolist() == pytest.approx(
        epochs["raw"].band_time_pct_alpha.tolist(), rel=0.03
    )


@pytest.mark.parametrize(
    ("level", "has", "lacks"),
    [
        ("trend", "Time in each band", "Period histogram"),
        ("counts", "Period histogram", "Fujimori"),
        ("waves", "Fujimori", "Other signals"),
    ],
)
def test_the_report_stands_alone_and_shows_what_the_level_holds(cli, recordings, tmp_path, level, has, lacks):
    assert cli("analyze", recordings[level], "-o", tmp_path)[0] == 0
    page = (tmp_path / "report.html").read_text("utf-8")
    titles = " ".join(re.findall(r"<h2[^>]*>(.*?)</h2>", page))
    assert titles.startswith("Signal quality")
    assert has in titles
    assert lacks not in titles
    assert not re.findall(r'(?:src|href)="(?!#|data:)', page)


def test_a_long_recordings_report_opens_with_an_overview(tmp_path):
    minute = synthetic_eeg(60, channel_count=1, rate_hz=100).microvolts()
    analyze(np.tile(minute, 130), rate_hz=100, unit="uV").write(tmp_path)
    first = re.search(r"<h2[^>]*>(.*?)</h2>", (tmp_path / "report.html").read_text("utf-8"))
    assert "Overview" in first[1]


def test_the_command_writes_the_fixed_keys_and_single_waves(cli, tmp_path):
    export(read_signal(sine(10, 50, 10), rate_hz=RATE_HZ, unit="uV", labels=["O1"]), tmp_path / "sine.bdf")
    assert cli("analyze", tmp_path / "sine.bdf", "-o", tmp_path / "out", "--waves", "--no-report")[0] == 0
    channel = json.loads((tmp_path / "out/summary.json").read_text("utf-8"))["channels"]["O1"]
    assert list(channel["band_time_pct"]) == ["delta", "theta", "alpha", "beta1"]
    assert (
        list(channel["period"]["share_pct"])
        == list(channel["period"]["mean_hz"])
        == ["theta", "alpha", "beta"]
    )
    assert {"simple", "composite", "mean_hz"} <= channel["symmetry"].keys()
    waves = pd.read_csv(tmp_path / "out/waves.csv").query("stage == 2 and onset_s > 1")
    assert (waves.frequency_hz.median(), waves.amplitude_uv.median()) == (10, pytest.approx(50, rel=0.05))
    assert not (tmp_path / "out/report.html").exists()


def test_what_a_level_lacks_is_refused_by_name(recordings):
    with pytest.raises(InputError, match="needs waves or raw"):
        analyze(recordings["counts"]).table("waves")
    with pytest.raises(InputError, match="needs raw"):
        analyze(recordings["waves"], recompute=True)


def test_labels_rename_a_recordings_channels(recordings):
    renamed = analyze(recordings["counts"], labels=["left", "back"], channels=["back"]).summary["channels"]
    assert renamed == {"back": analyze(recordings["counts"]).summary["channels"]["O1"]}


@pytest.mark.parametrize("person", ["S002", "S004"])
def test_closing_the_eyes_raises_alpha_and_little_is_rejected(data, person):
    opened, closed = (
        analyze(data / f"awake/{person}{run}.edf").summary["channels"] for run in ("R01", "R02")
    )
    assert closed["O1.."]["band_time_pct"]["alpha"] > opened["O1.."]["band_time_pct"]["alpha"] + 20
    assert np.mean([channel["artifact_pct"] for channel in closed.values()]) < 15
    assert closed["O1.."]["artifact_pct"] < 15


def test_the_jaw_clench_is_flagged_and_the_quiet_alpha_kept(data):
    recording = analyze(data / "openbci/gui_v4_blinks_jaw_alpha_head.txt").recording
    assert (recording.flags[2:6, 4:7] == 1).any(axis=1).all()
    assert not recording.flags[6:8, 9:].any()
