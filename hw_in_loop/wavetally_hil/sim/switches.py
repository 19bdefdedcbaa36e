"""The fault switches that follow a simulated board's source: `sim:synthetic,hum=200,pull=3@5`."""

import math
import os
import random
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from wavetally.ground.errors import InputError

MOST_INPUTS = 16
USAGE = {
    "chip": "chip=none",
    "dead": "dead=INPUT",
    "pull": "pull=INPUT, pull=INPUT@SECONDS, pull=reference or pull=bias",
    "reset": "reset=SECONDS",
    "outage": "outage=SECONDS@SECONDS",
    "impedance": "impedance=INPUT:KILOHMS",
    "drift": "drift=PERCENT, from -2 to 2",
    "hum": "hum=MICROVOLTS, up to 100000",
    "mains": "mains=HZ, from 40 to 70",
    "corrupt": "corrupt=SHARE of the bytes, from 0 to 1",
    "drop": "drop=SHARE of the bytes, from 0 to 1",
    "stall": "stall=SECONDS@SECONDS",
    "freeze": "freeze=SECONDS@SECONDS",
    "trigger": "trigger=SECONDS, or trigger=SECONDS:SECONDS for random intervals, from 0.01",
    "seed": "seed=NUMBER",
    "channels": f"channels=COUNT, from 1 to {MOST_INPUTS}",
}
_LONGEST_S = 31 * 86_400
_LAST_SWITCH = re.compile(r"(?P<source>.*),\s*(?P<name>\w+)(=(?P<value>[^,/\\]*))?")


@dataclass
class Switches:
    """Inputs count from 0 here, and from 1 in a port's name. Times are seconds from the first sample."""

    chip_absent: bool = False
    dead: set[int] = field(default_factory=set)
    pulled_at_s: dict[int, float] = field(default_factory=dict)
    loose: set[str] = field(default_factory=set)
    """Of "reference" and "bias"."""
    upsets: list[tuple[float, float]] = field(default_factory=list)
    """When the converter resets itself, and for how long it is then without power."""
    impedance_ohm: dict[int, float] = field(default_factory=dict)
    drift_pct: float = 0.0
    hum_uv: float | None = None
    mains_hz: float = 50.0
    corrupt: float = 0.0
    drop: float = 0.0
    stalls: list[tuple[float, float]] = field(default_factory=list)
    """When the host stops reading, and for how long."""
    freezes: list[tuple[float, float]] = field(default_factory=list)
    """When the board's interrupts go off, and for how long."""
    trigger_intervals_s: tuple[float, float] | None = None
    """The shortest and the longest time from one pulse to the next."""
    seed: int = 0
    channel_count: int | None = None

    @property
    def changes_signal(self) -> bool:
        """Whether the samples that reach the host can differ from the source's."""
        on_the_way = (self.corrupt, self.drop, self.stalls, self.freezes)
        return any((self.dead, self.pulled_at_s, self.loose, self.upsets, self.hum_uv, *on_the_way))

    def chip_faults(self) -> dict[str, Any]:
        """Return the `faults` of a `ConverterModel`."""
        return {
            "absent": self.chip_absent,
            "dead": sum(1 << place for place in self.dead),
            "loose": sorted(self.loose),
            "upsets": self.upsets,
            "drift_pct": self.drift_pct,
            "impedance_ohm": [self.impedance_ohm.get(place) for place in range(MOST_INPUTS)],
        }

    def cable(self) -> Callable[[bytes], bytes]:
        """Return what the cable does to the board's bytes. It is the same however they are cut up."""
        if not self.corrupt and not self.drop:
            return bytes
        chance = random.Random(self.seed)

        def damage(data: bytes) -> bytes:
            return bytes(
                byte ^ (1 << chance.randrange(8) if chance.random() < self.corrupt else 0)
                for byte in data
                if chance.random() >= self.drop
            )

        return damage

    def _set(self, name: str, value: str) -> None:
        first, _, when = value.partition("@")
        match name:
            case "chip" if value == "none":
                self.chip_absent = True
            case "dead":
                self.dead.add(_input(value))
            case "pull" if value in ("reference", "bias"):
                self.loose.add(value)
            case "reset":
                self.upsets.append((_number(value, 0, _LONGEST_S), 0))
            case "outage":
                self.upsets.append((_number(when, 0, _LONGEST_S), _number(first, 0, _LONGEST_S)))
            case "pull":
                self.pulled_at_s[_input(first)] = _number(when or "0", 0, _LONGEST_S)
            case "impedance":
                place, _, kilohms = value.partition(":")
                self.impedance_ohm[_input(place)] = 1000 * _number(kilohms, 0, 10_000)
            case "drift":
                self.drift_pct = _number(value, -2, 2)
            case "hum":
                self.hum_uv = _number(value, 0, 100_000)
            case "mains":
                self.mains_hz = _number(value, 40, 70)
            case "corrupt" | "drop":
                setattr(self, name, _number(value, 0, 1))
            case "stall" | "freeze":
                spells = self.stalls if name == "stall" else self.freezes
                spells.append((_number(when, 0, _LONGEST_S), _number(first, 0, _LONGEST_S)))
            case "trigger":
                shortest, _, longest = value.partition(":")
                shortest_s = _number(shortest, 0.01, _LONGEST_S)
                self.trigger_intervals_s = shortest_s, _number(longest or shortest, shortest_s, _LONGEST_S)
            case "seed":
                self.seed = int(_number(str(int(value)), 0, 2**32))
            case "channels":
                self.channel_count = _input(value) + 1
            case _:
                raise ValueError(value)


def split_switches(target: str) -> tuple[str, Switches]:
    """Part a source from its switches. A file's own name may hold commas and equals signs."""
    settings: list[tuple[str, str]] = []
    target = os.path.expanduser(target)  # which a shell does not do after a colon
    while not os.path.exists(target) and (found := _LAST_SWITCH.fullmatch(target)):
        target = found["source"]
        settings.insert(0, (found["name"], found["value"] or ""))
    switches = Switches()
    for name, value in settings:
        if name not in USAGE:
            raise InputError(f"There is no switch {name!r}; the switches are {', '.join(USAGE)}.")
        try:
            switches._set(name, value.strip())
        except (ValueError, OverflowError):
            raise InputError(f"The switch {name}={value} cannot be used; write {USAGE[name]}.") from None
    return target, switches


def _number(text: str, lowest: float, highest: float) -> float:
    value = float(text)
    if math.isnan(value) or not lowest <= value <= highest:
        raise ValueError(text)
    return value


def _input(text: str) -> int:
    if not 1 <= int(text) <= MOST_INPUTS:
        raise ValueError(text)
    return int(text) - 1
