"""What a pattern file may say."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Annotated, Literal

from wavetally.ground.errors import InputError
from wavetally.ground.ordering import check_ascending
from wavetally.ground.settings import Range
from wavetally_protocol import layout

_MOST_WAVES = 4

_Milliseconds = Annotated[tuple[float, float], Range(0, 10_000)]
_Ratio = Annotated[float, Range(1, 15)]


@dataclass(frozen=True)
class WaveShape:
    """What one wave must be like. Each pair gives the least and the greatest value, both allowed."""

    stage: Annotated[int, Range(0, layout.STAGES)] = 1
    """0 is the signal before smoothing; 1 to 4 follow the profile's cut-offs."""
    polarity: Literal["either", "peak", "valley", "same", "opposite"] = "either"
    """`same` and `opposite` refer to the wave before."""
    duration_ms: _Milliseconds = (0.0, 10_000.0)
    rise_ms: _Milliseconds = (0.0, 10_000.0)
    """From the wave's start to its apex: its top, or the bottom of a valley wave."""
    amplitude_uv: Annotated[tuple[float, float], Range(0, 10_000)] = (0.0, 10_000.0)
    """The mean height of the two limbs."""
    symmetry: Annotated[tuple[float, float], Range(1, 100)] | None = None
    """The taller limb over the shorter."""
    after_ms: _Milliseconds | None = None
    """From the apex of the wave before to this one's. Left out, this wave starts where that one ends."""
    min_height_ratio: _Ratio | None = None
    """Its amplitude over the usual one, in the first wave's stage and before that wave."""
    min_sharpness_ratio: _Ratio | None = None
    """Its mean slope over that of the steepest limb just before it. For the first wave only."""

    def __post_init__(self) -> None:
        for key in ("duration_ms", "rise_ms", "amplitude_uv", "symmetry", "after_ms"):
            check_ascending(key, getattr(self, key) or (), strictly=False)


@dataclass(frozen=True)
class Pattern:
    """A wave, or a short sequence of waves, to search for."""

    waves: tuple[WaveShape, ...]
    name: str = "pattern"
    """The `kind` of its events."""
    repeats: Annotated[int, Range(1, 1000)] = 1
    """Above 1, an event is a whole run of at least this many matches."""
    join_ms: Annotated[float, Range(0, 10_000)] = 0.0
    """The longest pause between two matches of a run."""

    def __post_init__(self) -> None:
        if not 1 <= len(self.waves) <= _MOST_WAVES:
            raise InputError(f"waves must list 1 to {_MOST_WAVES} waves; use repeats for a longer run.")
        if self.waves[0].polarity in ("same", "opposite"):
            raise InputError("waves[1].polarity cannot refer to a wave before it.")
        if self.waves[0].after_ms:
            raise InputError("waves[1].after_ms cannot refer to a wave before it.")
        if self.join_ms and self.repeats == 1:
            raise InputError("join_ms has no effect unless repeats is 2 or more.")
        for number, (before, wave) in enumerate(pairwise(self.waves), 2):
            _check_follows(before, wave, f"waves[{number}]")


def _check_follows(before: WaveShape, wave: WaveShape, key: str) -> None:
    # A board confirms the waves of later stages later, and keeps no store of earlier ones.
    if wave.stage < before.stage:
        raise InputError(f"{key}.stage must be at least {before.stage}, that of the wave before.")
    if wave.min_sharpness_ratio:
        raise InputError(f"{key}.min_sharpness_ratio can be asked only of the first wave.")
    turns = wave.polarity == "opposite" or {before.polarity, wave.polarity} == {"peak", "valley"}
    if wave.after_ms is None and (turns or wave.stage != before.stage):
        raise InputError(
            f"{key}.after_ms is needed: a wave of another stage or polarity "
            "does not start where the one before it ends."
        )
