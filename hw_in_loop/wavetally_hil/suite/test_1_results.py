"""Injected samples give, to the integer, what the oracle and the host's kernels make of them."""

import numpy as np
import pytest

from wavetally.boards.device import Board, Setup
from wavetally.descriptions.signal import Signal
from wavetally_hil.regression import assert_matches_host, golden, inject
from wavetally_hil.regression.answers import assert_matches_oracle
from wavetally_hil.regression.golden import BRIEF
from wavetally_hil.regression.runs import allow, finish, start_injecting, to_counts
from wavetally_protocol.layout import Flag


def test_the_board_names_itself_and_marks_an_injected_recording(board: Board) -> None:
    identity, acquisition = board.identify(), inject(board, golden.eeg(1)).acquisition
    assert acquisition
    assert acquisition.firmware == identity.firmware, "The header and the board differ on the firmware."
    assert acquisition.source == "injected", f"The recording's source is given as {acquisition.source}."


def test_a_10_hz_sine_is_all_alpha_with_a_period_of_100_ms(board: Board) -> None:
    """Known without the host's kernels, which share their source with the board's."""
    signal = golden.sine()
    recording = inject(board, signal, Setup(profile=BRIEF))
    middle = next(recording.tallies(1, 2))
    assert (recording.flags == Flag.CLEAN).all(), "A pure sine was flagged as an artifact."
    alpha_pct = 100 * middle.sum("stage2_alpha_samples") / (2 * BRIEF.epoch_s * golden.RATE_HZ)
    assert (abs(alpha_pct - 100) < 5).all(), f"Alpha time is {alpha_pct.ravel()}%, not 100%."
    waves = middle.periods[0, :, 100]
    assert (waves == 10 * BRIEF.epoch_s).all(), f"{waves} waves of 100 ms were counted in 4 s, not 40."
    amplitude_uv = middle.sum("stage2_alpha_area") / middle.sum("stage2_alpha_samples")
    assert (abs(amplitude_uv - 50) < 3).all(), f"The amplitude is {amplitude_uv.ravel()} uV, not 50."
    assert_matches_host(recording, signal)


@pytest.mark.parametrize("name", golden.CASES)
def test_golden_signal(board: Board, name: str) -> None:
    case = golden.CASES[name]
    signal = case.signal()
    recording = inject(board, signal, case.setup)
    assert_matches_oracle(recording, name)
    assert_matches_host(recording, signal)


def test_blocks_of_any_size_and_repeated_blocks_change_nothing(board: Board) -> None:
    signal = golden.eeg()
    counts = to_counts(signal.microvolts(), start_injecting(board, signal, Setup(profile=BRIEF)))
    first = 0
    for size in np.resize([1, 2, 63, 64, 65, 129, 7, 250], signal.sample_count):
        again = max(0, first - 5)
        first = board.inject(counts[:, again : first + size], first_sample=again)
        if first >= signal.sample_count:
            break
    assert_matches_host(finish(board), signal)


def test_a_loose_electrode_is_flagged_on_its_own_channel(board: Board) -> None:
    signal = golden.eeg(6)
    counts = to_counts(signal.microvolts(), start_injecting(board, signal, Setup(profile=BRIEF)))
    for first, stop, bits in ((0, 600, 0), (600, 610, 0b10), (610, 1500, 0)):
        board.inject(counts[:, first:stop], lead_off_bits=bits)
    recording = finish(board)
    flagged = np.argwhere(recording.flags == Flag.LEAD_OFF).tolist()
    assert flagged == [[1, 1]], f"Flagged as off, by channel and interval: {flagged}, not [[1, 1]]."
    assert_matches_host(recording, signal)


def test_your_file(board: Board, source: Signal) -> None:
    allow(board, source.duration_s * len(source.labels))
    assert_matches_host(inject(board, source), source)
