"""The patterns that come with wavetally, and the reading of pattern files."""

import os
from difflib import get_close_matches
from pathlib import Path

from wavetally.descriptions.patterns.schema import Pattern
from wavetally.ground.errors import InputError
from wavetally.ground.settings import read_toml, settings_from_mapping

PatternSource = Pattern | str | os.PathLike[str]


def shipped_patterns() -> dict[str, Path]:
    """Return the file of each pattern that comes with wavetally, by name."""
    return {path.stem: path for path in sorted(Path(__file__).parent.glob("*.toml"))}


def load_pattern(source: PatternSource) -> Pattern:
    """Return a shipped pattern by name, or read a TOML file. A file that gives no `name` lends its own."""
    if isinstance(source, Pattern):
        return source
    text, shipped = os.fspath(source), shipped_patterns()
    path = shipped.get(text, Path(text))
    if not path.suffix and not os.path.exists(path):
        close = get_close_matches(text, shipped, 1)
        hint = f"did you mean {close[0]!r}?" if close else f"give a TOML file or one of {', '.join(shipped)}."
        raise InputError(f"There is no pattern {text!r}; {hint}")
    mapping = {"name": path.stem} | read_toml(path)
    if isinstance(mapping.get("waves"), dict):  # [waves] for [[waves]] can only mean one wave
        mapping["waves"] = [mapping["waves"]]
    return settings_from_mapping(Pattern, mapping, where=text)
