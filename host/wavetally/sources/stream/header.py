"""A header record, checked, and turned into what the host works with."""

import math
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, timezone
from typing import Any

from construct import ConstructError

from wavetally.descriptions.labels import Role, unique_labels
from wavetally.descriptions.montage import DerivedChannel, Montage
from wavetally.descriptions.profile import Profile, profile_from_bytes
from wavetally.descriptions.recording import Level
from wavetally.ground.errors import InputError
from wavetally.sources.reduction.plan import is_usable_rate
from wavetally_protocol import format_1, layout, records
from wavetally_protocol.frames import FORMAT_VERSION
from wavetally_protocol.settings import MAX_CHANNELS
from wavetally_protocol.trend_layout import TREND, TrendLayout

PARSE_ERRORS = (ConstructError, UnicodeError)
"""What `construct` raises on a payload that does not fit its record."""

_UNIX_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_LATEST_UNIX_US = 10**17
_FULL_SCALES_NV = range(10**5, 10**12 + 1)  # 0.1 mV to 1 kV


@dataclass(frozen=True)
class Header:
    """What all the parts of one recording have in common."""

    level: Level
    rate_hz: int
    labels: tuple[str, ...]
    roles: tuple[Role, ...]
    profile: Profile
    full_scale_nv: int
    format_version: int
    recorded_labels: tuple[str, ...]
    """The channels of raw records. All other records are of `labels`, which `montage` derives from these."""
    recorded_roles: tuple[Role, ...]
    montage: Montage

    @classmethod
    def of(cls, fields: Any, where: str) -> "Header":
        """Take what `parse_header` returned. `where` names the recording in messages."""
        settings = fields.settings
        counted = settings.montage or settings.channels
        labels = unique_labels(channel.label for channel in counted)
        derived = (
            DerivedChannel(label, one.get("recorded", place), _places(one.get("references", 0)))
            for place, (label, one) in enumerate(zip(labels, counted, strict=True))
        )
        return cls(
            str(settings.level),  # type: ignore[arg-type]
            settings.rate_hz,
            labels,
            _roles(counted),
            profile_from_bytes(settings.profile, where=where),
            fields.full_scale_nv,
            fields.format_version,
            unique_labels(channel.label for channel in settings.channels),
            _roles(settings.channels),
            Montage(tuple(derived)),
        )

    @property
    def has_montage(self) -> bool:
        return self.montage != Montage.as_it_is(self.recorded_labels)

    @property
    def epoch_samples(self) -> int:
        return self.profile.epoch_s * self.rate_hz

    @property
    def interval_samples(self) -> int:
        return layout.INTERVAL_S * self.rate_hz

    @property
    def thinning(self) -> int:
        return layout.thinning(self.rate_hz)

    @property
    def step_samples(self) -> int:
        """From one sample that begins both an epoch and an interval to the next."""
        return math.lcm(self.epoch_samples, self.interval_samples)

    def part_start(self, due: float, end: int) -> int:
        """Return where a later part begins: near `due`, past `end`, on both an epoch and an interval."""
        return max(round(due / self.step_samples), end // self.step_samples + 1) * self.step_samples

    @property
    def trend_layout(self) -> TrendLayout:
        return format_1.TREND if self.format_version == 1 else TREND

    @property
    def trend_bytes(self) -> int:
        """The size of a trend record's body."""
        return sum(self.trend_layout.size(role, self.profile.epoch_s) for role in self.roles)

    def count_uv(self, gain: Any) -> Any:
        """Return the size of one count at a gain, or at each of an array of gains."""
        return self.full_scale_nv / 1000 / gain / 2**23


def _roles(channels: Any) -> tuple[Role, ...]:
    return tuple(layout.ROLES[int(channel.role)] for channel in channels)  # type: ignore[misc]


def _places(bits: int) -> tuple[int, ...]:
    return tuple(place for place in range(MAX_CHANNELS) if bits >> place & 1)


def parse_header(payload: bytes, where: str) -> Any | None:
    """Return a header's fields, or None if they make no sense. A newer format is refused."""
    try:
        if (version := records.Version.parse(payload).format_version) > FORMAT_VERSION:
            raise InputError(
                f"{where} is in format {version}, and this wavetally reads up to format {FORMAT_VERSION}; "
                "upgrade wavetally to read it."
            )
        fields = format_1.parse_header(payload) if version == 1 else records.Header.parse(payload)
    except PARSE_ERRORS:
        return None
    settings = fields.settings
    # A code that an enumeration does not know stays an integer.
    codes = (
        settings.level,
        settings.source,
        *(channel.role for channel in (*settings.channels, *settings.montage)),
    )
    sizes = (version, *fields.gains)
    is_sound = (
        1 <= len(settings.channels) == len(fields.gains) <= MAX_CHANNELS
        and all(isinstance(code, str) for code in codes)
        and all(sizes)
        and len(settings.montage) <= MAX_CHANNELS
        and not any((one.references | 1 << one.recorded) >> len(fields.gains) for one in settings.montage)
        and is_usable_rate(settings.rate_hz)
        and fields.full_scale_nv in _FULL_SCALES_NV
        and all(channel.gain for channel in settings.channels)
    )
    return fields if is_sound else None


def local_time(unix_us: int, utc_offset_min: int) -> datetime | None:
    """Return a time in the zone where it was recorded; None for 0, which stands for unknown."""
    if not 0 < unix_us < _LATEST_UNIX_US:
        return None
    zone = timezone(timedelta(minutes=utc_offset_min)) if abs(utc_offset_min) < 24 * 60 else UTC
    return (_UNIX_EPOCH + timedelta(microseconds=unix_us)).astimezone(zone)
