"""Lays the parts of a recording on one time axis, with all that happened in them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from wavetally.descriptions.acquisition import BatteryReading, Incident, Part
from wavetally.descriptions.recording import EVENT, EVENT_OF_FORMAT_1, Scale
from wavetally.descriptions.signal import Gap, Marker
from wavetally.ground.limits import MAX_DURATION_DAYS
from wavetally.sources.stream.index import payloads
from wavetally.sources.stream.part import PartRecords
from wavetally_protocol import format_1, layout, records

_STORAGE_STATES = {
    "ok": "The storage works again.",
    "full": "The storage is full.",
    "missing": "The card is missing.",
    "unformatted": "The card has no FAT file system.",
    "rejected": "The storage rejected a read or a write.",
    "timed_out": "The card stayed busy for too long.",
}
_CLOCK_CHIP_FAULTS = {
    "chip_silent": "The clock chip did not answer; check its wires.",
    "chip_lost_time": "The clock chip had lost the time; check its coin cell.",
}
_ENDINGS = {
    "storage_full": "the storage was full",
    "low_battery": "the battery was low",
    "fault": "of a fault",
    "storage_fault": "the storage failed",
}


def place(parts: Sequence[PartRecords]) -> tuple[Part, ...]:
    """Set each part's `first_sample`: a multiple of both the epoch and the interval, after a gap."""
    header = parts[0].header
    placed: list[Part] = []
    ahead = 0.0  # how far rounding has moved the part before, so that it does not add up
    for part in parts:
        start_time = part.start_time
        break_s: float | None = 0.0
        if placed:
            before = placed[-1]
            break_s = None
            if start_time and before.start_time:
                break_s = (start_time - before.start_time - before.duration).total_seconds()
                break_s = break_s if 0 <= break_s < MAX_DURATION_DAYS * 86_400 else None
            end = before.first_sample + before.sample_count
            due = end - ahead + (break_s or 0) * header.rate_hz
            part.first_sample = header.part_start(due, end)
            ahead = 0 if break_s is None else part.first_sample - due
        cause, reason = str(part.headers[0].start_cause), part.end and str(part.end.reason)
        build = f"{number:08x}" if (number := max(copy.firmware_build for copy in part.headers)) else None
        placed.append(
            Part(part.first_sample, part.sample_count, cause, reason, start_time, break_s, part.clock, build)
        )
    return tuple(_bounded(placed, parts))


def _bounded(parts: list[Part], sources: Sequence[PartRecords]) -> list[Part]:
    """Give each part that has no date the times between which it began."""
    earliest = latest = None
    for number, part in enumerate(parts):
        earliest = part.start_time or earliest or sources[number].armed_time
        if earliest and not part.start_time:
            parts[number] = replace(part, earliest_start=earliest)
        earliest = earliest and earliest + part.duration
    for number, part in reversed(list(enumerate(parts))):
        latest = sources[number].followed_at or latest
        latest = part.start_time or (latest and latest - part.duration)
        if latest and not part.start_time and latest >= (part.earliest_start or latest):
            parts[number] = replace(part, latest_start=latest)
    return parts


def gaps(parts: Sequence[PartRecords]) -> tuple[Gap, ...]:
    """Return what is missing within the parts and between them."""
    stretches: list[tuple[int, int]] = []
    end = 0
    for part in parts:
        shift = part.first_sample
        for first, stop in [(end, shift), *((first + shift, stop + shift) for first, stop in part.gaps())]:
            if stretches and stretches[-1][1] == first:
                first = stretches.pop()[0]
            stretches.append((first, stop))
        end = shift + part.sample_count
    return tuple(Gap(first, stop - first) for first, stop in stretches if first < stop)


def markers(parts: Sequence[PartRecords]) -> tuple[Marker, ...]:
    """Return the markers in order of time. One that has no text is named after its source."""
    found = [
        Marker(
            _onset_s(part, marker.sample),
            marker.text or ("button" if marker.source == "button" else "marker"),
        )
        for part in parts
        for marker in part.kept("marker")
    ]
    return tuple(sorted(found, key=lambda marker: marker.onset_s))


