"""What each golden case must give. The host shares its kernels with the board, so these come from neither.

The oracle in the project's tests makes them, when `make answers` asks it to.
"""

import zlib
from collections.abc import Mapping
from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np
import pytest
from numpy.typing import NDArray

from wavetally.descriptions.labels import role
from wavetally.descriptions.recording import Extrema, Recording
from wavetally.descriptions.tallies import Tallies
from wavetally.descriptions.trend import add_to_trend, empty_trend
from wavetally.ground.output import atomic_file
from wavetally_hil.regression.compare import first_difference
from wavetally_hil.regression.golden import CASES, Case
from wavetally_hil.regression.runs import to_counts
from wavetally_protocol import layout

ANSWERS_FILE = Path(__file__).with_name("answers.npz")


@dataclass(frozen=True, eq=False)
class Answers:
    """As in `Recording` and `Tallies`."""

    question: NDArray[np.uint32]
    """From `question_of`."""
    flags: NDArray[np.uint8]
    counts: NDArray[np.uint16]
    sums: NDArray[np.int32]
    events: NDArray[np.void]
    extrema: NDArray[np.int32]
    """Three rows: channel, time and value."""

    def as_recording(self, case: Case) -> Recording:
        signal = case.signal()
        roles = tuple(map(role, signal.labels))
        trend = empty_trend(*self.sums.shape[:2])
        add_to_trend(trend, 0, self.sums, roles)

        def read_tallies(first: int, stop: int) -> Tallies:
            sums = self.sums[first:stop]
            return Tallies(first, self.counts[first:stop], sums, np.ones(sums.shape[:2], bool))

        def read_extrema(channel: int, first: int, stop: int) -> Extrema:
            channels, times, values = self.extrema
            is_wanted = (channels == channel) & (first <= times) & (times < stop)
            return Extrema(times[is_wanted].astype(np.int64), values[is_wanted])

        return Recording(
            signal.name,
            signal.labels,
            roles,
            round(signal.sample_rate_hz),
            signal.sample_count,
            case.setup.level,
            case.setup.profile,
            self.flags,
            trend,
            self.events,
            signal,
            gaps=signal.gaps,
            read_tallies=read_tallies,
            read_extrema=read_extrema,
        )


def question_of(case: Case) -> NDArray[np.uint32]:
    """Return what tells whether stored answers still belong to a case: its samples' CRC, and the layout."""
    counts = to_counts(np.nan_to_num(case.signal().microvolts()), case.setup)
    crc = zlib.crc32(counts.astype("<i4").tobytes())
    return np.array([crc, layout.COUNT_CELLS, zlib.crc32(" ".join(layout.SUMS).encode())], np.uint32)


def load_answers(name: str) -> Answers | None:
    """Return None if there are none for the case as it is now."""
    with np.load(ANSWERS_FILE) as stored:
        if not np.array_equal(stored.get(f"{name}/question", ()), question_of(CASES[name])):
            return None
        return Answers(*(stored[f"{name}/{field.name}"] for field in fields(Answers)))


def save_answers(by_case: Mapping[str, Answers]) -> None:
    arrays = {f"{name}/{key}": value for name, each in by_case.items() for key, value in vars(each).items()}
    with atomic_file(ANSWERS_FILE) as staging, staging.open("wb") as file:
        np.savez_compressed(file, **arrays)


def assert_matches_oracle(recording: Recording, name: str) -> None:
    """Fail unless a board's recording of the golden case `name` holds the stored answers."""
    if not (answers := load_answers(name)):
        pytest.fail("The stored answers are for another signal or layout; run `make answers`.", pytrace=False)
    expected = answers.as_recording(CASES[name])
    if mismatch := first_difference(recording, expected, ("on the board", "by the oracle")):
        pytest.fail(str(mismatch), pytrace=False)
