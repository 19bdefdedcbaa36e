"""How fast a log grows. `wavetally bench --only ambulatory` holds these figures against real logs."""

from collections.abc import Sequence

from wavetally.boards.ambulatory.media import Medium
from wavetally.boards.device import Setup
from wavetally.descriptions.recording import Level
from wavetally_protocol.trend_layout import TREND

_REFERENCE_RATE_HZ = 250
_FRAME_AND_SPAN_BYTES = 24
_SECTOR_BYTES = 512
_SYNC_S = 20

# For each channel. Noisy EEG takes more, and a schedule less.
_COUNTS_BYTES_AT_30_S = 450
_COUNTS_GROWTH = 0.35  # the power of the epoch's length: more cells are in use, and hold larger numbers
_STREAM_BYTES_PER_S = {"trend": 0, "counts": 1, "waves": 100, "raw": 430}
# Headers, and clock, health and storage records.
_HOUSEKEEPING_BYTES_PER_S = {"trend": 0.8, "counts": 4, "waves": 40, "raw": 60}

_QUEUE_BASE_BYTES = 5120  # what waits for the next write, a header, and the reserve for markers and gaps
_NOISY_EPOCH_MARGIN = 1.3


def bytes_per_second(setup: Setup, roles: Sequence[str], medium: Medium) -> float:
    """Return the expected growth of a log, without raw windows."""
    epoch_s = setup.profile.epoch_s
    logged = _epoch_bytes(setup, roles) / epoch_s + _stream_bytes_per_s(setup.level, setup.rate_hz, roles)
    logged += _HOUSEKEEPING_BYTES_PER_S[setup.level]
    if medium == "flash":
        return logged
    # Each sync pads a sector: by half on average, and there are no syncs while there is nothing to write.
    sync_s = _SYNC_S if setup.level in ("waves", "raw") else max(_SYNC_S, epoch_s)
    return max(logged + _SECTOR_BYTES / 2 / sync_s, _SECTOR_BYTES / sync_s)


def queue_bytes(setup: Setup, roles: Sequence[str], stall_s: float) -> int:
    """Return the RAM that outlasts a stall in which an epoch ends, and a raw window passes if any can."""
    stream = _stream_bytes_per_s(setup.level, setup.rate_hz, roles) * (stall_s + 1)
    if setup.windows:
        stream += _stream_bytes_per_s("raw", setup.rate_hz, roles) * (stall_s + 0.5)
    return round(_QUEUE_BASE_BYTES + _NOISY_EPOCH_MARGIN * _epoch_bytes(setup, roles) + stream)


def _epoch_bytes(setup: Setup, roles: Sequence[str]) -> float:
    epoch_s = setup.profile.epoch_s
    counts = 0 if setup.level == "trend" else _COUNTS_BYTES_AT_30_S * (epoch_s / 30) ** _COUNTS_GROWTH
    return float(_FRAME_AND_SPAN_BYTES + sum(TREND.size(role, epoch_s) + counts for role in roles))


def _stream_bytes_per_s(level: Level, rate_hz: int, roles: Sequence[str]) -> float:
    return len(roles) * _STREAM_BYTES_PER_S[level] * (rate_hz / _REFERENCE_RATE_HZ if level == "raw" else 1)
