"""What a board's stream says of how a recording was made, and of what befell it on the way."""

from bisect import bisect_right
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from typing import Literal, NamedTuple

from wavetally.descriptions.clock import ClockFit


class BatteryReading(NamedTuple):
    """`onset_s` is on the recording's time axis."""

    onset_s: float
    volts: float


class Incident(NamedTuple):
    """Something that the board reported, in words. `onset_s` is on the recording's time axis."""

    onset_s: float
    text: str


@dataclass(frozen=True)
class Part:
    """An unbroken run of the converter. A reset or a power cut begins the next one.

    Each part has its own epochs, so it lies on the time axis at the epoch boundary nearest to its true
    start. `start_time` is exact.
    """

    first_sample: int
    sample_count: int
    start_cause: str
    """host, armed, power_up or watchdog; unknown if its headers were lost."""
    end_reason: str | None
    """Such as host, sample_limit or low_battery; goes_on past the days opened; None if it breaks off."""
    start_time: datetime | None
    break_before_s: float | None
    """The true length of the break since the part before: 0 for the first, None where it is unknown."""
    clock: ClockFit = field(repr=False)
    firmware_build: str | None = None
    """Eight hexadecimal digits that change with the firmware's source; None in format 1."""
    earliest_start: datetime | None = None
    """Of a part with no `start_time`: the board was armed, and its earlier parts were recorded, by then."""
    latest_start: datetime | None = None
    """Of a part with no `start_time`: counted back from the next that has one, such as when it was pulled."""

    @property
    def duration(self) -> timedelta:
        """By the board's crystal."""
        return timedelta(seconds=self.clock.seconds(self.sample_count))


@dataclass(frozen=True)
class Acquisition:
    """The facts that only a board's recording has."""

    format_version: int
    recording_id: int
    board: str
    firmware: str
    source: Literal["converter", "simulated", "injected", "relayed"]
    """The last is another maker's device, with the firmware on the computer."""
    reference: str
    gains: tuple[int, ...]
    """At the first sample. `Recording.scales` has the changes."""
    parts: tuple[Part, ...]
    lost_samples: int
    """Within the parts, and in the breaks of known length."""
    damaged_frames: int
    skipped_bytes: int
    unknown_records: int
    uncounted_s: float
    """Time that has samples or extrema, but whose epoch's counts never arrived."""
    battery: tuple[BatteryReading, ...] = field(default=(), repr=False)
    incidents: tuple[Incident, ...] = ()
    storage_writes: tuple[tuple[int, int], ...] = field(default=(), repr=False)
    """The first sample and the end of each write to storage, whose current can show in the signal."""

    @property
    def true_rate_hz(self) -> float | None:
        """The converter's rate by the board's crystal, in the longest part; None without clock records."""
        return max(self.parts, key=lambda part: part.sample_count).clock.true_rate_hz

    def started_at(self, start_time: datetime) -> "Acquisition":
        """Date the first sample, and each part that follows it after breaks of known length."""
        parts = [replace(self.parts[0], start_time=start_time)]
        for part in self.parts[1:]:
            before = parts[-1]
            if before.start_time and part.break_before_s is not None:
                later = before.duration + timedelta(seconds=part.break_before_s)
                part = replace(part, start_time=before.start_time + later)
            parts.append(part)
        return replace(self, parts=tuple(parts))

    def time_at(self, onset_s: float) -> datetime | None:
        """Return the wall-clock time of a moment on the time axis, or None if its part has no date."""
        sample = onset_s * self.parts[0].clock.nominal_rate_hz
        part = self.parts[max(0, bisect_right(self.parts, round(sample), key=lambda p: p.first_sample) - 1)]
        if part.start_time is None:
            return None
        return part.start_time + timedelta(seconds=part.clock.seconds(sample - part.first_sample))
