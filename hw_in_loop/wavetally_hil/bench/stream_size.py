"""How many bytes the firmware sends at each level, with every header and frame counted."""

from collections.abc import Iterator

from wavetally.descriptions.recording import Level
from wavetally.sources.stream import read_recording
from wavetally_hil.bench.figure import Figure, Options
from wavetally_hil.bench.streams import RATE_HZ, chosen_stream, simulated_stream

_PLAIN = "plain 24-bit samples"
_MOST_BYTES_PER_S: dict[Level, float] = {"raw": 550, "waves": 150, "counts": 20}
_TREND_HEADER_PERIOD_S = 3600


def measure(options: Options) -> Iterator[Figure]:
    """Record the source on `sim:`, once at each level."""
    for level, most in _MOST_BYTES_PER_S.items():
        name, data = chosen_stream(options, level)
        size = _bytes_per_channel_s(data)
        yield _size(level, size, name, most)
        if level == "raw":
            text = "the same, counts and headers included"
            yield Figure("stream.raw_bits_per_sample", 8 * size / RATE_HZ, "bits", text, 24, _PLAIN, 13.5)
    # A trend record has the same size whatever the signal, so only the length matters.
    data = simulated_stream("synthetic", "trend", _TREND_HEADER_PERIOD_S)
    yield _size("trend", _bytes_per_channel_s(data), "an hour of 8 synthetic channels", 1.5)


def _size(level: Level, size: float, name: str, most: float) -> Figure:
    text = f"the whole stream of {name} at the level {level}"
    return Figure(
        f"stream.{level}_bytes_per_s", size, "bytes a channel-second", text, 3 * RATE_HZ, _PLAIN, most
    )


def _bytes_per_channel_s(data: bytes) -> float:
    recording = read_recording(data)
    return len(data) / len(recording.labels) / recording.duration_s
