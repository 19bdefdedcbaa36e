"""The path from the converter: its test signal, its shorted inputs, its clock, and the capture behind it."""

from dataclasses import replace

import numpy as np
import pytest

from wavetally.boards.device import Board, Description, Setup
from wavetally.descriptions.profile import Profile
from wavetally_hil.chips.converter import COUNT_UV
from wavetally_hil.regression import assert_matches_host, capture, require_front_end, simulator
from wavetally_hil.regression.bench import Bench
from wavetally_hil.regression.golden import as_signal
from wavetally_hil.regression.live import Live, assert_test_signal
from wavetally_hil.regression.runs import has_square_wave, input_labels
from wavetally_hil.sim.source import open_source

RAW = Setup(level="raw", profile=Profile(epoch_s=4))


def switchable(board: Board) -> Description:
    """Skip the case unless the front end can short its inputs and make a test signal."""
    require_front_end(board)
    if not (front_end := board.describe()).test_signal_nv:
        pytest.skip(f"the {front_end.name} cannot switch its inputs")
    return front_end


def test_the_test_signal_reaches_every_input(board: Board) -> None:
    front_end = switchable(board)
    assert_test_signal(
        capture(board, 2.5, replace(RAW, signal="test", labels=input_labels(board))), front_end
    )


def test_microvolts_are_right_at_every_gain(board: Board) -> None:
    front_end, count = switchable(board), len(input_labels(board))
    for gains in (front_end.gains[first : first + count] for first in range(0, len(front_end.gains), count)):
        setup = replace(RAW, signal="test", labels=[f"gain {gain}" for gain in gains], gain=gains)
        assert_test_signal(capture(board, 2.5, setup), front_end)


def test_shorted_inputs_are_quiet_but_not_dead(board: Board, request: pytest.FixtureRequest) -> None:
    front_end = switchable(board)
    recording = capture(board, 2.5, replace(RAW, signal="shorted", labels=input_labels(board)))
    assert recording.signal
    noise_uv, usual_uv = (
        recording.signal.microvolts(0.5).std(axis=1),
        front_end.noise_uv(front_end.default_gain, 250),
    )
    request.node.user_properties.append(("worst noise in uV rms", f"{noise_uv.max():.2f}"))
    for label, rms_uv in zip(recording.labels, noise_uv, strict=True):
        assert 0.22 < rms_uv / usual_uv < 3.5, (
            f"Channel {label} has {rms_uv:.2f} uV rms; the datasheet gives {usual_uv:.2f}."
        )


@pytest.mark.parametrize("rate_hz", [250, 500, 1000], ids="{} Hz".format)
def test_the_converter_keeps_its_rate(board: Board, rate_hz: int, request: pytest.FixtureRequest) -> None:
    require_front_end(board)
    has_test_signal = board.describe().test_signal_nv
    setup = replace(RAW, rate_hz=rate_hz, signal="test" if has_test_signal else "electrodes", labels=["Ch1"])
    recording = capture(board, 3.5, setup)
    assert recording.acquisition
    assert not recording.gaps, f"Samples were lost: {recording.gaps[0]}."
    true_hz = recording.acquisition.true_rate_hz or 0
    request.node.user_properties.append(("true rate in Hz", f"{true_hz:.2f}"))
    assert abs(true_hz / rate_hz - 1) < 0.01, f"By the board's crystal the rate is {true_hz:.2f} Hz."


def test_live_counts_equal_those_recomputed_from_the_samples(board: Board) -> None:
    recording = capture(board, min(6.0, board.port.duration_s or 6.0), RAW)
    assert_matches_host(recording)


def test_a_simulated_source_arrives_sample_for_sample(board: Board, wavetally_bench: Bench) -> None:
    scheme, _, target = wavetally_bench.name.partition(":")
    if scheme not in ("sim", "pico"):
        pytest.skip("the signal on the electrodes is not known")
    source = open_source(target, wavetally_bench.request)
    if source.switches.changes_signal:
        pytest.skip("a fault switch changes the signal")
    duration_s = min(3.0, source.duration_s or 3.0)
    backwards = source.labels[::-1]
    recording = capture(board, duration_s, replace(RAW, channels=backwards))
    given = source.signal_at(RAW.rate_hz).microvolts(0, duration_s)[::-1]
    count_uv = recording.scales[0].count_uv
    # Another converter rounds to other steps, and a signal on SRB2 is turned back by inverting its bits.
    if count_uv != pytest.approx(COUNT_UV) or board.describe().reference == "srb2":
        assert recording.signal
        error = np.abs(recording.signal.microvolts() - given).max() / count_uv
        assert error < 2, f"A sample is off by {error:.0f} counts."
    else:
        assert_matches_host(recording, as_signal(given, backwards))


def test_edges_missed_with_interrupts_off_are_an_exact_gap(board: Board) -> None:
    control = simulator(board)
    if not has_square_wave(board):
        pytest.skip("the front end makes no square wave")
    live = Live(board)
    spells_s = np.array([0.4, 0.011, 3.0])
    for duration_s in spells_s.tolist():
        live.advance(2)
        control("freeze", duration_s)
    live.advance(2)
    lost = np.array([gap.sample_count for gap in live.finish(whole=False).gaps])
    if control("capture").endswith("irq"):
        assert len(lost) == 3, f"Three spells left {len(lost)} gaps."
        assert (abs(lost - 250 * spells_s) < 1 + 0.02 * lost).all(), f"The gaps are {lost} samples long."
    else:  # DMA goes on, and only the spell that outlasts its ring costs samples
        assert len(lost) == 1, f"One long spell left {len(lost)} gaps."
        assert 0 < lost[0] < 250 * spells_s[-1], f"The gap is {lost[0]} samples long."


def test_the_driver_keeps_the_rules_of_the_datasheet(board: Board) -> None:
    control = simulator(board)
    for reference in ("srb1", "srb2", "differential"):
        for lead_off in ("off", "dc", "impedance"):
            capture(board, 0.1, replace(RAW, reference=reference, lead_off=lead_off))
    violations = control("violations")
    assert not violations, f"The chip saw that {'; that '.join(violations)}."
