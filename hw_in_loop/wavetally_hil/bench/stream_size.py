"""How many bytes the firmware sends at each level, with every header and frame counted."""

from collections.abc import Iterator

from wavetally.device import Setup, connect
from wavetally.ports import PortRequest
from wavetally.recording import Level
from wavetally_hil.bench.figure import Figure, Options

_RATE_HZ = 250
_REAL_EEG = "openbci/gui_v4_blinks_jaw_alpha_head.txt"
_SYNTHETIC_S = 60
_PLAIN_BYTES_PER_S = 3 * _RATE_HZ
_MOST_BYTES_PER_S: dict[Level, float] = {"raw": 550, "waves": 150, "counts": 20}


def measure(options: Options) -> Iterator[Figure]:
    """Record the source on `sim:`, once at each level."""
    path = options.source or (options.data / _REAL_EEG if options.data else None)
    name = path.name if path else "synthetic EEG"
    for level, most in _MOST_BYTES_PER_S.items():
        size = _bytes_per_channel_s(str(path or "synthetic"), level)
        yield Figure(
            f"stream.{level}_bytes_per_s",
            size,
            "bytes a channel-second",
            f"the whole stream of {name} at the level {level}",
            baseline=_PLAIN_BYTES_PER_S,
            baseline_name="plain 24-bit samples",
            at_most=most,
        )
        if level == "raw":
            yield Figure(
                "stream.raw_bits_per_sample",
                8 * size / _RATE_HZ,
                "bits",
                "the same, counts and headers included",
                baseline=24,
                baseline_name="plain 24-bit samples",
                at_most=13.5,
            )


def _bytes_per_channel_s(source: str, level: Level) -> float:
    with connect(f"sim:{source}", PortRequest(board_rate_hz=_RATE_HZ)) as board:
        board.configure(Setup(level=level, rate_hz=_RATE_HZ))
        board.start(round((board.port.duration_s or _SYNTHETIC_S) * _RATE_HZ))
        frames = list(board.frames())
    channel_s = len(frames[0].parse().gains) * frames[-1].parse().sample_count / _RATE_HZ
    return float(sum(len(frame.data) for frame in frames) / channel_s)
