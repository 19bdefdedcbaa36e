"""--board on the simulated ports. On `sim:`, it runs the RP2's capture code with no emulator image."""

import json
from dataclasses import replace

import numpy as np
import pytest

from tests.firmware.recorded import fields, raw_counts, spans
from wavetally.boards.device import Board, Setup
from wavetally.boards.files import board_file, list_boards, load_board
from wavetally.boards.ports import PortRequest
from wavetally.sources.readers import read_signal
from wavetally.sources.reduction.feed import FILE_COUNT_UV
from wavetally.sources.stream import read_recording
from wavetally_hil.sim.port import has_micropython, simulate
from wavetally_hil.synthetic import synthetic_eeg

pytestmark = pytest.mark.skipif(not has_micropython(), reason="needs MicroPython's unix port")


def record(board, source, seconds, times=1, **settings):
    setup = Setup(level="raw", **settings)
    with simulate(source, PortRequest(board_rate_hz=setup.rate_hz, board=board)) as port:
        device = Board(port)
        for _ in range(times):
            device.configure(setup)
            device.start(round(seconds * setup.rate_hz))
            frames = list(device.frames())
        assert board.analog or port.link.control("violations") == []
    return frames


@pytest.mark.parametrize(
    "board", [b for b in list_boards() if b.capture == "pio" and b.ads1299], ids=lambda b: b.name
)
def test_pio_and_dma_capture_what_the_interrupt_does_over_several_laps_of_the_ring(board):
    found, expected = (
        raw_counts(record(each, "synthetic", 4), board.channel_count)[1]
        for each in (board, replace(board, capture="irq"))
    )
    assert found.shape == (board.channel_count, 1000)
    assert np.array_equal(found, expected)


@pytest.mark.parametrize("capture", ["pio", "irq"])
@pytest.mark.parametrize(
    "changes",
    [{"daisy_chain": True}, {"reset": None, "start": None}, {"power_down": 20, "clock_select": 21}],
    ids=["daisy chain", "by command", "PWDN and CLKSEL"],
)
def test_other_wirings_give_the_same_samples(changes, capture):
    usual = load_board("pico-16")
    board = replace(usual, capture=capture, ads1299=replace(usual.ads1299, **changes))
    found = raw_counts(record(board, "synthetic", 1, times=2), 16)[1]
    assert np.array_equal(found, np.rint(synthetic_eeg(1, channel_count=16).microvolts() / FILE_COUNT_UV))


def test_the_board_file_says_where_the_reference_is_unless_the_setup_does():
    usual = load_board("pico")
    board = replace(usual, ads1299=replace(usual.ads1299, reference="srb2"))
    headers = [
        fields(record(board, "synthetic", 0.1, **own), "header")[0] for own in ({}, {"reference": "srb1"})
    ]
    assert [header.settings.reference for header in headers] == ["srb2", "srb1"]


def test_the_ads131m08_gives_the_signals_microvolts_at_each_gain_that_spans_it():
    gains = [1, 2, 4, 8, 16, 1, 8, 16]
    frames = record(load_board("pico-ads131m08"), "synthetic", 2, times=2, gain=gains, rate_hz=1000)
    found = read_recording(b"".join(frame.data for frame in frames)).signal.microvolts()
    assert np.abs(found - synthetic_eeg(2, rate_hz=1000, channel_count=8).microvolts()).max() < 0.1


def test_real_eeg_has_the_same_band_times_through_either_converter(cli, data, tmp_path):
    shares = []
    for name in ("pico", "pico-ads131m08"):
        port, path = f"sim:{data / 'awake/Subject00_1.edf'}", tmp_path / f"{name}.wtr"
        options = ("--board", name, "--channels", "Fp1,C3,O1,O2", "--duration", 60, "--level", "counts")
        assert cli("record", port, *options, "-o", path)[0] == 0
        assert cli("analyze", path, "-o", tmp_path / name)[0] == 0
        channels = json.loads((tmp_path / name / "summary.json").read_text("utf-8"))["channels"]
        shares.append([list(channel["band_time_pct"].values()) for channel in channels.values()])
    assert np.max(shares) > 30
    assert np.abs(np.subtract(*shares)).max() < 1


def test_a_stall_within_the_ring_loses_nothing_and_a_longer_one_exactly_its_gap():
    board = load_board("pico-16")
    frames = record(board, "synthetic,freeze=0.4@0.26,freeze=2@1.6", 4)
    ((start, stop),) = spans(frames, "gap")
    health = fields(frames, "health")[-1]
    assert start > 250
    assert health.lost_samples == stop - start
    assert stop + health.ring_capacity == pytest.approx(250 * 3.6, abs=3)
    whole = raw_counts(record(board, "synthetic", 4), 16)[1]
    assert np.array_equal(raw_counts(frames, 16)[1], np.delete(whole, range(start, stop), axis=1))


def test_each_recording_gives_back_its_dma_channels_and_its_pio_program():
    frames = record(load_board("pico"), "synthetic", 0.2, times=5)
    assert spans(frames, "raw") == [(0, 50)]


