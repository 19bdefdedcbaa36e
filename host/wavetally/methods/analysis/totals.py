"""What can be added up over epochs and channels. Every measure is a ratio of these, so any span has it."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wavetally.descriptions.labels import Role
from wavetally.descriptions.profile import Period, Profile
from wavetally.descriptions.recording import Recording
from wavetally.descriptions.tallies import Tallies
from wavetally.ground.tables import summed_channels
from wavetally_protocol import layout
from wavetally_protocol.layout import Flag
from wavetally_protocol.trend_layout import MOMENTS

Values = NDArray[np.float64]

ARTIFACTS = (Flag.MUSCLE, Flag.EXTREME, Flag.FLAT, Flag.RAILED, Flag.LEAD_OFF, Flag.MARKED)
PERIOD_BANDS = ("theta", "alpha", "beta")

_SUMS = tuple(dict.fromkeys(re.sub(r"(squares\d)_.*", r"\1", name) for name in layout.SUMS))
_TREND_EPOCHS_AT_ONCE = 1024


@dataclass(frozen=True)
class Totals:
    """Every array starts with the axes span and channel. A span is an epoch, or epochs pooled."""

    profile: Profile
    rate_hz: int
    """Analysed samples a second."""
    roles: tuple[Role, ...]
    sums: dict[str, Values]
    """The layout's sums, the seconds under each flag (`clean_s`, `muscle_s`), and sums over the counts.

    `counted_s` is the clean time whose counts arrived. Outside it, only the trend's sums are known.
    `lost_counts_s` is the rest of the clean time, at a level that sends counts.
    `confirmable_s` is the clean time, or 0 in a format without confirmed time.
    """
    categories: NDArray[Any]
    """These three are as in `Tallies`."""
    decisions: NDArray[Any]
    periods: NDArray[Any]

    def merged(self, channels: Sequence[int]) -> "Totals":
        """Add EEG channels up into one, whose rates and percentages are then means over their clean time."""
        return self._mapped(lambda values: values[:, list(channels)].sum(axis=1, keepdims=True), ("eeg",))

    def picked(self, channels: Sequence[int]) -> "Totals":
        return self._mapped(lambda values: values[:, list(channels)], tuple(self.roles[c] for c in channels))

    def regrouped(self, channels: Sequence[Sequence[int]], roles: Sequence[Role]) -> "Totals":
        """Make new channels, each the sum of some of these."""
        return self._mapped(lambda values: summed_channels(values, channels), tuple(roles))

    def plus(self, other: "Totals") -> "Totals":
        return replace(
            self,
            sums={name: values + other.sums[name] for name, values in self.sums.items()},
            categories=self.categories + other.categories,
            decisions=self.decisions + other.decisions,
            periods=self.periods + other.periods,
        )

    def of_span(self, span: int) -> "Totals":
        return self._mapped(lambda values: values[span : span + 1], self.roles)

    def _mapped(self, change: Callable[[NDArray[Any]], NDArray[Any]], roles: tuple[Role, ...]) -> "Totals":
        sums = {name: change(values) for name, values in self.sums.items()}
        counts = map(change, (self.categories, self.decisions, self.periods))
        return Totals(self.profile, self.rate_hz, roles, sums, *counts)

    @property
    def missing_s(self) -> Values:
        """The time that the totals lack, because its samples or its counts were lost."""
        return self.sums["missing_s"] + self.sums["lost_counts_s"]

    def per_minute(self, counts: NDArray[Any]) -> Values:
        """Turn counts by span and channel into rates. Without counted time they are NaN."""
        counted_s = self.sums["counted_s"]
        return ratio(60.0 * counts, counted_s.reshape(counted_s.shape + (1,) * (counts.ndim - 2)))


def ratio(numerator: NDArray[Any], denominator: NDArray[Any]) -> Values:
    """Divide, with NaN where there is nothing to divide by."""
    return np.asarray(numerator / np.where(denominator > 0, denominator, np.nan))


def eeg_channels(recording: Recording) -> list[int]:
    """Return the channels to which the wave methods apply."""
    return [channel for channel, role in enumerate(recording.roles) if role == "eeg"]


def period_cells(period: Period, band: str) -> NDArray[np.int64]:
    """Return the periods, in ms, that lie in one of `PERIOD_BANDS`. A band holds its lower frequency."""
    low_hz, high_hz = getattr(period, f"{band}_hz")
    periods_ms = np.arange(1, layout.PERIOD_CELLS - 1)
    return periods_ms[(periods_ms * low_hz <= 1000) & (periods_ms * high_hz > 1000)]


def epoch_totals(recording: Recording) -> Iterator[tuple[slice, Totals]]:
    """Yield every epoch's totals in pieces of bounded size, each with the epochs that it covers."""
    seconds = {f"{flag.name.lower()}_s": recording.flagged_s(flag) for flag in Flag}
    lost_counts_s = recording.lost_counts_s()
    for tallies in _no_tallies(recording) if recording.level == "trend" else recording.tallies():
        epochs = slice(tallies.first_epoch, tallies.first_epoch + len(tallies.present))
        sums = {name: values[epochs] for name, values in seconds.items()}
        # Counts whose flags were lost cannot be set against clean time.
        usable = tallies.present & (sums["missing_s"] < sum(sums.values()))
        if (tallies.present & ~usable).any():
            tallies = replace(tallies, counts=tallies.counts * usable[..., None])
        sums["counted_s"] = sums["clean_s"] * usable
        sums["confirmable_s"] = sums["clean_s"] * recording.has_confirmed_time
        sums["lost_counts_s"] = lost_counts_s[epochs]
        for name in _SUMS:
            rounded = recording.trend[name][epochs] if name in recording.trend and name not in MOMENTS else 0
            sums[name] = np.where(usable, tallies.sum(name), rounded).astype(float)
        sums |= _sums_over_counts(tallies, recording.profile)
        counts = tallies.categories, tallies.decisions, tallies.periods
        yield epochs, Totals(recording.profile, recording.analysis_rate_hz, recording.roles, sums, *counts)


