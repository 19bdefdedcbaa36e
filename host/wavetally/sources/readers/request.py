"""What the caller asks of a source, and which of the source's channels answer to it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from wavetally.descriptions.labels import (
    is_biopotential,
    list_labels,
    names_a_biopotential,
    pick_channels,
    renamed,
    unique_labels,
)
from wavetally.ground.errors import InputError
from wavetally.ground.limits import check_channel_count, check_rate
from wavetally.sources.readers.units import microvolts_per


@dataclass(frozen=True)
class Request:
    """The options of `read_signal`."""

    channels: Sequence[str] | None = None
    rate_hz: float | None = None
    unit: str | None = None
    labels: Sequence[str] | None = None
    days: tuple[int, int] | None = None

    def __post_init__(self) -> None:
        if self.unit is not None and microvolts_per(self.unit) is None:
            raise InputError(
                f"The unit {self.unit!r} is not V, mV, uV, nV or the size of a count, such as 0.02235uV."
            )

    def settle_rate(self, name: str, stated_hz: float | None, notes: list[str]) -> float:
        """Return the rate that the source states, or else the caller's."""
        rate_hz = self.rate_hz if stated_hz is None else stated_hz
        if rate_hz is None:
            raise InputError(f"{name} does not state its sample rate; give it with --rate HZ.")
        check_rate(name, rate_hz)
        if self.rate_hz is not None and abs(self.rate_hz - rate_hz) > 1e-6 * rate_hz:
            notes.append(f"{name} states a rate of {rate_hz:g} Hz, so --rate {self.rate_hz:g} is not used.")
        return float(rate_hz)


@dataclass(frozen=True)
class Channel:
    """A channel as its source describes it."""

    place: int
    """Its row, column or signal number in the source."""
    label: str
    unit: str = ""
    """Empty where the source states none."""
    is_usable: bool = True
    """False where the source itself shows that this is no biopotential."""
    alias: str = ""
    """The source's own name for a channel that we label differently."""


class Selection(NamedTuple):
    """The channels to read, in the order asked."""

    channels: list[Channel]
    scales_uv: list[float]
    """The microvolts in one of each channel's units."""

    @property
    def labels(self) -> tuple[str, ...]:
        return tuple(channel.label for channel in self.channels)

    @property
    def places(self) -> list[int]:
        return [channel.place for channel in self.channels]


def select(name: str, offered: Sequence[Channel], request: Request, notes: list[str]) -> Selection:
    """Pick the channels asked for, or every biopotential, and note those left out."""
    channels = _relabel(offered, [channel.label for channel in offered])
    wanted = [channel for channel in channels if _is_wanted(channel, request)]
    others = [channel for channel in channels if not _is_wanted(channel, request)]
    if request.labels is not None:
        wanted = _relabel(wanted, renamed(name, len(wanted), request.labels))
    left_out = list_labels([channel.label for channel in others])
    if request.channels is not None:
        wanted = _pick([*wanted, *others], request.channels)
    elif not wanted:
        raise InputError(f"{name} holds no EEG: none of its channels ({left_out}) is a biopotential.")
    elif others:
        notes.append(f"Left out, as not biopotential waveforms: {left_out}.")
    check_channel_count(name, len(wanted))
    return Selection(wanted, [_scale_uv(name, channel, request) for channel in wanted])


def _relabel(channels: Sequence[Channel], labels: Sequence[str]) -> list[Channel]:
    distinct = unique_labels(map(str, labels))
    return [replace(channel, label=label) for channel, label in zip(channels, distinct, strict=True)]


def _is_wanted(channel: Channel, request: Request) -> bool:
    is_voltage = not channel.unit or microvolts_per(channel.unit) is not None
    # With --unit, a channel named for an electrode is read even if the file calls its unit "counts".
    is_overruled = request.unit is not None and names_a_biopotential(channel.label)
    return channel.is_usable and is_biopotential(channel.label) and (is_voltage or is_overruled)


def _pick(channels: Sequence[Channel], names: Sequence[str]) -> list[Channel]:
    aliases = {channel.alias.casefold(): channel.label for channel in channels if channel.alias}
    names = names.split(",") if isinstance(names, str) else names
    names = [aliases.get(str(name).strip().casefold(), name) for name in names]
    return [channels[index] for index in pick_channels([channel.label for channel in channels], names)]


def _scale_uv(name: str, channel: Channel, request: Request) -> float:
    scale_uv = microvolts_per(request.unit or channel.unit or "uV")
    if scale_uv is None:
        raise InputError(
            f"{name}: {channel.label} is in {channel.unit!r}, which is not a voltage; "
            "if the file is wrong, give the unit with --unit."
        )
    return scale_uv
