"""`wavetally record`, and what `info` and `analyze` make of its files."""

import json
import signal
import threading

import numpy as np
import pytest

from tests.host.boards.device.boards import SOURCE, cabled_board
from wavetally.boards.device import Setup, connect, record
from wavetally.descriptions.patterns import load_pattern
from wavetally.ground.errors import BoardError
from wavetally.sources.stream import read_recording
from wavetally_hil.synthetic import synthetic_eeg

OPENBCI = "openbci/gui_v4_blinks_jaw_alpha_head.txt"
TWO_INPUTS = Setup(level="raw", channels=[1, 2])


def assert_recompute_equals_the_board(cli, path):
    for folder, options in (("board", ()), ("host", ("--recompute",))):
        assert cli("analyze", path, "-o", path.parent / folder, "--no-report", *options)[0] == 0
    board, host = ((path.parent / folder / "epochs.csv").read_text() for folder in ("board", "host"))
    assert board == host
    assert board.count("\n") > 4


def test_the_options_reach_the_recording_and_info_shows_them(cli, tmp_path):
    path = tmp_path / "new" / "rec.wtr"
    options = "--level counts --duration 0.1m --sample-rate 500 --channels O2,C3 --labels left,Chin --gain 12"
    assert (
        cli("record", "sim:synthetic,drift=0.5", "-o", path, "--profile", "lee1967", *options.split())[0] == 0
    )
    facts = json.loads(cli("info", path, "--json")[1])
    expected = {"duration_s": 6, "sample_rate_hz": 500, "channels": ["left", "Chin"], "level": "counts"}
    expected |= {"lost_samples": 0, "damaged_frames": 0, "roles": ["eeg", "emg"], "gains": [12, 12]}
    assert {key: facts[key] for key in expected} == expected
    assert facts["true_rate_hz"] == pytest.approx(502.5, abs=0.01)
    assert "502.500 Hz by the board's clock" in cli("info", path)[1]


def test_the_board_is_given_the_epoch_and_the_pattern(cli, tmp_path):
    options = "--duration 3 --epoch 5 --pattern spike_and_wave"
    assert cli("record", SOURCE, "-o", tmp_path / "rec.wtr", *options.split())[0] == 0
    profile = read_recording(tmp_path / "rec.wtr").profile
    assert (profile.epoch_s, profile.pattern) == (5, load_pattern("spike_and_wave"))


@pytest.mark.parametrize(("level", "most"), [("raw", 13.5 * 250 / 8), ("waves", 150), ("counts", 20)])
def test_each_level_keeps_to_its_bytes_a_channel_second_on_real_eeg(data, tmp_path, level, most):
    recording = record(f"sim:{data / OPENBCI}", tmp_path / "rec.wtr", Setup(level=level))
    assert (tmp_path / "rec.wtr").stat().st_size / len(recording.labels) / recording.duration_s <= most


def test_info_reads_any_input_and_leaves_its_text_harmless(cli, tmp_path):
    rows = "\n".join(f"{20 * (n % 7)},{n % 11}" for n in range(400))
    (tmp_path / "\x1b[2J.csv").write_text(f"O1,O2\n{rows}\n")
    facts = json.loads(cli("info", tmp_path / "\x1b[2J.csv", "--rate", 200, "--json")[1])
    assert (facts["duration_s"], facts["channels"], facts["level"]) == (2, ["O1", "O2"], "raw")
    assert "\x1b" not in "".join(cli("info", tmp_path / "\x1b[2J.csv", "--rate", 200)[1:])


@pytest.mark.parametrize("rate_hz", [250, 1000])
def test_recompute_gives_the_boards_epochs_even_with_gaps_and_a_loose_electrode(cli, tmp_path, rate_hz):
    port = f"{SOURCE},freeze=0.4@11,pull=2@40"
    recording = record(port, tmp_path / "rec.wtr", Setup(level="raw", rate_hz=rate_hz), duration_s=63.3)
    assert len(recording.gaps) == 1
    assert_recompute_equals_the_board(cli, tmp_path / "rec.wtr")


def test_real_eeg_plays_once_and_recompute_gives_the_boards_epochs(cli, data, tmp_path):
    assert cli("record", f"sim:{data / OPENBCI}", "-o", tmp_path / "rec.wtr", "--level", "raw")[0] == 0
    source, recorded = (
        json.loads(cli("info", path, "--json")[1]) for path in (data / OPENBCI, tmp_path / "rec.wtr")
    )
    assert [recorded[key] for key in ("duration_s", "channels")] == [source["duration_s"], source["channels"]]
    assert_recompute_equals_the_board(cli, tmp_path / "rec.wtr")


def test_a_recording_is_overwritten_only_when_asked_and_only_once_the_board_runs(cli, tmp_path):
    path = tmp_path / "rec.wtr"
    path.write_bytes(b"precious")
    status, _, error = cli("record", SOURCE, "-o", path, "--duration", 1)
    assert (status, "--overwrite" in error) == (2, True)
    assert cli("record", f"{SOURCE},chip=none", "-o", path, "--overwrite")[0] == 2
    assert path.read_bytes() == b"precious"
    assert cli("record", SOURCE, "-o", path, "--duration", 1, "--overwrite")[0] == 0
    assert read_recording(path).duration_s == 1


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        (["{tmp}/ttyACM9"], "There is no port"),
        ([f"{SOURCE},chip=none"], "No ADS1299"),
        ([SOURCE, "--gain", "5"], "gain"),
        ([SOURCE, "--duration", "soon"], "not a time"),
        ([SOURCE, "--duration", "400d"], "past the limit"),
        ([SOURCE, "--epoch", "2.5"], "whole number"),
        ([SOURCE, "--epoch", "1h"], "--epoch"),
        ([SOURCE, "--pattern", "spike_and_wav"], "did you mean"),
        ([SOURCE, "--lsl", "--level", "waves"], "needs the level raw"),
        ([SOURCE, "-o", "{tmp}/rec.edf"], "must end in .wtr"),
    ],
)
def test_what_stops_a_recording_gets_one_sentence_and_leaves_no_file(cli, tmp_path, arguments, reason):
    status, _, error = cli("record", "-o", tmp_path / "rec.wtr", *(a.format(tmp=tmp_path) for a in arguments))
    assert (status, error.count("\n")) == (2, 1)
    assert reason in error
    assert list(tmp_path.iterdir()) == []


