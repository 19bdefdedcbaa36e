"""`find`: pattern files, the shipped patterns, and the same matches from a file and from a board."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from tests.host.methods.analysis.signals import RATE_HZ, sine
from wavetally import InputError, Profile, Setup, export, find, read_signal, record
from wavetally.descriptions.patterns import load_pattern
from wavetally_hil.bench import patterns as scores
from wavetally_hil.synthetic import synthetic_eeg


def quiet(duration_s=30):
    return synthetic_eeg(duration_s, artifacts=False, offsets=False).microvolts()[2:3] / 2


def onsets_s(microvolts, pattern):
    return find(microvolts, pattern, rate_hz=RATE_HZ, unit="uV").table().onset_s.tolist()


@pytest.mark.parametrize(
    ("pattern", "shape"),
    [
        ("spike", 250 * np.bartlett(15)),
        ("symmetric_slow_pair", sine(2, 300, 1.5)),
        ("rhythmic_run", sine(5, 150, 3)),
    ],
)
def test_a_shipped_pattern_finds_its_shape_and_nothing_else(pattern, shape):
    microvolts = quiet()
    assert onsets_s(microvolts, pattern) == []
    microvolts[0, 10 * RATE_HZ :][: len(shape)] += shape
    assert onsets_s(microvolts, pattern) == [pytest.approx(10, abs=0.3)]


def test_a_users_file_describes_a_sequence(tmp_path):
    path = tmp_path / "fast then slow.toml"
    path.write_text(
        '[[waves]]\npolarity = "peak"\nduration_ms = [90, 110]\n[[waves]]\nduration_ms = [180, 220]\n'
    )
    cycles = [-40 * np.cos(np.linspace(0, 2 * np.pi, length, endpoint=False)) for length in (25, 50)]
    samples = np.concatenate([*[cycles[0]] * 30, *[cycles[1]] * 10, *[cycles[0]] * 10])
    (event,) = find(samples, path, rate_hz=RATE_HZ, unit="uV").table().itertuples()
    assert event.kind == "fast then slow"
    assert (event.onset_s, event.duration_s) == pytest.approx((2.9, 0.3), abs=0.03)


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("[[waves]]\namplitud_uv = [1, 2]", "amplitude_uv"),
        ("[[waves]]\nduration_ms = [80, 20]", "duration_ms"),
        ("[[waves]]\nstage = 9", "stage"),
        ('[[waves]]\nrise_ms = "short"', "rise_ms"),
        ("[[waves]]\nstage = 3\n[[waves]]\nstage = 1", "waves[2].stage"),
        ("[[waves]]\n[[waves]]\nstage = 4", "waves[2].after_ms"),
        ("[[waves]]\n[[waves]]\nmin_sharpness_ratio = 2", "waves[2].min_sharpness_ratio"),
        ("repeats = 2", "waves"),
    ],
)
def test_a_mistake_in_a_pattern_file_is_named_with_its_key(cli, tmp_path, text, named):
    (tmp_path / "mine.toml").write_text(text)
    status, _, error = cli("find", tmp_path / "any.edf", "--pattern", tmp_path / "mine.toml", "-o", tmp_path)
    assert (status, error.count("\n")) == (2, 1)
    assert named in error
    assert "mine.toml" in error


def test_a_board_a_raw_recording_and_a_file_give_the_same_matches(cli, tmp_path):
    microvolts = quiet(40)
    spikes_s = scores.plant(microvolts, RATE_HZ, "spike_and_wave", 4)
    export(read_signal(microvolts, rate_hz=RATE_HZ, unit="uV", labels=["C3"]), tmp_path / "eeg.bdf")
    port, searching = f"sim:{tmp_path}/eeg.bdf", replace(Profile(), pattern=load_pattern("spike_and_wave"))
    on_board = record(port, tmp_path / "counts.wtr", Setup(level="counts", profile=searching))
    raw, waves = (record(port, tmp_path / f"{level}.wtr", Setup(level=level)) for level in ("raw", "waves"))

    assert cli("find", tmp_path / "eeg.bdf", "--pattern", "spike_and_wave", "-o", tmp_path)[0] == 0
    events = pd.read_csv(tmp_path / "events.csv")
    assert list(events)[:4] == ["onset_s", "duration_s", "channel", "kind"]
    assert len(spikes_s[0]) - 2 <= len(events) <= len(spikes_s[0])
    assert "not a validated" in (tmp_path / "events.html").read_text("utf-8")
    for exact in (find(on_board), find(raw, "spike_and_wave")):
        assert exact.table().onset_s.tolist() == events.onset_s.tolist()
    rebuilt = find(waves, "spike_and_wave")
    assert rebuilt.table().onset_s.tolist() == pytest.approx(events.onset_s.tolist(), abs=0.02)
    assert "approximate" in rebuilt.notes[-1]
    with pytest.raises(InputError, match="has counts only"):
        find(on_board, "spike")


@pytest.mark.parametrize("pattern", ["spike", "spike_and_wave"])
@pytest.mark.parametrize("name", ["S002R02.edf", "Subject31_1.edf"])
def test_a_spike_pattern_finds_what_was_planted_and_little_in_healthy_eeg(data, name, pattern):
    """S002 has very large alpha, and does worst. `wavetally bench --only patterns` pools every record."""
    signal = scores.scalp_channels(data / "awake" / name)
    assert np.mean(scores.found_planted(signal, pattern, 3)) >= 0.8
    assert scores.false_events_per_min(signal, pattern) < 0.2
