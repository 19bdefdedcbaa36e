"""A wave, or a short sequence of waves, to search for."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Annotated, Literal

from wavetally.errors import InputError
from wavetally.ordering import check_ascending
from wavetally.settings import Range

MOST_WAVES = 4

_Milliseconds = Annotated[tuple[float, float], Range(0, 4000)]
_Gap = Annotated[tuple[float, float], Range(-2000, 2000)]


@dataclass(frozen=True)
class WaveShape:
    """What one wave must be like. Each pair gives the least and the greatest value, both allowed."""

    stage: Annotated[int, Range(0, 4)] = 1
    """0 is the signal before smoothing; 1 to 4 follow the profile's cut-offs."""
    polarity: Literal["either", "peak", "valley", "same", "opposite"] = "either"
    """`same` and `opposite` refer to the wave before."""
    duration_ms: _Milliseconds = (0.0, 4000.0)
    rise_ms: _Milliseconds = (0.0, 4000.0)
    """From the wave's start to its top, or to its bottom for a valley wave."""
    amplitude_uv: Annotated[tuple[float, float], Range(0, 10_000)] = (0.0, 10_000.0)
    symmetry: Annotated[tuple[float, float], Range(1, 100)] = (1.0, 100.0)
    """The taller limb over the shorter. 100 stands for any higher ratio too."""
    gap_ms: _Gap = (0.0, 0.0)
    """From the end of the wave before to the start of this one; negative where they overlap."""

    def __post_init__(self) -> None:
        for name in ("duration_ms", "rise_ms", "amplitude_uv", "symmetry", "gap_ms"):
            check_ascending(name, getattr(self, name), strictly=False)


@dataclass(frozen=True)
class Pattern:
    """Waves that follow one another. An event is `repeats` such sequences in a row."""

    waves: tuple[WaveShape, ...]
    name: str = "pattern"
    repeats: Annotated[int, Range(1, 1000)] = 1
    repeat_gap_ms: _Gap = (0.0, 0.0)
    """From the end of one sequence to the start of the next. One that starts sooner is passed over."""
    clean_only: bool = True
    """Whether to pass over waves in flagged time."""

    def __post_init__(self) -> None:
        check_ascending("repeat_gap_ms", self.repeat_gap_ms, strictly=False)
        if not 1 <= len(self.waves) <= MOST_WAVES:
            raise InputError(f"waves must list 1 to {MOST_WAVES} waves; use repeats for a longer run.")
        if self.waves[0].polarity in ("same", "opposite"):
            raise InputError("waves[1].polarity cannot refer to a wave before it.")
        for number, (earlier, later) in enumerate(pairwise(self.waves), 2):
            # A board confirms the waves of later stages later, and cannot look back at earlier ones.
            if later.stage < earlier.stage:
                raise InputError(
                    f"waves[{number}].stage must be at least {earlier.stage}, that of the wave before."
                )
