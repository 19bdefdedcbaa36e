"""A board's timing and memory figures from an earlier run, to hold later runs against."""

import json
import math
from pathlib import Path

from wavetally.ground.errors import InputError
from wavetally.ground.output import write_json

FORMAT = 1
TOLERANCE = 0.10


class Baseline:
    """Figures by kind of board and by name. A file may hold several kinds."""

    def __init__(self, path: Path | None = None) -> None:
        self.boards: dict[str, dict[str, float]] = _read(path) if path else {}

    def save(self, path: Path) -> None:
        """Write these figures over those that the file has for the same kinds of board."""
        earlier = _read(path) if path.exists() else {}
        merged = {kind: earlier.get(kind, {}) | figures for kind, figures in self.boards.items()}
        write_json(path, {"format": FORMAT, "boards": earlier | merged})


def _read(path: Path) -> dict[str, dict[str, float]]:
    try:
        content = json.loads(path.read_bytes())
        if content["format"] > FORMAT:
            raise InputError(
                f"{path} is a baseline of format {content['format']}; upgrade wavetally to read it."
            )
        return {
            kind: {name: _figure(value) for name, value in figures.items()}
            for kind, figures in content["boards"].items()
        }
    except OSError as error:
        raise InputError(f"The baseline {path} cannot be read: {error.strerror}.") from error
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError, OverflowError) as error:
        raise InputError(f"{path} is not a baseline saved by `wavetally hil --save-baseline`.") from error


def _figure(value: float) -> float:
    if not 0 <= value < math.inf:
        raise ValueError
    return float(value)
