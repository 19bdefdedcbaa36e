"""Recording with no computer: arm a board, and pull what it has recorded."""

from wavetally.ambulatory.arming import Armed, arm
from wavetally.ambulatory.media import (
    Medium,
    Status,
    StoredRecording,
    default_medium,
    status,
    stored_recordings,
)
from wavetally.ambulatory.pulling import Pulled, disarm, pull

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
