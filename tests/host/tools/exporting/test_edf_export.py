"""BDF+ and EDF+ as three other libraries read them back."""

import errno
from dataclasses import replace
from datetime import datetime

import edfio
import mne
import numpy as np
import pyedflib
import pytest
from numpy.testing import assert_allclose

from tests.host.tools.exporting.readers import READERS
from wavetally.descriptions.signal import Gap, Marker
from wavetally.ground.errors import InputError, OutputError
from wavetally.sources.readers import read_signal
from wavetally.tools.exporting import export, to_mne

COUNT_UV = 4.5e6 / 24 / 2**23
START = datetime(2024, 2, 29, 23, 59, 58)


def converter_counts(duration_s, rate_hz=250):
    """Two channels on large offsets."""
    noise = np.random.default_rng(0).normal(0, 30, (2, round(duration_s * rate_hz)))
    return np.round((noise + np.array([[60_000], [-60_000]])) / COUNT_UV)


def signal_of(counts, rate_hz=250, labels=("O1", "O2"), **fields):
    return replace(read_signal(counts * COUNT_UV, rate_hz=rate_hz, unit="uV", labels=labels), **fields)


@pytest.mark.parametrize("read", READERS)
def test_bdf_gives_back_every_count_even_beside_a_rail_and_in_a_partial_record(tmp_path, read):
    counts = converter_counts(10.3)
    counts[0, 100:200], counts[1, 300:400] = -(2**23), 2**23 - 1
    assert export(signal_of(counts), tmp_path / "a.bdf") == ()
    assert (np.round(read(tmp_path / "a.bdf")[:, : counts.shape[1]] / COUNT_UV) == counts).all()


@pytest.mark.parametrize("read", READERS)
def test_edf_keeps_an_offset_unfiltered_where_fine_steps_span_the_signal(tmp_path, read):
    counts = converter_counts(4)
    assert export(signal_of(counts), tmp_path / "a.edf") == ()
    assert_allclose(read(tmp_path / "a.edf"), counts * COUNT_UV, atol=0.01)


def test_ten_railed_minutes_on_an_offset_cost_edf_only_their_edges(tmp_path):
    sine_uv = 25 * np.sin(2 * np.pi * 10 * np.arange(1800 * 250) / 250)
    counts = np.round([(sine_uv + 60_000) / COUNT_UV] * 2)
    counts[0, 600 * 250 : 1200 * 250] = 2**23 - 1
    (note,) = export(signal_of(counts), tmp_path / "a.edf")
    assert "high-passed at 0.1 Hz" in note
    edf = edfio.read_edf(tmp_path / "a.edf")
    for channel in edf.signals:
        assert np.ptp(channel.physical_range) / np.ptp(channel.digital_range) == pytest.approx(0.1)
        assert channel.prefiltering == "HP:0.1Hz"
        for part in (slice(0, 600 * 250), slice(1230 * 250, None)):
            assert_allclose(channel.data[part], sine_uv[part], atol=0.6)  # the filter leads by 0.01 radians
    assert [tuple(note) for note in edf.annotations] == [(600, 6, "Clipped@@O1"), (1200, 6, "Clipped@@O1")]


@pytest.fixture
def annotated():
    counts = converter_counts(70.5)
    counts[:, 1000:1500] = np.nan
    markers = (Marker(1.5, "=1+1 <b>\xe9veil</b>", 2), Marker(60, "two\x14lines\n"))
    return signal_of(counts, markers=markers, start_time=START)


@pytest.mark.parametrize("name", ["a.bdf", "a.edf"])
def test_gaps_markers_stages_and_padding_are_annotations_of_a_continuous_file(tmp_path, annotated, name):
    export(annotated, tmp_path / name, stages=["W", "N2", "N2"])
    expected = [
        (0, 30, "Sleep stage W"),
        (1.5, 2, "=1+1 <b>\xe9veil</b>"),
        (4, 2, "BAD_ACQ_SKIP"),
        (30, 40.5, "Sleep stage N2"),
        (60, 0, "two lines "),
        (70.5, 0.5, "BAD_ACQ_SKIP"),
    ]
    raw = mne.io.read_raw(tmp_path / name, verbose="error")
    assert [(note["onset"], note["duration"], note["description"]) for note in raw.annotations] == expected
    assert np.ptp(raw.get_data()[:, 999:1500], axis=1).max() == 0
    with pyedflib.EdfReader(str(tmp_path / name)) as reader:
        assert list(reader.readAnnotations()[2]) == [text for _, _, text in expected]
        assert reader.getStartdatetime() == START


@pytest.mark.parametrize("rate_hz", [250, 250.5, 173.61])
def test_our_own_reader_gets_back_the_rate_the_gaps_and_the_exact_length(tmp_path, annotated, rate_hz):
    start = START.replace(microsecond=329_000)
    export(replace(annotated, sample_rate_hz=rate_hz, start_time=start), tmp_path / "a.bdf")
    back = read_signal(tmp_path / "a.bdf")
    assert (back.gaps, back.sample_count, back.start_time) == ((Gap(1000, 500),), 17_625, start)
    assert back.sample_rate_hz == pytest.approx(rate_hz, rel=1e-6)
    assert back.markers[0] == annotated.markers[0]
    assert_allclose(back.microvolts(), annotated.microvolts(), atol=1e-4, rtol=0)


def test_more_markers_than_records_are_all_kept(tmp_path):
    markers = tuple(Marker(n / 1000, f"tone {n}") for n in range(500))
    export(signal_of(converter_counts(3), markers=markers), tmp_path / "a.bdf")
    assert read_signal(tmp_path / "a.bdf").markers == markers


def test_labels_stay_distinct_within_sixteen_ascii_characters(tmp_path):
    labels = ("\xc9lectrode frontale gauche", "\xc9lectrode frontale droite")
    (note,) = export(signal_of(converter_counts(1), labels=labels), tmp_path / "a.bdf")
    assert edfio.read_bdf(tmp_path / "a.bdf").labels == ("Electrode fronta", "Electrode fro #2")
    assert "droite is Electrode fro #2" in note


def test_stages_must_be_known_and_must_fit_the_recording(annotated):
    notes = to_mne(annotated, stages=["W", "R", "R", "?"]).annotations
    assert [text for text in notes.description if "stage" in text] == ["Sleep stage W", "Sleep stage R"]
    for stages, message in ((["N4"], "'N4' is not"), (["W"] * 4, r"only 70\.5 s")):
        with pytest.raises(InputError, match=message):
            to_mne(annotated, stages=stages)


def test_to_mne_gives_volts_types_and_annotations_that_read_back(annotated):
    raw = to_mne(replace(annotated, labels=("O1", "EOG left")))
    assert raw.get_channel_types() == ["eeg", "eog"]
    assert raw.info["meas_date"].replace(tzinfo=None) == START
    back = read_signal(raw)
    assert (back.gaps, back.markers) == (annotated.gaps, annotated.markers)
    assert_allclose(back.microvolts(), annotated.microvolts())


@pytest.mark.parametrize(
    ("fault", "raised"),
    [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(errno.ENOSPC, "Full"), OutputError)],
)
def test_a_failed_export_leaves_the_earlier_file_and_nothing_else(tmp_path, annotated, fault, raised):
    def fail(done, total):
        raise fault

    (tmp_path / "a.bdf").write_text("earlier")
    with pytest.raises(raised):
        export(annotated, tmp_path / "a.bdf", overwrite=True, progress=fail)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a.bdf": "earlier"}
