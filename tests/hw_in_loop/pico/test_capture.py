"""Capture by PIO and DMA, by interrupt and by ADC, on the emulated Pico."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import butter, sosfiltfilt

from tests.firmware.recorded import fields, raw_counts, spans
from tests.hw_in_loop.pico.needs import needs_image
from wavetally.boards.device import Board, Setup, connect
from wavetally.boards.files import load_board
from wavetally.boards.ports import PortRequest
from wavetally.sources.readers import read_signal
from wavetally.sources.stream import read_recording
from wavetally_hil.synthetic import synthetic_eeg

pytestmark = needs_image

SIXTEEN = "synthetic,channels=16"


def record(board, seconds, setup):
    board.configure(setup)
    board.start(round(seconds * setup.rate_hz))
    return list(board.frames())


def on_pico(source, seconds, wiring=None, **settings):
    from wavetally_hil.pico.port import emulate, link_of

    setup = Setup(**{"level": "raw"} | settings)
    with emulate(source, PortRequest(board_rate_hz=setup.rate_hz), board=wiring) as port:
        frames = record(Board(port), seconds, setup)
        assert link_of(port).pico.front_end.violations == []
    return frames


def on_sim(source, seconds, **settings):
    setup = Setup(**{"level": "raw"} | settings)
    with connect(f"sim:{source}", PortRequest(board_rate_hz=setup.rate_hz)) as board:
        return record(board, seconds, setup)


def payloads(frames, *kinds):
    return [frame.payload for frame in frames if frame.kind in kinds]


def test_16_channels_lose_nothing_with_interrupts_off_for_400_ms():
    # Once just before a block is due, when the ring is fullest, and once within the reducer's batch.
    frames = on_pico(f"{SIXTEEN},freeze=0.4@0.26,freeze=0.4@2.15", 4)
    health = fields(frames, "health")[-1]
    assert (health.lost_samples, spans(frames, "gap")) == (0, [])
    assert health.ring_high_water > 0.6 * 250
    assert payloads(frames, "raw", "counts") == payloads(on_sim(SIXTEEN, 4), "raw", "counts")


@pytest.mark.parametrize(("capture", "freeze_s"), [("pio", 1.2), ("pio", 3.0), ("irq", 0.4)])
def test_a_longer_stall_is_a_gap_of_exactly_the_samples_lost(capture, freeze_s):
    seconds = freeze_s + 1.2
    wiring = replace(load_board("pico-16"), capture=capture)
    frames = on_pico(f"{SIXTEEN},freeze={freeze_s}@0.6", seconds, wiring)
    ((start, stop),) = spans(frames, "gap")
    health = fields(frames, "health")[-1]
    assert health.lost_samples == stop - start
    assert spans(frames, "raw") == [(0, start), (stop, round(250 * seconds))]
    whole = raw_counts(on_sim(SIXTEEN, seconds), 16)[1]
    assert np.array_equal(raw_counts(frames, 16)[1], np.delete(whole, range(start, stop), axis=1))
    kept = health.ring_capacity if capture == "pio" else 0
    # The ring is overwritten until the main loop gets back to it, some milliseconds after the stall.
    assert -6 <= stop + kept - round(250 * (0.6 + freeze_s)) <= 12


def test_16_channels_at_1000_hz_lose_nothing():
    frames = on_pico(SIXTEEN, 2.5, rate_hz=1000, level="waves")
    assert not fields(frames, "gap")
    kinds = ("extrema", "counts", "trend")
    assert payloads(frames, *kinds) == payloads(on_sim(SIXTEEN, 2.5, rate_hz=1000, level="waves"), *kinds)


def test_16_channels_fit_at_raw_and_500_hz():
    frames = on_pico(SIXTEEN, 2.5, rate_hz=500)
    assert not fields(frames, "gap")
    assert np.array_equal(raw_counts(frames, 16)[1], raw_counts(on_sim(SIXTEEN, 2.5, rate_hz=500), 16)[1])


def test_pio_hands_the_bus_over_for_a_change_of_gain_and_keeps_count(tmp_path):
    path = tmp_path / "offset.csv"
    microvolts = np.random.default_rng(0).normal(0, 20, (1000, 2)) + np.array([0, 200_000])
    rows = np.column_stack([np.arange(1000) / 250, microvolts])
    np.savetxt(path, rows, "%.3f", ",", header="time_s,O1 (uV),O2 (uV)", comments="")
    frames = on_pico(str(path), 4, automatic_gain=True)
    change = fields(frames, "gain_change")[-1]
    assert change.channel == 1
    assert {gap.cause for gap in fields(frames, "gap")} == {"gain_change"}
    (tmp_path / "all.wtr").write_bytes(b"".join(frame.data for frame in frames))
    found = read_signal(tmp_path / "all.wtr").microvolts()
    assert 0 < change.sample < 900
    assert found[:, change.sample :] == pytest.approx(microvolts.T[:, change.sample :], abs=0.5)


def test_a_reader_that_hangs_costs_records_but_no_conversion():
    frames = on_pico("synthetic,stall=4@0.5", 6)
    health = fields(frames, "health")[-1]
    assert [gap.cause for gap in fields(frames, "gap")] == ["link"]
    assert health.lost_samples == 0 < health.dropped_frames
    assert payloads(frames, "counts") == payloads(on_sim("synthetic", 6), "counts")


def test_the_analog_board_records_what_its_amplifier_is_given():
    frames = on_pico("synthetic,channels=2", 4, load_board("pico-analog"))
    recording = read_recording(b"".join(frame.data for frame in frames))
    band = butter(2, (3, 40), "bandpass", fs=250, output="sos")
    found = sosfiltfilt(band, recording.signal.microvolts())
    given = sosfiltfilt(band, synthetic_eeg(4, channel_count=2).microvolts())
    assert not recording.gaps
    assert np.std(found - given) < 0.1 * np.std(given)
