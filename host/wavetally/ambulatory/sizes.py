"""How fast a log grows. `wavetally bench --only ambulatory` holds these figures against real logs."""

from wavetally.ambulatory.media import Medium
from wavetally.recording import Level
from wavetally_protocol import layout

_REFERENCE_RATE_HZ = 250
_FRAME_AND_SPAN_BYTES = 24
_SECTOR_BYTES = 512
_SYNC_S = 20

# For each channel. Noisy EEG takes more, and a schedule less.
_COUNTS_BYTES_PER_EPOCH = 450
_STREAM_BYTES_PER_S = {"trend": 0, "counts": 1, "waves": 100, "raw": 430}
# Headers, and clock, health and storage records.
_HOUSEKEEPING_BYTES_PER_S = {"trend": 0.8, "counts": 4, "waves": 40, "raw": 60}


def bytes_per_second(
    level: Level, roles: list[str], medium: Medium, rate_hz: int = _REFERENCE_RATE_HZ, epoch_s: int = 30
) -> float:
    """Return the expected growth of a log, without raw windows."""
    per_epoch = _FRAME_AND_SPAN_BYTES + sum(layout.trend_size(role, epoch_s) for role in roles)
    if level != "trend":
        per_epoch += len(roles) * _COUNTS_BYTES_PER_EPOCH
    stream = len(roles) * _STREAM_BYTES_PER_S[level] * (rate_hz / _REFERENCE_RATE_HZ if level == "raw" else 1)
    logged = per_epoch / epoch_s + stream + _HOUSEKEEPING_BYTES_PER_S[level]
    if medium == "flash":
        return logged
    # Each sync pads a sector: by half on average, and there are no syncs while there is nothing to write.
    sync_s = _SYNC_S if level in ("waves", "raw") else max(_SYNC_S, epoch_s)
    return max(logged + _SECTOR_BYTES / 2 / sync_s, _SECTOR_BYTES / sync_s)
