"""`wavetally export`, from files and from recordings of the simulated board."""

import csv

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from tests.host.sources.readers.edf_files import counts, write_edf
from tests.host.tools.exporting.readers import READERS
from wavetally.cli import main
from wavetally.descriptions.signal import Marker
from wavetally.sources.inputs import open_recording
from wavetally.sources.readers import read_signal
from wavetally.tools.exporting import to_frame

COUNT_UV = 4.5e6 / 24 / 2**23
LABELS = ("=cmd|' /C calc'", "<b>O2</b>")
MARKER = "=HYPERLINK(<script>x</script>)"


@pytest.fixture(scope="module")
def edf(tmp_path_factory):
    """A minute of a 10 Hz sine of 50 uV peak to peak. The second channel is flat from 20 to 30 s."""
    sine = np.round(250 * np.sin(2 * np.pi * 10 * np.arange(15_000) / 250 + 0.3))
    flattened = np.where((np.arange(15_000) // 2500) == 2, 0, sine)
    signals = [
        {"label": a, "digital": b, "length": 250} for a, b in zip(LABELS, (sine, flattened), strict=True)
    ]
    notes = [f"+{second}\x14\x14\0".encode() for second in range(60)]
    notes[5] += f"+5\x14{MARKER}\x14\0".encode()
    header = {
        "patient": "MRN77321 F 02-AUG-1951 Haagse_Harry",
        "recording": "Startdate 02-MAR-2021 X Dr_Who X",
    }
    return write_edf(
        tmp_path_factory.mktemp("input") / "rest.edf", signals, notes=notes, kind="EDF+C", **header
    )


@pytest.fixture(scope="module")
def recording(edf):
    return open_recording(edf)


def record(source, path, level):
    assert main(["record", f"sim:{source}", "-o", str(path), "--level", level]) == 0
    return path


def test_real_eeg_through_the_board_and_bdf_is_read_back_within_one_count(data, cli, tmp_path):
    source = data / "openbci" / "gui_v4_blinks_jaw_alpha_head.txt"
    assert cli("export", record(source, tmp_path / "a.wtr", "raw"), "-o", tmp_path / "a.bdf")[0] == 0
    original, recorded = read_signal(source).microvolts(), read_signal(tmp_path / "a.wtr").microvolts()
    for read in READERS:
        back = read(tmp_path / "a.bdf")[:, : original.shape[1]]
        assert np.abs(back - original).max() <= COUNT_UV
        assert (np.round(back / COUNT_UV) == np.round(recorded / COUNT_UV)).all()


def test_a_recording_without_samples_exports_tables_and_says_so(edf, cli, tmp_path):
    path = record(edf, tmp_path / "a.wtr", "waves")
    status, _, error = cli("export", path, "-o", tmp_path / "a.bdf")
    assert (status, "keeps no raw samples" in error) == (2, True)
    extrema = to_frame(open_recording(path), "extrema").query("channel == @LABELS[0] and 10 <= time_s < 20")
    assert len(extrema) == 200
    assert_allclose(extrema.value_uv.abs(), 25, rtol=0.1)


def test_a_rate_beyond_the_kernels_is_exported_as_it_is(cli, tmp_path):
    fast = write_edf(tmp_path / "fast.edf", [{"label": "Cz", "digital": counts(8192), "length": 2048}])
    assert cli("export", fast, "-o", tmp_path / "a.bdf")[0] == 0
    assert_allclose(read_signal(tmp_path / "a.bdf").microvolts()[0], counts(8192) / 10, atol=1e-4)


def test_artifacts_are_annotated_on_their_own_channel(edf, cli, tmp_path):
    assert cli("export", edf, "-o", tmp_path / "a.bdf")[0] == 0
    notes = mne.io.read_raw(tmp_path / "a.bdf", verbose="error").annotations
    (flat,) = (note for note in notes if note["description"] == "Artifact flat")
    assert flat["ch_names"] == (LABELS[1],)
    assert 20 <= flat["onset"] <= 24
    assert flat["onset"] + flat["duration"] == 30


def test_stages_come_from_a_hypnogram_or_from_the_scorer(edf, cli, tmp_path):
    def stages_with(choice):
        assert cli("export", edf, "-o", tmp_path / "a.bdf", "--overwrite", "--stages", choice)[0] == 0
        return [marker for marker in read_signal(tmp_path / "a.bdf").markers if "stage" in marker.text]

    (tmp_path / "hypnogram.csv").write_text("onset_s,stage\n0,N1\n30,R\n")
    expected = [Marker(0, "Sleep stage N1", 30), Marker(30, "Sleep stage R", 30)]
    assert stages_with(tmp_path / "hypnogram.csv") == expected
    assert stages_with("auto") == [Marker(0, "Sleep stage W", 60)]


def test_the_trend_and_the_sums_are_in_seconds_and_microvolts(recording):
    for table in ("trend", "sums"):
        row = to_frame(recording, table).query("onset_s == 30").iloc[0]
        assert row.stage2_alpha_s == pytest.approx(30, rel=0.02)
        assert row.stage2_alpha_area_uv_s / row.stage2_alpha_s == pytest.approx(50, rel=0.15)
        assert row.magnitude_uv_s / 30 == pytest.approx(25 * 2 / np.pi, rel=0.1)
    assert to_frame(recording).filter(regex="^(clean|flat|muscle)_s").sum(axis=1).tolist() == [30] * 4


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("counts", {"frequency_from_hz": 9, "frequency_to_hz": 11, "amplitude_from_uv": 40}),
        ("symmetry", {"kind": "simple", "frequency_from_hz": 9}),
        ("periods", {"period_ms": 100}),
    ],
)
def test_a_sine_fills_the_category_that_its_columns_name(recording, table, expected):
    frame = to_frame(recording, table)
    assert frame.loc[frame.wave_count.idxmax(), list(expected)].to_dict() == expected


