"""Wave patterns to search for: what a pattern file may say, and the files that we ship."""

import os
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Literal

from wavetally.errors import InputError
from wavetally.settings import Range, read_toml, settings_from_mapping

MOST_WAVES = 4

_Milliseconds = Annotated[float, Range(0, 10_000)]
_Microvolts = Annotated[float, Range(0, 10_000)]
_Ratio = Annotated[float, Range(1, 1000)]


@dataclass(frozen=True)
class WaveCondition:
    """One wave of a pattern. Each pair is the least and the most allowed; one left out allows anything."""

    stage_hz: Annotated[float, Range(1, 500)] = 50.0
    """The smoothing stage whose waves are meant, by its cut-off."""
    duration_ms: tuple[_Milliseconds, _Milliseconds] | None = None
    rise_ms: tuple[_Milliseconds, _Milliseconds] | None = None
    """From the wave's start to its apex."""
    amplitude_uv: tuple[_Microvolts, _Microvolts] | None = None
    """The mean height of the two limbs."""
    symmetry: tuple[_Ratio, _Ratio] | None = None
    """The taller limb over the shorter."""
    after_ms: tuple[_Milliseconds, _Milliseconds] | None = None
    """From the previous wave's apex to this one's. Left out, this wave starts where that one ends."""
    inverted: bool = False
    """Whether the wave points the other way from the pattern's first wave."""


@dataclass(frozen=True)
class Pattern:
    """A wave, or a short sequence of waves, to search for."""

    name: str
    """Becomes the `kind` of each event."""
    wave: tuple[WaveCondition, ...]
    polarity: Literal["peak", "valley", "both"] = "both"
    """Which way the first wave points."""
    repeats: Annotated[int, Range(1, 1000)] = 1
    """Above 1, an event is a run of at least this many matches."""
    join_ms: _Milliseconds = 0.0
    """The longest pause between two matches of a run."""

    def __post_init__(self) -> None:
        if not 1 <= len(self.wave) <= MOST_WAVES:
            raise InputError(f"a pattern has 1 to {MOST_WAVES} [[wave]] tables, not {len(self.wave)}.")
        for number, wave in enumerate(self.wave, 1):
            for key, limits in vars(wave).items():
                if isinstance(limits, tuple) and limits[0] > limits[1]:
                    raise InputError(f"wave[{number}].{key} must give the least value first, then the most.")
        for key in ("after_ms", "inverted"):
            if getattr(self.wave[0], key):
                raise InputError(f"wave[1].{key} refers to an earlier wave, and the first wave has none.")
        for number, (before, wave) in enumerate(pairwise(self.wave), 2):
            _check_follows(before, wave, f"wave[{number}]")


def shipped_patterns() -> dict[str, Path]:
    """Return the file of each pattern that comes with wavetally, by name."""
    return {path.stem: path for path in sorted(Path(__file__).parent.glob("*.toml"))}


def load_pattern(name_or_path: str | os.PathLike[str]) -> Pattern:
    """Read a shipped pattern by its name, or a TOML file. A file that gives no `name` takes its own."""
    text, shipped = os.fspath(name_or_path), shipped_patterns()
    path = shipped.get(text, Path(text))
    if not path.suffix and not os.path.exists(path):
        close = get_close_matches(text, shipped, 1)
        hint = f"did you mean {close[0]!r}?" if close else f"name a TOML file or one of {', '.join(shipped)}."
        raise InputError(f"There is no pattern {text!r}; {hint}")
    mapping = {"name": path.stem} | read_toml(path)
    if isinstance(mapping.get("wave"), dict):  # [wave] for [[wave]] can only mean one wave
        mapping["wave"] = [mapping["wave"]]
    return settings_from_mapping(Pattern, mapping, where=text)


def _check_follows(before: WaveCondition, wave: WaveCondition, key: str) -> None:
    if wave.stage_hz > before.stage_hz:
        raise InputError(
            f"{key}.stage_hz must be at most {before.stage_hz:g}: "
            "each wave comes from the stage of the one before it, or from a smoother one."
        )
    if wave.after_ms is None and (wave.stage_hz != before.stage_hz or wave.inverted != before.inverted):
        raise InputError(
            f"{key}.after_ms is needed: a wave of another stage or direction cannot start "
            "where the one before it ends."
        )
