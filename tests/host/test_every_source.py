"""Every public function that takes a source takes each kind that docs/api.md names, and agrees on them."""

import inspect

import mne
import numpy as np
import pandas as pd
import pytest

import wavetally
from wavetally import InputError, Setup

LABELS = ["F3", "F4", "C3", "C4", "P3", "P4", "O1", "O2"]
RATE_HZ = 250


def exported(source, folder, **options):
    wavetally.export(source, folder / "out.bdf", overwrite=True, **options)
    return wavetally.read_signal(folder / "out.bdf").microvolts()


def in_bids(source, folder, **options):
    wavetally.export_bids(source, folder, subject="1", task="a", overwrite=True, **options)
    return wavetally.read_signal(folder / "sub-1/eeg/sub-1_task-a_eeg.bdf").microvolts()


# Each returns numbers that every kind of source must give.
CALLS = {
    "read_signal": lambda source, _, **options: wavetally.read_signal(source, **options).microvolts(),
    "open_recording": lambda source, _, **options: wavetally.open_recording(source, **options).flags,
    "analyze": lambda source, _, **options: (
        wavetally.analyze(source, **options).table("epochs").mean_amplitude_uv
    ),
    "find": lambda source, _, **options: len(
        wavetally.find(source, "rhythmic_run", **options).table("events")
    ),
    "compare": lambda source, _, **options: (
        wavetally.compare(source, intervals=["a=0-10", "b=10-20"], **options).table().mean_amplitude_uv
    ),
    "interpret": lambda source, _, **options: wavetally.interpret(source, **options).background.rhythm_hz,
    "segment": lambda source, _, **options: (
        wavetally.segment(source, **options).table("channels").activity_uv2
    ),
    "estimate_spectra": lambda source, _, **options: (
        wavetally.estimate_spectra(source, **options).table("moments").peak_hz
    ),
    "score_sleep": lambda source, _, **options: wavetally.score_sleep(source, **options).confidence,
    "export": exported,
    "export_bids": in_bids,
    "to_frame": lambda source, _, **options: wavetally.to_frame(source, "trend", **options).magnitude_uv_s,
    "to_mne": lambda source, _, **options: 1e6 * wavetally.to_mne(source, **options).get_data(),
}


@pytest.fixture(scope="module")
def sources(tmp_path_factory):
    """The same 30 s as each kind of source, with the options that it needs."""
    folder = tmp_path_factory.mktemp("sources")
    alpha = 20 * np.sin(2 * np.pi * 10 * np.arange(30 * RATE_HZ) / RATE_HZ)
    played = np.outer(np.linspace(0, 1.5, len(LABELS)), alpha) + np.random.default_rng(0).normal(
        0, 3, (len(LABELS), len(alpha))
    )
    wavetally.export(played, folder / "played.bdf", rate_hz=RATE_HZ, labels=LABELS)
    recorded = wavetally.record(f"sim:{folder / 'played.bdf'}", folder / "a.wtr", Setup(level="raw"))
    wavetally.export(recorded.signal, folder / "a.bdf")
    samples = recorded.signal.microvolts()
    raw = mne.io.RawArray(samples / 1e6, mne.create_info(LABELS, RATE_HZ, "eeg"), verbose="error")
    return {
        "text": (str(folder / "a.bdf"), {}),
        "path": (folder / "a.bdf", {}),
        "board's file": (folder / "a.wtr", {}),
        "array": (samples, {"rate_hz": RATE_HZ, "labels": LABELS}),
        "frame": (pd.DataFrame(samples.T, columns=LABELS), {"rate_hz": RATE_HZ}),
        "raw": (raw, {}),
        "signal": (wavetally.read_signal(folder / "a.bdf"), {}),
        "recording": (wavetally.open_recording(folder / "a.bdf"), {}),
        "board's recording": (recorded, {}),
    }


def test_no_function_that_takes_a_source_is_left_out():
    functions = {name: getattr(wavetally, name) for name in wavetally.__all__ if name != "load_profile"}
    assert set(CALLS) == {
        name
        for name, function in functions.items()
        if inspect.isfunction(function)
        and {"source", "sources"} & set(inspect.signature(function).parameters)
    }


@pytest.mark.parametrize("name", CALLS)
def test_every_kind_of_source_gives_the_same(sources, tmp_path, name):
    first, *others = (CALLS[name](source, tmp_path, **options) for source, options in sources.values())
    for kind, other in zip([*sources][1:], others, strict=True):
        np.testing.assert_allclose(other, first, rtol=0.02, atol=0.05, err_msg=kind)


@pytest.mark.parametrize("name", CALLS)
@pytest.mark.parametrize("source", [None, {"C3": [1, 2]}, "absent.edf"], ids=repr)
def test_what_is_no_source_gets_a_sentence(tmp_path, name, source):
    with pytest.raises(InputError):
        CALLS[name](source, tmp_path)


@pytest.mark.parametrize("kind", ["array", "frame", "raw", "table"])
def test_a_channel_without_one_value_is_named(tmp_path, kind):
    samples = np.random.default_rng(0).normal(0, 20, (3, 500))
    samples[1] = np.nan
    frame = pd.DataFrame(samples.T, columns=LABELS[:3])
    frame.to_csv(tmp_path / "a.csv", index=False, na_rep="inf")
    raw = mne.io.RawArray(samples / 1e6, mne.create_info(LABELS[:3], RATE_HZ, "eeg"), verbose="error")
    source = {"array": samples, "frame": frame, "raw": raw, "table": tmp_path / "a.csv"}[kind]
    options = {"rate_hz": RATE_HZ, "labels": LABELS[:3] if kind == "array" else None}
    with pytest.raises(InputError, match="no value at all for F4; pick"):
        wavetally.read_signal(source, channels=LABELS[:3], **options)
    assert not wavetally.read_signal(source, channels=["F3", "C3"], **options).gaps
