"""Recording with no computer: arm a board, and pull what it has recorded."""

from wavetally.boards.ambulatory.arming import Armed, arm
from wavetally.boards.ambulatory.media import (
    Medium,
    Status,
    StoredRecording,
    default_medium,
    status,
    stored_recordings,
)
from wavetally.boards.ambulatory.pulling import Pulled, disarm, pull

__all__ = [
    "Armed",
    "Medium",
    "Pulled",
    "Status",
    "StoredRecording",
    "arm",
    "default_medium",
    "disarm",
    "pull",
    "status",
    "stored_recordings",
]
