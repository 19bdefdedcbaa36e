"""What the caller asks of a source, and which of the source's channels answer to it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from wavetally.descriptions.labels import (
    is_biopotential,
    list_labels,
    names_a_biopotential,
    names_events,
    pick_channels,
    renamed,
    role,
    unique_labels,
)
from wavetally.descriptions.montage import picked
from wavetally.descriptions.signal import ColumnUse, Signal
from wavetally.ground.errors import InputError
from wavetally.ground.limits import check_channel_count, check_rate
from wavetally.sources.readers.units import microvolts_per

LEFT_OUT, MARKERS = "left out", "markers"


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
    unfit: str = ""
    """Where the source itself shows that this is no biopotential, how."""
    is_named: bool = True
    """False if the label is only ours, so that the values alone can say what this is."""
    holds_events: bool = False
    """The source says so, whatever the label."""
    alias: str = ""
    """The source's own name for a channel that we label differently."""


class Selection(NamedTuple):
    """The channels to read, in the order asked."""

    channels: list[Channel]
    scales_uv: list[float]
    """The microvolts in one of each channel's units."""
    uses: dict[int, ColumnUse]
    """For every place in the source."""
    is_open: bool
    """The caller has not said which channels these are, so their values may still rule some out."""
    is_by_device: bool = False
    """The kind of file fixes what each column holds, so it is no news that some are left out."""

    @property
    def labels(self) -> tuple[str, ...]:
        return tuple(channel.label for channel in self.channels)

    @property
    def places(self) -> list[int]:
        return [channel.place for channel in self.channels]

    @property
    def marker_places(self) -> list[int]:
        return [place for place, use in self.uses.items() if use.taken_for == MARKERS]


def select(name: str, offered: Sequence[Channel], request: Request) -> Selection:
    """Pick the channels asked for, or by their names and units every biopotential."""
    channels = _relabel(offered, [channel.label for channel in offered])
    uses = {channel.place: _use(channel, request) for channel in channels}
    wanted = [channel for channel in channels if uses[channel.place].taken_for not in (LEFT_OUT, MARKERS)]
    others = [channel for channel in channels if uses[channel.place].taken_for in (LEFT_OUT, MARKERS)]
    # Too few labels may be just enough for the channels that turn out to be waveforms.
    is_open = request.channels is None if request.labels is None else len(request.labels) < len(wanted)
    if request.labels is not None and not is_open:
        wanted = _relabel(wanted, renamed(name, len(wanted), request.labels))
    if request.channels is not None and not is_open:
        unasked = {channel.place for channel in wanted}
        wanted = _pick([*wanted, *others], request.channels)
        uses |= {place: ColumnUse(uses[place].name, LEFT_OUT, "--channels omits it") for place in unasked}
    elif not wanted:
        for channel in others:
            if not channel.unfit and names_a_biopotential(channel.label):
                _scale_uv(name, channel, request)  # which names a unit that stands in the way
        raise InputError(
            f"{name} holds no EEG: none of its channels ({list_labels([one.label for one in others])}) "
            "is a biopotential."
        )
    if not is_open:
        reason = "--channels names it" if request.channels is not None else "--labels names it"
        uses |= {
            one.place: ColumnUse(uses[one.place].name, role(one.label).upper(), reason) for one in wanted
        }
    check_channel_count(name, len(wanted))
    return Selection(wanted, [_scale_uv(name, channel, request) for channel in wanted], uses, is_open)


def reselect(signal: Signal, request: Request) -> Signal:
    """Pick and rename the channels of a signal that is already in microvolts."""
    notes = list(signal.notes)
    request.settle_rate(signal.name, signal.sample_rate_hz, notes)
    if request.unit is not None:
        notes.append(f"{signal.name} carries its own scale, so --unit is not used.")
    if request.labels is not None and len(request.labels) != len(signal.labels):
        raise InputError(
            f"{signal.name} has {len(signal.labels)} channels, but {len(request.labels)} labels are given."
        )
    labels = signal.labels if request.labels is None else unique_labels(request.labels)
    rows = [*range(len(labels))] if request.channels is None else pick_channels(labels, request.channels)
    names = {"": ""} | {signal.labels[row]: labels[row] for row in rows}
    marks = tuple(
        replace(mark, channel=names[mark.channel]) for mark in signal.marks if mark.channel in names
    )
    signal = signal if request.channels is None else picked(signal, rows)
    return replace(signal, labels=tuple(labels[row] for row in rows), marks=marks, notes=tuple(notes))


def _relabel(channels: Sequence[Channel], labels: Sequence[str]) -> list[Channel]:
    distinct = unique_labels(map(str, labels))
    return [replace(channel, label=label) for channel, label in zip(channels, distinct, strict=True)]


def _use(channel: Channel, request: Request) -> ColumnUse:
    label, says_what = channel.label, names_a_biopotential(channel.label)
    if channel.holds_events or names_events(label):
        return ColumnUse(label, MARKERS, "the source marks it so" if channel.holds_events else "its name")
    if channel.unfit or not is_biopotential(label):
        return ColumnUse(label, LEFT_OUT, channel.unfit or "its name")
    # With --unit, a channel named for an electrode is read even if the file calls its unit "counts".
    if channel.unit and microvolts_per(channel.unit) is None and not (request.unit and says_what):
        cure = "; --unit overrules that" * says_what
        return ColumnUse(label, LEFT_OUT, f"its unit {channel.unit!r} is not a voltage{cure}")
    return ColumnUse(
        label, role(label).upper(), "its name" if says_what else "nothing shows it to be otherwise"
    )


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
