"""How well the host dates a marker when the converter's clock is fast."""

from collections.abc import Iterator

from wavetally.boards.device import Setup, connect
from wavetally.sources.stream import read_recording
from wavetally_hil.bench.figure import Figure, Options
from wavetally_hil.bench.streams import RATE_HZ

_FAST_PCT = 0.5


def measure(options: Options) -> Iterator[Figure]:
    """Record one channel on `sim:` at the level trend, which has the fewest clock records."""
    after_s = 8 * 3600 if options.long else 600
    yield Figure(
        "clock.marker_error_s",
        marker_error_s(after_s),
        "s",
        f"of a marker after {after_s:,} s, with the converter's clock {_FAST_PCT}% fast",
        baseline=after_s * _FAST_PCT / 100,
        baseline_name="at the nominal rate",
        at_most=0.1,
    )


def marker_error_s(after_s: int) -> float:
    """Mark the sample that the modelled converter gives after `after_s`, and see how the host dates it."""
    sample = round(after_s * RATE_HZ * (1 + _FAST_PCT / 100))
    with connect(f"sim:synthetic,channels=1,drift={_FAST_PCT}") as board:
        board.configure(Setup(level="trend", rate_hz=RATE_HZ))
        board.start(sample + RATE_HZ)
        board.marker(sample=sample)
        recording = read_recording(b"".join(frame.data for frame in board.frames()))
    (marker,) = recording.markers
    time = recording.acquisition and recording.acquisition.time_at(marker.onset_s)
    assert time
    assert recording.start_time
    return abs((time - recording.start_time).total_seconds() - after_s)