def test_clock_records_follow_a_converter_that_runs_fast():
    clocks = fields(record(load_board("pico"), "synthetic,drift=1", 22), "clock")
    first, last = clocks[0], clocks[-2]
    assert 1e6 * (last.sample - first.sample) / (last.board_us - first.board_us) == pytest.approx(252.5, 1e-4)


def test_pio_hands_the_bus_over_for_a_change_of_gain_and_keeps_count(tmp_path):
    path = tmp_path / "offset.csv"
    microvolts = np.random.default_rng(0).normal(0, 20, (1000, 2)) + np.array([0, 200_000])
    rows = np.column_stack([np.arange(1000) / 250, microvolts])
    np.savetxt(path, rows, "%.3f", ",", header="time_s,O1 (uV),O2 (uV)", comments="")
    frames = record(load_board("pico"), str(path), 4, automatic_gain=True)
    change = fields(frames, "gain_change")[-1]
    assert {gap.cause for gap in fields(frames, "gap")} == {"gain_change"}
    found = read_recording(b"".join(frame.data for frame in frames)).signal.microvolts()
    assert 0 < change.sample < 900
    assert found[:, change.sample :] == pytest.approx(microvolts.T[:, change.sample :], abs=0.5)


@pytest.mark.parametrize(("mcu", "rate_hz"), [("rp2040", 250), ("rp2350", 1000)])
def test_the_adc_records_what_the_amplifier_is_given(mcu, rate_hz):
    board = replace(load_board("pico-analog"), mcu=mcu)
    frames = record(board, "synthetic", 4, times=2, rate_hz=rate_hz)
    found = read_recording(b"".join(frame.data for frame in frames)).signal.microvolts()
    given = synthetic_eeg(4, channel_count=2, rate_hz=rate_hz).microvolts()
    # Steps between samples, which the amplifier's coupling leaves alone. One of the ADC's is 0.4 uV.
    assert np.abs(np.diff(found) - np.diff(given)).max() < 1


def test_a_labs_own_file_is_recorded_from_and_a_wearable_folder_remembers_it(cli, tmp_path):
    own = tmp_path / "lab.toml"
    wiring = board_file("pico").read_text().replace("data_ready = 7", "data_ready = 20")
    own.write_text(wiring.replace("button = 15\n", ""))
    port = f"wearable:{tmp_path / 'board'}"
    assert cli("arm", port, "--board", own, "--level", "raw", "--later", "--duration", "1m")[0] == 0
    own.unlink()
    assert cli("wear", port, "--duration", 3)[0] == 0
    assert cli("pull", port, "-o", tmp_path / "out")[0] == 0
    (path,) = (tmp_path / "out").glob("*.wtr")
    assert read_recording(path).acquisition.board == "lab"
    assert read_signal(path).duration_s > 1


@pytest.mark.parametrize(
    ("port", "board", "complaint"),
    [
        ("sim:synthetic,channels=9", "pico", "pico has 8 inputs"),
        ("sim:synthetic", "nonesuch", "There is no board"),
        ("loop://", "pico", "--board is for a simulated port"),
    ],
)
def test_a_board_that_does_not_suit_is_refused(cli, tmp_path, port, board, complaint):
    status, _, error = cli("record", port, "--board", board, "-o", tmp_path / "none.wtr")
    assert status == 2
    assert complaint in error


@pytest.mark.parametrize("name", ["cerelog", "meower", "pico-ads131m08", "pico-pieeg", "pico-rtc", "pico-w"])
def test_the_regression_suite_passes_on_the_board(cli, name):
    """The results are of injected samples, which no board file touches."""
    status, output, _ = cli("hil", "sim:synthetic", "--board", name, "-k", "not results")
    assert status == 0, output


@pytest.mark.parametrize(("collection_s", "lost"), [(0.0001, 0), (0.007, 0), (0.0125, 3), (0.1, 25)])
def test_with_soft_interrupts_a_collection_costs_a_counted_gap_and_no_wrong_sample(collection_s, lost):
    with simulate("synthetic", PortRequest(board=load_board("cerelog"))) as port:
        port.link.control("collection", collection_s)
        device = Board(port)
        device.configure(Setup(level="raw"))
        device.start(250 * 70)
        frames = list(device.frames())
    missing = [sample for span in spans(frames, "gap") for sample in range(*span)]
    assert len(missing) == pytest.approx(lost, abs=min(lost, 2))
    whole = np.rint(synthetic_eeg(70).microvolts() / FILE_COUNT_UV)
    assert np.array_equal(raw_counts(frames, 8)[1], np.delete(whole, missing, axis=1))


def test_a_uart_at_its_baud_rate_carries_the_samples_that_usb_does(tmp_path):
    own = tmp_path / "lab.toml"
    own.write_text(board_file("pico").read_text() + "[uart]\nid = 0\ntx = 0\nrx = 1\nbaud = 115200\n")
    found, expected = (raw_counts(record(load_board(name), "synthetic", 4), 8)[1] for name in (own, "pico"))
    assert np.array_equal(found, expected)