def test_being_told_to_terminate_leaves_a_complete_file(tmp_path):
    recording = record(
        SOURCE,
        tmp_path / "rec.wtr",
        progress=lambda done_s, _: done_s and signal.raise_signal(signal.SIGTERM),
    )
    assert (recording.notes, recording.acquisition.parts[0].end_reason) == ((), "host")


def test_a_noisy_cable_costs_some_frames_and_no_time(tmp_path):
    recording = record(
        f"{SOURCE},corrupt=0.0001,drop=0.0001", tmp_path / "rec.wtr", Setup(level="raw"), duration_s=40
    )
    assert recording.acquisition.damaged_frames > 0
    assert_is_the_source(recording.signal.microvolts())


def test_a_reader_that_stalls_costs_a_counted_gap_and_never_stops_capture(tmp_path):
    recording = record(f"{SOURCE},stall=20@10", tmp_path / "rec.wtr", Setup(level="raw"), duration_s=40)
    microvolts = recording.signal.microvolts()
    assert recording.acquisition.lost_samples == np.isnan(microvolts[0]).sum() > 5 * 250
    assert (recording.duration_s, recording.acquisition.damaged_frames) == (40, 0)
    assert recording.signal.runs()[-1][1] == recording.sample_count
    assert_is_the_source(microvolts)


def assert_is_the_source(microvolts):
    error = microvolts - synthetic_eeg(microvolts.shape[1] / 250, channel_count=2).microvolts()
    assert np.nanmax(np.abs(error)) < 0.012


def record_through(cable, mishap, **options):
    """Record until some signal has come after the mishap, which begins 5 s in."""
    stop, notes, threads, done = threading.Event(), [], [], []

    def progress(done_s, _):
        if done_s > 5 and not threads:
            threads.append(threading.Thread(target=mishap))
            threads[0].start()
        if len(notes) == 2:
            done.append(done_s)
            if done_s > done[0] + 40:
                stop.set()

    try:
        path = cable.path.parent / "rec.wtr"
        return record(
            str(cable.path), path, TWO_INPUTS, stop=stop, progress=progress, notify=notes.append, **options
        )
    finally:
        threads[0].join()


def test_after_an_unplugged_cable_the_recording_goes_on_with_a_gap_at_its_true_time(tmp_path):
    def mishap():
        cable.unplug()
        cable.link.close()
        cable.link.control("run_for", 30)
        cable.link.open()
        cable.plug()

    with cabled_board(tmp_path / "ttyACM0") as cable:
        recording = record_through(cable, mishap)
    assert len(recording.acquisition.parts) == 1
    assert recording.acquisition.lost_samples > 10 * 250
    assert recording.signal.runs()[-1][1] == recording.sample_count
    assert_is_the_source(recording.signal.microvolts())


def test_a_board_that_lost_power_with_its_cable_is_started_again_as_a_new_part(tmp_path):
    def mishap():
        cable.unplug()
        cable.link.control("reset")
        cable.plug()

    with cabled_board(tmp_path / "ttyACM0") as cable:
        recording = record_through(cable, mishap)
    first, second = recording.acquisition.parts
    assert (first.end_reason, second.end_reason) == (None, "host")
    assert any(gap.first_sample + gap.sample_count == second.first_sample for gap in recording.gaps)
    assert_is_the_source(recording.signal.microvolts(second.first_sample / 250))


def test_a_board_that_stays_away_leaves_what_came_before(tmp_path):
    with (
        cabled_board(tmp_path / "ttyACM0") as cable,
        pytest.raises(BoardError, match="holds what came before"),
    ):
        record_through(cable, cable.unplug, reconnect_s=0.3)
    assert read_recording(tmp_path / "rec.wtr").duration_s > 5


def test_a_stream_that_a_killed_program_left_running_is_not_mixed_in(tmp_path):
    with cabled_board(tmp_path / "ttyACM0") as cable:
        with connect(str(cable.path)) as board:
            board.configure(Setup())
            board.start()
        recording = record(str(cable.path), tmp_path / "rec.wtr", TWO_INPUTS, duration_s=3)
    assert (recording.duration_s, recording.notes) == (3, ())


def test_demo_makes_a_report_and_spares_an_earlier_recording(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("wavetally.commands.demo._DURATION_S", 30)
    (tmp_path / "demo.wtr").write_bytes(b"precious")
    status, output, _ = cli("demo", "-o", tmp_path)
    assert (status, "report.html" in output) == (0, True)
    assert (tmp_path / "demo.wtr").read_bytes() == b"precious"
    assert read_recording(tmp_path / "demo-2.wtr").level == "waves"
    assert "O1" in (tmp_path / "report.html").read_text()
