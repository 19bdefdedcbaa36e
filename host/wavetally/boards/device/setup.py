"""How a board is to record, in the user's terms, and its translation into the `configure` command."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, Literal, TypeVar, get_args

from wavetally.boards.device.description import Description, Reference
from wavetally.boards.ports import Port
from wavetally.descriptions.labels import Role, pick_channels, role, unique_labels
from wavetally.descriptions.montage import MontageSource, make_montage
from wavetally.descriptions.profile import Profile, profile_to_bytes
from wavetally.descriptions.recording import Level
from wavetally.ground.errors import InputError
from wavetally_protocol.layout import EventKind
from wavetally_protocol.settings import MAX_CHANNELS

LeadOff = Literal["off", "dc", "impedance"]
Inputs = Literal["electrodes", "shorted", "test"]

LIVE_FRAME_SAMPLES = 64
"""A `raw_frame_samples` for live use: the board takes its samples in blocks of this many."""

_RATES_HZ = range(100, 1001)
_LONGEST_LABEL = 40
_INJECTED_GAIN = 24  # at which a count is that of a digitised file
_Value = TypeVar("_Value")


@dataclass(frozen=True)
class RawWindows:
    """Stretches of raw signal to keep at a level below `raw`."""

    budget_kib: int = 256
    """For all the windows of one part. When it is spent, no more are kept."""
    every_s: int = 0
    """Keep `length_s` this often; 0 for never."""
    length_s: int = 10
    on_marker: bool = False
    on_events: tuple[str, ...] = ()
    """Any of pattern, spindle and slow_wave."""
    before_s: int = 10
    after_s: int = 10

    def __post_init__(self) -> None:
        most = {"budget_kib": 2**22 - 1, "every_s": 86_400, "length_s": 3600, "before_s": 60, "after_s": 3600}
        for name, limit in most.items():
            if not 0 <= getattr(self, name) <= limit:
                raise InputError(f"Raw windows: {name} must be from 0 to {limit:,}.")
        if 0 < self.every_s < self.length_s:
            raise InputError("Raw windows cannot be longer than the time from one to the next.")
        for kind in self.on_events:
            _check_choice("event", kind, [kind.name.lower() for kind in EventKind])

    def fields(self) -> dict[str, Any]:
        """Return the protocol's `Windows`."""
        bits = sum({1 << EventKind[kind.upper()] for kind in self.on_events})
        return asdict(self) | {"budget_bytes": 1024 * self.budget_kib, "on_events": bits}


