"""The largest input that wavetally takes. Each limit lies above real use, and is checked before any work."""

from wavetally.ground.errors import InputError

MAX_CHANNELS = 512
MAX_DURATION_DAYS = 31
MAX_LOG_CHANNEL_DAYS = 16 * MAX_DURATION_DAYS
MIN_RATE_HZ = 1.0
MAX_RATE_HZ = 100_000.0
MIN_WAVE_RATE_HZ = 32.0
"""The least that holds alpha waves and spindles, which reach 16 Hz."""
MAX_LINE_CHARACTERS = 1 << 16
MAX_SETTINGS_BYTES = 1 << 20


def check_rate(name: str, rate_hz: float) -> None:
    """Refuse a sample rate that no EEG has."""
    if not MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
        raise InputError(
            f"{name}: a sample rate of {rate_hz:g} Hz is outside the limits of "
            f"{MIN_RATE_HZ:g} to {MAX_RATE_HZ:g} Hz."
        )


def check_holds_waves(name: str, rate_hz: float) -> None:
    """Refuse to measure a signal in which the rhythms of EEG could only be aliases."""
    if rate_hz < MIN_WAVE_RATE_HZ:
        raise InputError(
            f"{name} has a rate of {rate_hz:g} Hz, which cannot hold EEG waves; "
            f"it takes {MIN_WAVE_RATE_HZ:g} Hz or more, so record or export every sample."
        )


def check_channel_count(name: str, count: int) -> None:
    """Refuse more channels than can be read at once."""
    if count > MAX_CHANNELS:
        raise InputError(
            f"{name} has {count} channels, past the limit of {MAX_CHANNELS}; pick some with --channels."
        )


def check_duration(name: str, duration_s: float) -> None:
    """Refuse a time axis, gaps included, that is too long."""
    days = duration_s / 86_400
    if not days <= MAX_DURATION_DAYS:
        raise InputError(f"{name} spans {days:.4g} days, past the limit of {MAX_DURATION_DAYS} days.")


def most_log_days(channel_count: int) -> int:
    """Return how many days of a board's log open at once. Under four channels, the days take the memory."""
    return max(MAX_DURATION_DAYS, MAX_LOG_CHANNEL_DAYS // max(4, channel_count))