def pool(recording: Recording, members: NDArray[np.bool_], *, with_counts: bool = True) -> Totals:
    """Add epochs up into spans. `members[span, epoch]` says which belong to each; spans may overlap.

    Hundreds of spans take little memory without their counts, which are then left empty.
    """
    span_count, channel_count = len(members), len(recording.labels)
    sums: dict[str, Values] = {}
    shapes = layout.CATEGORY_SHAPE, layout.DECISION_SHAPE, (layout.PERIOD_CELLS,)
    counts = [np.zeros((span_count, channel_count, *(s if with_counts else (0,))), np.int64) for s in shapes]
    for epochs, totals in epoch_totals(recording):
        names, stacked = list(totals.sums), np.stack(list(totals.sums.values()), axis=1)
        if not sums:
            pooled = np.zeros((len(names), span_count, channel_count))
            sums = dict(zip(names, pooled, strict=True))
        for span in np.flatnonzero(members[:, epochs].any(axis=1)):
            chosen = members[span, epochs]
            pooled[:, span] += stacked[chosen].sum(axis=0)
            if with_counts:
                parts = totals.categories, totals.decisions, totals.periods
                for total, part in zip(counts, parts, strict=True):
                    total[span] += part[chosen].sum(axis=0, dtype=np.int32)
    return Totals(recording.profile, recording.analysis_rate_hz, recording.roles, sums, *counts)


def pool_all(recording: Recording) -> Totals:
    """Add the whole recording up into one span."""
    return pool(recording, np.ones((1, recording.epoch_count), bool))


def _no_tallies(recording: Recording) -> Iterator[Tallies]:
    """The trend level reads as a recording of which every counts record was lost."""
    step = max(1, _TREND_EPOCHS_AT_ONCE // len(recording.labels))
    for first in range(0, recording.epoch_count, step):
        shape = min(step, recording.epoch_count - first), len(recording.labels)
        counts = np.zeros((*shape, layout.COUNT_CELLS), np.uint16)
        yield Tallies(first, counts, np.zeros((*shape, len(layout.SUMS)), np.int32), np.zeros(shape, bool))


def _sums_over_counts(tallies: Tallies, profile: Profile) -> dict[str, Values]:
    by_kind = tallies.decisions.sum(axis=3, dtype=float)
    sums = {
        "simple_waves": by_kind[:, :, 0].sum(axis=2),
        "composite_waves": by_kind[:, :, 1].sum(axis=2),
        "high_amplitude_waves": by_kind[..., -1].sum(axis=2),
    }
    for band in PERIOD_BANDS:
        inside_ms = period_cells(profile.period, band)
        waves = tallies.periods[..., inside_ms].astype(float)
        sums[f"period_{band}_waves"] = waves.sum(axis=2)
        sums[f"period_{band}_ms"] = np.einsum("ecp,p->ec", waves, inside_ms)
    return sums
