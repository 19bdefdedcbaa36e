"""Raw windows at a reduced level."""

from dataclasses import replace

import numpy as np
import pytest

from tests.firmware.recorded import RATE_HZ, fields, raw_counts, running, spans, waves
from wavetally.boards.device import RawWindows, Setup
from wavetally_protocol.layout import EventKind

FRAME_SAMPLES = 256


@pytest.fixture(scope="module")
def board():
    with running() as board:
        yield board


def record(board, counts, windows, marks_s=()):
    """Returns the records, having checked that what was kept is what went in."""
    board.configure(Setup(level="counts", injected=True, labels=["O1", "O2"], windows=windows))
    board.start(counts.shape[1])
    *marked, rest = np.split(counts, [mark_s * RATE_HZ for mark_s in marks_s], axis=1)
    for piece in marked:
        board.inject(piece)
        board.marker()
    board.inject(rest)
    frames = list(board.frames())
    kept = np.hstack([counts[:, start:stop] for start, stop in spans(frames, "raw")])
    assert np.array_equal(raw_counts(frames, 2)[1], kept)
    return frames


def assert_keeps(frames, wanted_s):
    kept = spans(frames, "raw")
    assert len(kept) == len(wanted_s)
    for (start, stop), (start_s, stop_s) in zip(kept, wanted_s, strict=True):
        assert 0 <= start_s * RATE_HZ - start < FRAME_SAMPLES
        assert 0 <= stop - stop_s * RATE_HZ < FRAME_SAMPLES


def test_a_schedule_keeps_the_start_of_each_period(board):
    frames = record(board, waves(45), RawWindows(every_s=20, length_s=4))
    assert_keeps(frames, [(0, 4), (20, 24), (40, 44)])
    assert spans(frames, "window") == [(0, 1000), (5000, 6000), (10_000, 11_000)]


def test_a_marker_keeps_the_ten_seconds_before_it_even_at_either_end(board):
    frames = record(board, waves(60), RawWindows(on_marker=True, after_s=2), marks_s=[3, 25, 30, 59])
    assert_keeps(frames, [(0, 5), (15, 32), (49, 60)])


def test_a_signal_that_packs_badly_still_reaches_back_and_the_worst_still_fits_a_record(board):
    random, windows = np.random.default_rng(0), RawWindows(on_marker=True, after_s=1)
    noisy = random.normal(0, 7000, (2, 30 * RATE_HZ)).astype(int)  # about 15 bits a sample
    assert_keeps(record(board, noisy, replace(windows, before_s=20), marks_s=[25]), [(5, 26)])
    worst = random.integers(-(2**23), 2**23, (2, 10 * RATE_HZ))
    assert_keeps(record(board, worst, replace(windows, before_s=1), marks_s=[5]), [(4, 6)])


def test_a_marker_within_a_scheduled_window_still_reaches_back(board):
    windows = RawWindows(every_s=30, length_s=5, on_marker=True, after_s=1)
    assert_keeps(record(board, waves(50), windows, marks_s=[33]), [(0, 5), (23, 35)])


def test_an_event_keeps_the_ten_seconds_before_its_onset(board):
    counts = waves(40)
    counts[:, 25 * RATE_HZ : 26 * RATE_HZ] -= np.round(
        5000 * np.sin(np.linspace(0, 2 * np.pi, RATE_HZ))
    ).astype(int)
    frames = record(board, counts, RawWindows(on_events=("slow_wave",), after_s=3))
    events = [event for batch in fields(frames, "events") for event in batch.events]
    onsets_s = [event.onset / RATE_HZ for event in events if event.kind == EventKind.SLOW_WAVE]
    assert 24 < min(onsets_s) < 26
    assert_keeps(frames, [(min(onsets_s) - 10, max(onsets_s) + 3)])


def test_windows_end_at_the_budget_and_say_so(board):
    frames = record(board, waves(40), RawWindows(budget_kib=8, every_s=10, length_s=5))
    used = sum(len(frame.data) for frame in frames if frame.kind in ("raw", "window"))
    assert 7 * 1024 < used <= 8 * 1024
    causes = [window.cause for window in fields(frames, "window")]
    assert causes[-1] == "budget_spent"
    assert set(causes[:-1]) == {"schedule"}
    assert spans(frames, "trend") == [(0, 40 * RATE_HZ)]