@pytest.mark.parametrize("table", ["trend", "sums", "counts", "periods", "events", "artifacts"])
def test_a_csv_holds_what_its_data_frame_does(edf, recording, cli, tmp_path, table):
    assert cli("export", edf, "-o", tmp_path / "a.csv", "--table", table)[0] == 0
    written, frame = pd.read_csv(tmp_path / "a.csv"), to_frame(recording, table)
    assert list(written) == list(frame)
    numbers = list(frame.select_dtypes("number"))
    assert_allclose(written[numbers].to_numpy(float), frame[numbers].to_numpy(float))


def test_samples_as_csv_read_back_with_their_rate_unit_and_gaps(cli, tmp_path):
    (tmp_path / "in.csv").write_text("n,Cz\n" + "".join(f"{n},{n % 37}.5\n" for n in range(900) if n != 70))
    cli("export", tmp_path / "in.csv", "--rate", 256, "--table", "samples", "-o", tmp_path / "out.csv")
    before, after = read_signal(tmp_path / "in.csv", rate_hz=256), read_signal(tmp_path / "out.csv")
    assert (after.labels, after.sample_rate_hz, after.gaps, after.notes) == (("Cz",), 256, before.gaps, ())
    assert_allclose(after.microvolts(), before.microvolts())


def test_results_keep_labels_and_markers_as_text_and_name_no_patient(edf, cli, tmp_path):
    assert cli("analyze", edf, "-o", tmp_path, "--waves")[0] == 0
    for table in ("trend", "markers", "samples", "artifacts"):
        assert cli("export", edf, "-o", tmp_path / f"our_{table}.csv", "--table", table)[0] == 0
    assert cli("export", edf, "-o", tmp_path / "a.edf")[0] == 0
    for path in tmp_path.iterdir():
        assert not any(
            secret in path.read_bytes() for secret in (b"MRN77321", b"AUG-1951", b"Harry", b"Dr_Who")
        )
    cells = {
        cell
        for path in tmp_path.glob("*.csv")
        for row in csv.reader(path.read_text().splitlines())
        for cell in row
    }
    assert {f"'{LABELS[0]}", f"'{MARKER}"} <= cells
    assert not any(cell.startswith("=") for cell in cells)
    page = (tmp_path / "report.html").read_text()
    assert "&lt;b&gt;O2" in page
    assert LABELS[1] not in page
    assert "<script>x" not in page


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["-o", "a.mat"], "must end in .bdf, .edf or .csv"),
        (["-o", "taken.bdf"], "already exists"),
        (["-o", "a.csv", "--table", "waves"], "the tables are trend"),
        (["-o", "a.bdf", "--table", "trend"], "ends in .csv"),
        (["-o", "a.csv", "--stages", "auto"], "no place for them"),
        (["-o", "taken.bdf/a.bdf"], "not a folder"),
    ],
)
def test_bad_usage_gets_one_sentence_and_writes_nothing(edf, cli, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "taken.bdf").write_text("earlier")
    status, _, error = cli("export", edf, *arguments)
    assert (status, message in error, error.count("\n")) == (2, True, 1)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"taken.bdf": "earlier"}


def test_the_input_is_never_overwritten(edf, cli):
    status, _, error = cli("export", edf, "-o", edf, "--overwrite")
    assert (status, "is the input" in error) == (2, True)
