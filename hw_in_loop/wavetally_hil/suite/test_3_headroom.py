"""Time and memory as the board measures them: within fixed limits, and no worse than a stored baseline."""

import pytest

from wavetally.boards.device import Board, Health, Setup
from wavetally.descriptions.profile import Profile
from wavetally_hil.regression import golden, require_front_end, runs
from wavetally_hil.regression.baseline import TOLERANCE
from wavetally_hil.regression.runner import Choices

SETUP = Setup(level="waves", profile=Profile(epoch_s=4))
DURATION_S = 8
LEAST_FREE_BYTES = 16_384
MOST_LOAD_PCT = 50
MOST_OF_RING = 0.75


class Judge:
    """Notes a figure, and holds it against the baseline if that has it."""

    def __init__(self, board: Board, choices: Choices, case: pytest.Item) -> None:
        identity = board.identify()
        self._kind = f"{identity.board or 'bare'}, {identity.runtime}" + (
            " (emulated)" if board.port.simulation else ""
        )
        self._choices, self._case = choices, case
        self.is_cpython = not identity.runtime.startswith("micropython")
        self.has_virtual_time = identity.board == "sim"

    def at_most(self, name: str, value: float) -> None:
        stored = self._note(name, value)
        assert stored is None or value <= stored * (1 + TOLERANCE), (
            f"{name} has risen from {stored:g} to {value:g}."
        )

    def at_least(self, name: str, value: float) -> None:
        stored = self._note(name, value)
        assert stored is None or value >= stored * (1 - TOLERANCE), (
            f"{name} has fallen from {stored:g} to {value:g}."
        )

    def _note(self, name: str, value: float) -> float | None:
        baselines = self._choices.baseline.boards
        stored = baselines.get(self._kind, {}).get(name)
        assert stored is not None or not baselines, f"The baseline has no {name} for {self._kind}."
        self._choices.measured.boards.setdefault(self._kind, {})[name] = value
        self._case.user_properties.append(
            (name, f"{value:g}" + ("" if stored is None else f" (was {stored:g})"))
        )
        return stored


@pytest.fixture
def judge(board: Board, choices: Choices, request: pytest.FixtureRequest) -> Judge:
    return Judge(board, choices, request.node)


def health_when_injected(board: Board) -> Health:
    signal = golden.eeg(DURATION_S)
    board.inject(runs.to_counts(signal.microvolts(), runs.start_injecting(board, signal, SETUP)))
    return board.health()


def health_when_capturing(board: Board) -> Health:
    """As the recording's last health record has it, before its memory is given back."""
    require_front_end(board)
    duration_s = min(DURATION_S, board.port.duration_s or DURATION_S)
    runs.start(board, SETUP, round(duration_s * SETUP.rate_hz))
    frames = [frame for batch in runs.converted(board) for frame in batch]
    runs.as_recording(frames)
    last = [frame for frame in frames if frame.kind == "health"][-1].parse()
    return Health(**{name: last[name] for name in Health.__dataclass_fields__})


def test_the_time_that_the_kernels_take(board: Board, judge: Judge) -> None:
    if judge.has_virtual_time:
        pytest.skip("sim: does not model the processor's speed")
    health = health_when_injected(board)
    judge.at_most("us_per_channel_sample", round(health.signal_us / (2 * health.sample_count), 2))


def test_load_and_ring_with_every_input_recording(board: Board, judge: Judge) -> None:
    health = health_when_capturing(board)
    assert not health.lost_samples, f"{health.lost_samples} samples were lost."
    assert health.ring_high_water < MOST_OF_RING * health.ring_capacity, (
        f"The ring filled to {health.ring_high_water} of {health.ring_capacity} samples."
    )
    if not judge.has_virtual_time:
        load_pct = round(100 * health.busy_us / health.elapsed_us, 1)
        assert load_pct < MOST_LOAD_PCT, f"The processor is busy {load_pct}% of the time."
        judge.at_most("load_pct", load_pct)
        judge.at_most("worst_loop_ms", round(health.worst_loop_us / 1000, 1))


def test_the_heap_that_stays_free(board: Board, judge: Judge) -> None:
    if judge.is_cpython:
        pytest.skip("CPython has no fixed heap")
    health = health_when_capturing(board) if board.identify().front_end else health_when_injected(board)
    assert health.free_heap_bytes > LEAST_FREE_BYTES, f"Only {health.free_heap_bytes} bytes of heap are free."
    judge.at_least("free_heap_kib", round(health.free_heap_bytes / 1024, 1))