@dataclass(frozen=True)
class Setup:
    """The defaults record every input of the board, at the level `waves`."""

    level: Level = "waves"
    rate_hz: int = 250
    profile: Profile = field(default_factory=Profile)
    channels: Sequence[str | int] | None = None
    """The inputs to record, by number from 1, or by label where a simulated board's source has labels."""
    labels: Sequence[str] | None = None
    """A name for each recorded channel. Without `channels`, as many inputs are recorded as are named."""
    roles: Sequence[Role] | None = None
    """By default each is read from its label: `EOG left` is an EOG, `Chin` an EMG."""
    gain: int | Sequence[int] | None = None
    """One for all channels, or one each. By default the front end's own choice."""
    automatic_gain: bool = False
    reference: Reference | None = None
    """By default as the board file says."""
    bias: bool = True
    lead_off: LeadOff = "dc"
    signal: Inputs = "electrodes"
    windows: RawWindows | None = None
    raw_frame_samples: int = 0
    """Fewer samples to a raw record give less delay and more bytes; 0 is as many as fit."""
    injected: bool = False
    """Take the samples of `Board.inject` in place of the converter's."""
    montage: MontageSource | None = None
    """The channels to count in place of the recorded ones. Raw samples stay as recorded."""

    def __post_init__(self) -> None:
        for name, kind in (
            ("level", Level),
            ("lead_off", LeadOff),
            ("signal", Inputs),
        ):
            _check_choice(name, getattr(self, name), get_args(kind))
        if self.reference is not None:
            _check_choice("reference", self.reference, get_args(Reference))
        for its_role in self.roles or ():
            _check_choice("role", its_role, get_args(Role))
        if self.rate_hz not in _RATES_HZ:
            raise InputError(f"A board cannot sample at {self.rate_hz} Hz; choose 250, 500 or 1000.")
        if not all(1 <= gain <= 255 for gain in self._gains(1)):
            raise InputError("There is no such gain; `wavetally doctor` lists those of a board.")
        if self.windows and self.level == "raw":
            raise InputError("The level raw keeps every sample; raw windows are for the other levels.")

    def command_fields(self, port: Port, input_count: int, front_end: Description | None) -> dict[str, Any]:
        """Return the fields of `configure` for a board with this many inputs and this front end."""
        from wavetally.sources.reduction.plan import make_plan

        relay = None if self.injected else port.relay
        if relay and (self.signal != "electrodes" or self.automatic_gain or self.lead_off == "impedance"):
            raise InputError("This port gives the device's samples only: no test signal, and no gain to set.")
        if relay and self.rate_hz != relay.rate_hz:
            raise InputError(f"The device samples at {relay.rate_hz} Hz, not {self.rate_hz}.")
        if self.injected:
            input_count = MAX_CHANNELS if self.labels or self.channels else input_count or 8
        inputs, labels = self._inputs(port, input_count)
        default_gain = front_end.default_gain if front_end else _INJECTED_GAIN
        gains = self._gains(relay.gain if relay else default_gain)
        gains = _one_each("gains", gains * len(inputs) if len(gains) == 1 else gains, len(inputs))
        roles = _one_each("roles", self.roles or [role(label) for label in labels], len(inputs))
        bias = self.bias and (not front_end or front_end.has_bias)
        montage = self._derived(labels, gains, roles)
        settings = {
            "level": self.level,
            "rate_hz": int(self.rate_hz),
            "source": self._source(port),
            "mux": self.signal,
            "reference": self.reference or (front_end.reference if front_end else "srb1"),
            "bias": bias,
            # Only the bias electrode can take a direct current back.
            "lead_off": "off" if self.lead_off == "dc" and not bias else self.lead_off,
            "automatic_gain": self.automatic_gain,
            "raw_frame_samples": self.raw_frame_samples,
            "windows": self.windows.fields() if self.windows else {},
            "channels": [
                dict(zip(("input", "gain", "role", "label"), channel, strict=True))
                for channel in zip(inputs, gains, roles, labels, strict=True)
            ],
            "montage": montage,
            "profile": profile_to_bytes(self.profile),
        }
        counted = [channel["label"] for channel in montage] or labels
        return {"plan": make_plan(self.profile, int(self.rate_hz), counted), "settings": settings}

    def _derived(
        self, labels: Sequence[str], gains: Sequence[int], roles: Sequence[Role]
    ) -> list[dict[str, Any]]:
        """Return the protocol's `Derived` for each channel of the montage."""
        if self.montage is None:
            return []
        channels = make_montage(self.montage, labels, roles).channels
        if len(channels) > MAX_CHANNELS:
            raise InputError(f"The montage has {len(channels)} channels, and a board counts {MAX_CHANNELS}.")
        if self.automatic_gain or any(len({gains[place] for place in one.inputs}) > 1 for one in channels):
            raise InputError(
                "A board subtracts counts, so a montage needs one fixed gain for a channel's inputs."
            )
        return [
            {
                "recorded": place,
                "references": sum(1 << at for at in references),
                "role": roles[place],
                "label": label,
            }
            for label, place, references in channels
        ]

    def _source(self, port: Port) -> str:
        if self.injected:
            return "injected"
        return "relayed" if port.relay else "simulated" if port.simulation else "converter"

    def _gains(self, default: int) -> list[int]:
        return (
            list(self.gain)
            if isinstance(self.gain, Sequence)
            else [default if self.gain is None else self.gain]
        )

    def _inputs(self, port: Port, input_count: int) -> tuple[Sequence[int], Sequence[str]]:
        wired = (not self.injected and port.labels) or [f"Ch{n + 1}" for n in range(input_count)]
        if self.channels is not None:
            inputs = pick_channels(wired, [str(channel) for channel in self.channels])
        else:
            inputs = list(range(len(self.labels or wired)))
        if len(inputs) > len(wired):
            raise InputError(f"There are {len(inputs)} labels, but the board has {len(wired)} channels.")
        labels = _one_each("labels", self.labels or [wired[number] for number in inputs], len(inputs))
        return inputs, unique_labels(labels, width=_LONGEST_LABEL)


def _one_each(name: str, values: Sequence[_Value], channel_count: int) -> list[_Value]:
    if len(values) != channel_count:
        raise InputError(f"The {name} must be one for each channel: {channel_count}, not {len(values)}.")
    return list(values)


def _check_choice(name: str, value: str, choices: Sequence[str]) -> None:
    if value not in choices:
        raise InputError(f"There is no {name} {value!r}; choose from {', '.join(choices)}.")
