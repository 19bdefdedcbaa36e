"""A recording in progress whose samples are known, on any board, for cases that interfere with one."""

from dataclasses import replace

import numpy as np

from wavetally.boards.device import Board, Description, Setup
from wavetally.descriptions.profile import Profile
from wavetally.descriptions.recording import Recording
from wavetally.sources.stream import Frame
from wavetally_hil.regression import golden, runs
from wavetally_hil.regression.compare import assert_matches_host

_LONGEST_INJECTED_S = 30
_JUDGED_S = 59  # sim: races on while we wait, and an ESP32's collection each minute is the soak's matter


class Live:
    """Records the converter's square wave at the level `raw`; on a board without one, injected EEG."""

    def __init__(self, board: Board, channel_count: int = 2, rate_hz: int = 250) -> None:
        self.board = board
        self.frames: list[Frame] = []
        self.is_injected = not runs.has_square_wave(board)
        self._sample_count, self._rate_hz = 0, rate_hz
        self._setup = Setup(level="raw", rate_hz=rate_hz, profile=Profile(epoch_s=4), raw_frame_samples=125)
        if self.is_injected:
            self._signal = golden.eeg(_LONGEST_INJECTED_S, rate_hz=rate_hz)
            runs.start_injecting(board, self._signal, self._setup)
        else:
            labels = runs.input_labels(board)[:channel_count]
            runs.start(board, replace(self._setup, signal="test", labels=labels))

    def advance(self, duration_s: float = 1.0) -> None:
        """Let at least this much more signal arrive."""
        goal = self._sample_count + round(duration_s * self._rate_hz)
        if self.is_injected:
            microvolts = self._signal.microvolts(self._sample_count / self._rate_hz, goal / self._rate_hz)
            self._sample_count = self.board.inject(runs.to_counts(microvolts, self._setup))
            return
        # From the board's present, which may be well ahead of what has been read.
        goal += self.board.health().sample_count - self._sample_count
        for batch in runs.converted(self.board):
            self.frames += batch
            for raw in (frame.parse() for frame in batch if frame.kind == "raw"):
                self._sample_count = raw.first_sample + raw.sample_count
            if self._sample_count >= goal:
                return
        runs.as_recording(self.frames)
        raise AssertionError("The recording ended by itself.")

    def finish(self, *, whole: bool = True) -> Recording:
        """Stop, and check that every sample is right and in its place; if `whole`, that none is missing."""
        recording = runs.finish(self.board, self.frames)
        if not self.is_injected:
            assert_test_signal(recording, self.board.describe())
        if whole:
            early = [gap for gap in recording.gaps if gap.first_sample < _JUDGED_S * self._rate_hz]
            assert not early, f"Samples were lost: {early[0]}."
            given = self._signal.microvolts(0, recording.duration_s) if self.is_injected else None
            assert_matches_host(
                recording, None if given is None else golden.as_signal(given, recording.labels)
            )
        return recording


def assert_test_signal(recording: Recording, front_end: Description) -> None:
    """A square wave is counted off the chip's own clock, so one slipped sample shifts every later edge."""
    assert recording.signal, "The recording holds no samples."
    assert recording.acquisition
    half_period = round(front_end.test_period_us / 2e6 * recording.sample_rate_hz)
    rows = recording.signal.microvolts()
    for label, row, gain in zip(recording.labels, rows, recording.acquisition.gains, strict=True):
        low_uv, high_uv = np.nanpercentile(row, [15, 85])
        height_uv = (high_uv - low_uv) / 2 if half_period else low_uv
        expected_uv = front_end.test_signal_uv(gain)
        assert abs(height_uv / expected_uv - 1) < 0.05, (
            f"Channel {label}: the test signal is {height_uv:.0f} uV, not {expected_uv:.0f}."
        )
        if not half_period:
            continue
        edges = 1 + np.flatnonzero(np.abs(np.diff(np.sign(row - (low_uv + high_uv) / 2))) == 2)
        assert len(edges) > 1, f"Channel {label}: the test signal does not alternate."
        slipped = edges[(edges - edges[0]) % half_period != 0]
        assert not len(slipped), (
            f"Channel {label}, sample {slipped[0]}: the test signal's edge is out of step."
        )
        assert np.diff(edges).min() == half_period, f"Channel {label}: the test signal is too slow."
