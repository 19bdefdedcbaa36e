"""Wears a simulated board on a small heap, with its tick counters about to wrap."""

from dataclasses import dataclass
from pathlib import Path

from wavetally.boards.device import Setup
from wavetally.descriptions.recording import Recording
from wavetally.sources.stream import FrameReader, read_recording
from wavetally_hil.wearable.round_trip import arm_wear_pull

HEAP_BYTES = 290_000
"""What MicroPython has on a Pico. The unix port's objects are twice as large, as it has 64 bits."""

_TICKS_PERIOD = 1 << 30
_BOTH_WRAP_AT_US = 1000 * _TICKS_PERIOD  # after 12.4 days; `ticks_us` alone wraps every 17.9 minutes
_WRAP_AFTER_S = 45
_FAST_CONVERTER = "synthetic,drift=0.5"


@dataclass(frozen=True)
class Endurance:
    """`free_heap_bytes` has the board's own figure for each minute."""

    recording: Recording
    free_heap_bytes: list[int]
    marker_error_s: float
    """How far the host puts a press of the button from the board's own time for it."""

    @property
    def heap_growth_bytes(self) -> int:
        """From the most that was free in the first third of the time to the most in the last."""
        third = max(1, len(self.free_heap_bytes) // 3)
        return max(self.free_heap_bytes[:third]) - max(self.free_heap_bytes[-third:])


def endure(folder: Path, duration_s: float) -> Endurance:
    """Log 8 channels' counts to the card, with a press a third of the way. The converter runs 0.5% fast."""
    trip = arm_wear_pull(
        folder,
        _FAST_CONVERTER,
        Setup(level="counts"),
        "card",
        duration_s,
        presses_s=[duration_s / 3],
        heap_bytes=HEAP_BYTES,
        start_us=_BOTH_WRAP_AT_US - 1_000_000 * _WRAP_AFTER_S,
    )
    recording = read_recording(trip.path)
    frames = FrameReader().feed(trip.path.read_bytes())
    free_heap_bytes = [frame.parse().free_heap_bytes for frame in frames if frame.kind == "health"]
    assert recording.acquisition
    (marker,), (pressed_s,) = recording.markers, trip.pressed_s
    marked_s = recording.acquisition.parts[0].clock.seconds(marker.onset_s * recording.sample_rate_hz)
    # The last figure is from the end of the recording, in the middle of a command.
    return Endurance(recording, free_heap_bytes[:-1], abs(marked_s - pressed_s))
