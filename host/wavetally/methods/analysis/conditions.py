"""The things that a comparison sets side by side, and how one recording is cut into them."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wavetally.descriptions.clean_time import clean_runs
from wavetally.descriptions.excerpt import merged
from wavetally.descriptions.intervals import MOST_CONDITIONS, Interval, member_epochs
from wavetally.descriptions.labels import Role
from wavetally.descriptions.recording import Recording
from wavetally.ground.errors import InputError
from wavetally.methods.analysis.measures import Measures, measures
from wavetally.methods.analysis.totals import Totals, pool
from wavetally.methods.spectra.band_power import BandPower, measure_band_power
from wavetally.methods.spectra.settings import SpectraSettings
from wavetally.sources.judging import flags_for_spectra

_POWER = SpectraSettings()


class Condition(NamedTuple):
    """`totals` and `power` have one span. `subject` and `group` are empty outside a study."""

    name: str
    recording_name: str
    duration_s: float
    totals: Totals
    power: BandPower
    subject: str = ""
    group: str = ""

    def measures(self) -> Measures:
        """The wave measures, and then band power."""
        power = {f"power.{band}_uv2": values for band, values in self.power.absolute_uv2().items()}
        power |= {f"power.{band}_pct": values for band, values in self.power.relative_pct().items()}
        return measures(self.totals) | power | {"power.clean_s": self.power.clean_s}

    def on(self, channels: Sequence[Sequence[int]], roles: Sequence[Role]) -> "Condition":
        """Give it new channels, each the sum of some of its own. One that has none has no values."""
        return self._replace(
            totals=self.totals.regrouped(channels, roles), power=self.power.regrouped(channels)
        )

    def plus(self, other: "Condition") -> "Condition":
        """Pool two recordings of one condition."""
        if other.totals.rate_hz != self.totals.rate_hz:
            raise InputError(
                f"{self.recording_name} and {other.recording_name} differ in sample rate, so they cannot be "
                f"pooled as {self.subject}'s {self.name}; give them conditions of their own."
            )
        return self._replace(
            recording_name=f"{self.recording_name}, {other.recording_name}",
            duration_s=self.duration_s + other.duration_s,
            totals=self.totals.plus(other.totals),
            power=self.power.plus(other.power),
        )


class Cut(NamedTuple):
    """One recording's conditions, on its own channels."""

    name: str
    recording: Recording
    """Without its samples and counts, so that a study of hundreds keeps no files open."""
    conditions: list[Condition]
    notes: list[str]


def cut(name: str, recording: Recording, intervals: Sequence[Interval], required: Collection[str]) -> Cut:
    """Make a condition of the intervals of each name. Those that are not `required` may be too short."""
    members, epoch_s, notes = member_epochs(recording, intervals), recording.profile.epoch_s, []
    if len(members) > MOST_CONDITIONS:
        raise InputError(
            f"{recording.name} would give {len(members)} conditions, past the limit of {MOST_CONDITIONS}; "
            "name the markers that you want."
        )
    for empty in [condition for condition, chosen in members.items() if not chosen.any()]:
        complaint = (
            f"{empty!r} holds the middle of no epoch of {recording.name}, "
            f"which has {recording.duration_s:g} s in epochs of {epoch_s} s."
        )
        if empty in required:
            raise InputError(f"The interval {complaint}")
        notes.append(f"Left out: the marker {complaint}")
        del members[empty]
    conditions = []
    if members:
        lengths_s = np.minimum(recording.duration_s - np.arange(recording.epoch_count) * epoch_s, epoch_s)
        totals = pool(recording, np.array([*members.values()]))
        power = _band_power(recording, [[one for one in intervals if one.name == its] for its in members])
        conditions = [
            Condition(
                its, recording.name, float(lengths_s[chosen].sum()), totals.of_span(n), power.of_span(n)
            )
            for n, (its, chosen) in enumerate(members.items())
        ]
    notes += [f"{name}: {note}" for note in recording.notes]
    return Cut(name, replace(recording, signal=None, read_tallies=None, read_extrema=None), conditions, notes)


def _band_power(recording: Recording, spans: Sequence[Sequence[Interval]]) -> BandPower:
    """The raw windows of a reduced recording are no fair sample of it, so it has none."""
    if recording.level != "raw" or (signal := recording.signal) is None:
        return BandPower.empty(_POWER.power_bands_hz, len(spans), len(recording.labels))
    clean, runs = (
        clean_runs(signal, flags_for_spectra(recording, signal)),
        [merged(signal, its) for its in spans],
    )
    return measure_band_power(signal, clean, runs, _POWER.power_bands_hz, _POWER.window_s)