def events(parts: Sequence[PartRecords], channels: Sequence[int]) -> NDArray[np.void]:
    """Return the chosen channels' events as rows of `EVENT`."""
    numbers = np.full(256, -1)
    numbers[channels] = range(len(channels))
    is_format_1 = parts[0].header.format_version == 1
    event, row = (format_1.Event, EVENT_OF_FORMAT_1) if is_format_1 else (records.Event, EVENT)
    on_wire = np.dtype([(field.name, f"<u{field.sizeof()}") for field in event.subcons])
    tables = []
    for part in parts:
        bodies = payloads(part.source, part.rows("events"))
        rows = np.frombuffer(b"".join(body for body in bodies if not len(body) % on_wire.itemsize), on_wire)
        table = np.zeros(len(rows), row)
        for field in event.subcons:
            table[field.name] = rows[field.name]
        table["channel"] = numbers[table["channel"]]
        samples = table["onset"] * part.header.thinning
        is_sound = (table["channel"] >= 0) & np.isin(table["kind"], list(layout.EventKind))
        table["onset"] += part.first_sample // part.header.thinning
        tables.append(table[is_sound & (samples >= part.first_kept) & (samples < part.sample_count)])
    table = np.concatenate(tables)
    return table[np.lexsort((table["channel"], table["onset"]))]


def scales(parts: Sequence[PartRecords], channels: Sequence[int]) -> tuple[Scale, ...]:
    """Return each channel's first scale and its changes. The next header makes up for a lost change."""
    found: dict[tuple[int, int], float] = {}
    gains = dict.fromkeys(channels, 0)
    for part in parts:
        changes = [(0, at, channel.gain) for at, channel in enumerate(part.headers[0].settings.channels)]
        changes += [(copy.next_sample, *pair) for copy in part.headers for pair in enumerate(copy.gains)]
        changes += [(change.sample, change.channel, change.gain) for change in part.parsed("gain_change")]
        for sample, channel, gain in sorted(changes, key=lambda change: change[0]):
            if gain and gains.get(channel, gain) != gain and (sample < part.first_kept or part.holds(sample)):
                gains[channel] = gain
                found[max(0, part.first_sample + sample), channels.index(channel)] = part.header.count_uv(
                    gain
                )
    return tuple(Scale(*place, count_uv) for place, count_uv in sorted(found.items()))


def battery(parts: Sequence[PartRecords]) -> Iterator[BatteryReading]:
    """Yield each reading of a board that can measure its battery."""
    for part in parts:
        for status in part.kept("storage"):
            if status.battery_mv:
                yield BatteryReading(_onset_s(part, status.sample), status.battery_mv / 1000)


def storage_writes(parts: Sequence[PartRecords]) -> Iterator[tuple[int, int]]:
    """Yield the first sample and the end of each write."""
    for part in parts:
        for write in (write for status in part.kept("storage") for write in status.writes):
            first = part.first_sample + write.first_sample
            yield first, first + write.sample_count


def incidents(part: PartRecords) -> Iterator[Incident]:
    """Yield what the board reported as going wrong."""
    return (Incident(_onset_s(part, sample), text) for sample, text in _troubles(part) if part.holds(sample))


def _troubles(part: PartRecords) -> Iterator[tuple[int, str]]:
    if part.headers[0].start_cause == "watchdog":
        yield 0, "The board's watchdog restarted it."
    for undated in part.parsed("undated"):
        if undated.cause in _CLOCK_CHIP_FAULTS:
            yield 0, _CLOCK_CHIP_FAULTS[undated.cause]
    state, retries = "ok", 0
    for status in part.parsed("storage"):
        if status.state != state:
            state = str(status.state)
            yield status.sample, _STORAGE_STATES.get(state, f"The storage is in state {state}.")
        if status.retries > retries:
            yield status.sample, f"Transfers to the card that had to be repeated: {status.retries - retries}."
            retries = status.retries
    silent_until = -1
    for gap in (gap for gap in part.parsed("gap") if gap.cause == "converter"):
        if gap.first_sample != silent_until:
            yield gap.first_sample, "The converter fell silent or reset itself, and had to be set up again."
        silent_until = gap.first_sample + gap.sample_count
    for ignored in part.parsed("ignored_pulses"):
        yield ignored.sample, f"Trigger pulses that came too fast to be marked: {ignored.pulse_count:,}."
    for window in part.parsed("window"):
        if window.cause == "budget_spent":
            yield window.first_sample, "The budget for raw windows was spent."
    if part.end and part.end.reason in _ENDINGS:
        detail = f" ({part.end.text.rstrip('.')})" if part.end.text else ""
        yield part.sample_count, f"The board stopped because {_ENDINGS[part.end.reason]}{detail}."


def _onset_s(part: PartRecords, sample: int) -> float:
    return (part.first_sample + sample) / part.header.rate_hz
