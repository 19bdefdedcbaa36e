"""Arrays, data frames, MNE's objects and the formats that only MNE reads."""

import sys

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from wavetally.descriptions.signal import Gap, Marker
from wavetally.ground.errors import InputError
from wavetally.sources.readers import read_signal

VALUES = np.random.default_rng(0).normal(0, 30, (3, 500))


def test_an_array_takes_its_labels_before_channels_are_picked():
    signal = read_signal(VALUES, rate_hz=100, labels=["Fz", "Cz", "Pz"], channels=["pz", "Fz"], unit="mV")
    assert signal.labels == ("Pz", "Fz")
    assert_allclose(signal.microvolts(), 1000 * VALUES[[2, 0]])


def test_nan_on_any_channel_is_a_gap_that_no_block_spans():
    values = VALUES.copy()
    values[1, :5] = values[0, 100:110] = np.nan
    signal = read_signal(values, rate_hz=100)
    assert signal.gaps == (Gap(0, 5), Gap(100, 10))
    assert [(first, block.shape[1]) for first, block in signal.blocks()] == [(5, 95), (110, 390)]


def test_a_data_frame_has_a_column_a_channel():
    signal = read_signal(pd.DataFrame(VALUES.T, columns=["O1", "Trigger", "O2"]), rate_hz=100)
    assert signal.labels == ("O1", "O2")
    assert_array_equal(signal.microvolts(), VALUES[[0, 2]])


def test_a_signal_can_be_narrowed_again():
    signal = read_signal(read_signal(VALUES, rate_hz=100), channels=["3"])
    assert signal.labels == ("Ch3",)
    assert_array_equal(signal.microvolts(), VALUES[2:])


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        (VALUES, {"rate_hz": None}, "sample rate"),
        (VALUES, {"rate_hz": float("nan")}, "outside the limits"),
        (VALUES, {"unit": "furlongs"}, "is not V, mV"),
        (VALUES, {"labels": ["O1"]}, "3 channels, but 1 labels"),
        (VALUES.T, {}, "transpose"),
        (VALUES * 1e-6, {}, "look like volts"),
        (VALUES * np.nan, {}, "no samples"),
        (VALUES[None], {}, "one row a channel"),
        ([[1, 2], [3]], {}, "all of one length"),
        (None, {}, "must be a path"),
        ("no such file.edf", {}, "Cannot read no such file.edf"),
        (".", {}, "a folder"),
    ],
)
def test_a_source_that_cannot_be_used_is_refused_with_its_reason(source, options, message):
    with pytest.raises(InputError, match=message):
        read_signal(source, **({"rate_hz": 100} | options))


@pytest.fixture
def raw():
    info = mne.create_info(["Cz", "Left", "Button"], 100, ["eeg", "eog", "stim"])
    raw = mne.io.RawArray(VALUES * 1e-6, info, verbose="error")
    raw.set_annotations(mne.Annotations([2, 3], [0.5, 1], ["tone", "BAD_ACQ_SKIP"]))
    return raw


def test_a_cropped_raw_keeps_its_types_markers_and_skips(raw):
    signal = read_signal(raw.crop(1))
    assert signal.labels == ("Cz", "EOG Left")
    assert (signal.markers, signal.gaps) == ((Marker(1, "tone", 0.5),), (Gap(200, 100),))
    assert_allclose(signal.microvolts(0, 2), VALUES[:2, 100:300])


def test_other_formats_are_read_through_mne(raw, tmp_path):
    raw.save(tmp_path / "rest_raw.fif", verbose="error")
    assert_allclose(read_signal(tmp_path / "rest_raw.fif").microvolts(0, 3), VALUES[:2, :300], rtol=1e-6)


def test_a_format_of_mne_names_what_is_wrong(tmp_path, monkeypatch):
    (tmp_path / "rest.vhdr").write_text("not a header")
    with pytest.raises(InputError, match=r"MNE cannot read rest\.vhdr"):
        read_signal(tmp_path / "rest.vhdr")
    monkeypatch.setitem(sys.modules, "mne", None)
    with pytest.raises(InputError, match=r"install wavetally\[mne\]"):
        read_signal(tmp_path / "rest.vhdr")
