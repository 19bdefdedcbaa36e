"""Montages give the differences that MNE gives, and never hide a bad input."""

from pathlib import Path

import mne
import numpy as np
import pytest

import wavetally
from wavetally import InputError, Mark
from wavetally.descriptions.montage import make_montage
from wavetally.sources.reduction.feed import FILE_COUNT_UV, feed_of_signal
from wavetally_protocol.layout import Flag

RATE_HZ = 250
LABELS = ["EEG C3-REF", "EEG C4-REF", "M1", "M2", "ECG"]
SAMPLES = np.random.default_rng(1).normal(0, 6, (5, 20 * RATE_HZ))


def read(samples=SAMPLES, rate_hz=RATE_HZ, **options):
    return wavetally.read_signal(samples, rate_hz=rate_hz, labels=LABELS, **options)


def test_pairs_are_differences_and_a_single_name_stays_as_recorded():
    signal = read(montage="C3-M2, 2-3,ECG")
    assert signal.labels == ("C3-M2", "C4-M1", "ECG")
    assert np.array_equal(signal.microvolts(), [SAMPLES[0] - SAMPLES[3], SAMPLES[1] - SAMPLES[2], SAMPLES[4]])


@pytest.mark.parametrize("bad", [[], ["M1"]])
def test_the_average_equals_that_of_mne_which_leaves_bad_channels_out(bad):
    raw = mne.io.RawArray(
        SAMPLES * 1e-6, mne.create_info(LABELS, RATE_HZ, ["eeg"] * 4 + ["ecg"]), verbose=False
    )
    raw.info["bads"] = bad
    signal = wavetally.read_signal(raw, montage="average")
    assert signal.labels == ("C3-avg", "C4-avg", "M1-avg", "M2-avg", "ECG")
    assert [mark.channel for mark in signal.marks] == [f"{label}-avg" for label in bad]
    theirs = raw.copy().set_eeg_reference(verbose=False).get_data() * 1e6
    assert np.allclose(signal.microvolts()[[0, 1, 3, 4]], theirs[[0, 1, 3, 4]])


def test_the_bipolar_montage_takes_the_pairs_that_the_channels_allow():
    labels = ["Fp1.", "F7..", "T7..", "O1..", "Fz-A1", "Cz-A1", "EEG Cz-Pz", "EOG"]
    assert make_montage("bipolar", labels).labels == ("Fp1-F7", "F7-T7", "Fz-Cz", "EEG Cz-Pz", "EOG")


@pytest.mark.parametrize(
    ("montage", "labels", "complaint"),
    [
        ("C3-M3", LABELS, "no channel 'M3'"),
        ("C3-C3", LABELS, "from itself"),
        (" ,", LABELS, "empty"),
        ("bipolar", LABELS, "neighbouring"),
        ("average", ["C3", "ECG"], "two good EEG channels"),
        ("average", ["Fp1-F7", "F7-T7"], "one reference"),
        ("C3-C4", ["C3-M2", "C4-M1"], "one reference"),
    ],
)
def test_a_montage_that_cannot_be_made_is_refused(montage, labels, complaint):
    with pytest.raises(InputError, match=complaint):
        make_montage(montage, labels)


def test_the_kernels_get_differences_of_whole_counts():
    counts = np.rint(SAMPLES / FILE_COUNT_UV)
    pair, average = (
        feed_of_signal(read(montage=one)).read(0, 5000)(0) - 2**23 for one in ("C3-M2", "average")
    )
    assert np.array_equal(pair, counts[0] - counts[3])
    assert np.array_equal(average, counts[0] - np.floor(counts[:4].mean(axis=0) + 0.5))


@pytest.mark.parametrize(("level_uv", "flag"), [(0, Flag.FLAT), (187_000, Flag.RAILED)])
def test_a_bad_input_flags_only_the_channels_derived_from_it(level_uv, flag):
    samples = SAMPLES + 150_000 * bool(level_uv)
    samples[3, 4 * RATE_HZ : 8 * RATE_HZ] = level_uv
    flags = wavetally.open_recording(read(samples, montage="C3-M2,C4-M1")).flags
    assert np.argwhere(flags == flag).tolist() == [[0, 2], [0, 3]]


def test_a_dead_input_is_named_even_if_the_signal_is_resampled():
    recording = wavetally.open_recording(read(SAMPLES * [[1], [1], [1], [0], [1]], 95, montage="C3-M2"))
    assert (recording.flags[:, :-1] == Flag.FLAT).all()
    assert "derived from them: M2." in recording.notes[-1]


def test_marks_pass_between_electrodes_and_pairs():
    marks = [Mark(1, 1, "M2"), Mark(5, 1, "C4-M1")]
    assert read(montage="C3-M2,C4-M1", marks=marks).marks == (Mark(1, 1, "C3-M2"), Mark(5, 1, "C4-M1"))
    assert [mark.channel for mark in read(marks=marks).marks] == ["M2", "EEG C4-REF", "M1"]


def test_a_boards_recording_takes_a_montage_only_from_raw_samples():
    released = Path(__file__).parents[2] / "released" / "format_1"
    recorded = wavetally.read_signal(released / "raw.wtr").microvolts()
    recording = wavetally.open_recording(released / "raw.wtr", montage="1-2")
    assert np.array_equal(recording.signal.microvolts()[0], recorded[0] - recorded[1], equal_nan=True)
    assert next(recording.tallies()).counts.shape[1] == len(recording.labels) == 1
    again = wavetally.open_recording(recording, montage="2-1")
    assert np.array_equal(again.signal.microvolts(), -recording.signal.microvolts(), equal_nan=True)
    with pytest.raises(InputError, match="needs raw"):
        wavetally.open_recording(released / "counts.wtr", montage="1-2")
