"""Odd files from other people's recorders and libraries."""

import edfio
import numpy as np
import pytest
from numpy.testing import assert_allclose

from wavetally.ground.errors import InputError
from wavetally.sources.readers import read_signal


@pytest.mark.parametrize(
    ("name", "duration_s", "warns"),
    [
        ("latin1_micro", 5, False),
        ("mV_units", 5, False),
        ("nrecords_minus1", 5, True),
        ("truncated_last_record", 4, True),
    ],
)
def test_an_altered_copy_reads_as_its_original(data, name, duration_s, warns):
    signal = read_signal(data / "formats" / f"derived_{name}.edf")
    original = np.array([channel.data for channel in edfio.read_edf(data / "awake" / "S002R02.edf").signals])
    assert_allclose(signal.microvolts(), original[:, : 160 * duration_s], atol=1e-9)
    assert bool(signal.notes) == warns


@pytest.mark.parametrize(
    ("name", "channel_count", "rate_hz", "duration_s", "first_uv"),
    [
        ("formats/edfio_short_psg.edf", 3, 100, 300, 5.017),
        ("formats/edfjl_test_uneven_samp.edf", 1, 100, 110, 0),
        ("formats/mne_duplicate_channel_labels.edf", 3, 250, 10, 44.6),
        ("formats/mne_test.bdf", 72, 2048, 1, 14660.582),
        ("formats/mne_test_edf_stim_channel.edf", 24, 128, 9.59375, 175940.656),
        ("formats/pyedflib_test_utf8.edf", 1, 128, 698, 6.247),
        ("openbci/gui_old_eeg_plus_railed.txt", 8, 250, (25144 + 365) / 250, 4215.74),
        ("openbci/gui_v4_blinks_jaw_alpha_head.txt", 8, 250, 14890 / 250, 61379.36),
        ("openbci/gui_v5_railed.txt", 8, 250, 2840 / 250, 149529.415),
        ("openbci/gui_v6_blinks_jaw_alpha_tail.txt", 8, 250, 12539 / 250, 62382.42),
    ],
)
def test_each_file_gives_its_known_reading(data, name, channel_count, rate_hz, duration_s, first_uv):
    signal = read_signal(data / name)
    assert (len(signal.labels), signal.sample_rate_hz, signal.duration_s) == (
        channel_count,
        rate_hz,
        duration_s,
    )
    assert signal.microvolts()[0, 0] == pytest.approx(first_uv, abs=0.001)


def test_annotations_in_utf8_are_those_that_edfio_reads(data):
    path = data / "formats" / "pyedflib_test_utf8.edf"
    expected = [(pytest.approx(note.onset), note.text) for note in edfio.read_edf(path).annotations]
    assert [(marker.onset_s, marker.text) for marker in read_signal(path).markers] == expected


def test_a_file_of_annotations_says_why_it_holds_no_eeg(data):
    with pytest.raises(InputError, match="holds no EEG: it has 154 annotations and no signal"):
        read_signal(data / "formats" / "edfio_SC4001EC-Hypnogram.edf")


@pytest.mark.parametrize(
    ("name", "rate_hz", "label", "sample_count"),
    [
        ("openbci/sd_converted_2014.txt", 250, "Ch1", 3471),
        ("sleep/dreams/excerpt1.txt", 100, "C3-A1", 180_000),
    ],
)
def test_a_file_with_no_rate_asks_for_it_and_then_reads(data, name, rate_hz, label, sample_count):
    with pytest.raises(InputError, match="--rate"):
        read_signal(data / name)
    signal = read_signal(data / name, rate_hz=rate_hz)
    assert (signal.labels[0], signal.sample_count) == (label, sample_count)
