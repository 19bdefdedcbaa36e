"""What a board's stream says of how a recording was made, and of what befell it on the way."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Acquisition:
    """The facts that only a board's recording has."""

    damaged_frames: int = 0
