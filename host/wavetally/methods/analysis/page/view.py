"""A recording as the sections of its report see it: as a whole, and in columns of time."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from wavetally.descriptions.recording import Recording
from wavetally.ground.report import Block, Table, folded_if_long, marker_lines, palette, time_axis
from wavetally.methods.analysis.band_time import TIME_NAMES, leading_time
from wavetally.methods.analysis.clock import time_at
from wavetally.methods.analysis.measures import Measures, measures
from wavetally.methods.analysis.opening import in_enough_epochs
from wavetally.methods.analysis.totals import Totals, Values, eeg_channels, pool
from wavetally_protocol.layout import INTERVAL_S, Flag

LONG_S = 1800
"""From this length on, a report opens with an overview and tells the time of day."""

_MOST_COLUMNS = 288


@dataclass(frozen=True)
class View:
    """`mean` pools the EEG channels into one. `columns` has a span between each two of `edges_s`."""

    recording: Recording
    eeg: list[int]
    totals: Totals
    whole: Measures
    mean_totals: Totals
    mean: Measures
    edges_s: Values
    columns: Measures
    mean_columns: Measures

    @classmethod
    def of(cls, recording: Recording, totals: Totals) -> "View":
        """Build the view, given the totals of the whole recording."""
        eeg, (edges_s, columns) = eeg_channels(recording), _in_columns(recording)
        mean = totals.merged(eeg)
        timeline = edges_s, measures(columns), measures(columns.merged(eeg))
        return cls(recording, eeg, totals, measures(totals), mean, measures(mean), *timeline)

    @property
    def is_long(self) -> bool:
        return self.recording.duration_s >= LONG_S

    @property
    def time_key(self) -> str:
        """The measure of band time that the report leads with."""
        return leading_time([self.recording])

    @property
    def time_name(self) -> str:
        """The same, for a caption."""
        return TIME_NAMES[self.time_key]

    @property
    def eeg_labels(self) -> list[str]:
        return [self.recording.labels[channel] for channel in self.eeg]

    @property
    def scope(self) -> str:
        """Says in a caption what `mean` is of."""
        return scope_text(self.eeg_labels)

    @property
    def has_clean_eeg(self) -> bool:
        return bool(self.mean_totals.sums["clean_s"][0, 0] > 0)

    @property
    def intervals_with_signal(self) -> NDArray[np.bool_]:
        """Where a trace can be drawn: from samples, from extrema, or from a window of raw signal."""
        recording = self.recording
        analysed = np.asarray((recording.flags < Flag.UNSCHEDULED).any(axis=0))
        if recording.level in ("waves", "raw"):
            return analysed
        kept, length = np.zeros_like(analysed), INTERVAL_S * recording.sample_rate_hz
        for first, stop in recording.signal.runs() if recording.signal else ():
            kept[-(-first // length) : stop // length] = True
        return kept & analysed

    def stages(self, channel: int, start_s: float, stop_s: float) -> Values:
        """Return a stretch of the filtered signal, and below it the result of each smoothing stage."""
        from wavetally.sources.reduction.trace import (
            smoothing_stages,  # a recording of counts alone never needs it
        )

        return smoothing_stages(self.recording, channel, start_s, stop_s)

    def marker_lines(self, rows: Sequence[Axes]) -> None:
        """Draw the markers through `rows`, whose time axis is set."""
        marker_lines(rows, [(marker.onset_s, marker.text) for marker in self.recording.markers])

    def time_axis(self, axes: Axes, most_ticks: int = 12) -> None:
        """Make the x axis span the recording."""
        duration_s = self.recording.duration_s
        start, end = time_at(self.recording, 0), time_at(self.recording, duration_s)
        time_axis(axes, 0, duration_s, start_time=end and start, stop_time=end, most_ticks=most_ticks)

    @property
    def subtitle(self) -> str:
        start = self.recording.start_time
        return self.recording.name + (f", {start:%d %B %Y, %H:%M}" if start else "")

    def course(self, axes: Axes, key: str, heading: str) -> None:
        """Draw a measure of the EEG over time, as `course_guide` says."""
        times_s = np.repeat(self.edges_s, 2)[1:-1]
        values = self.columns[key][:, self.eeg]
        lowest, highest = (extreme.reduce(values, axis=1).repeat(2) for extreme in (np.fmin, np.fmax))
        axes.fill_between(times_s, lowest, highest, color=palette.SKY, alpha=0.25, linewidth=0)
        axes.plot(times_s, self.mean_columns[key][:, 0].repeat(2), color=palette.BLUE)
        axes.set_title(heading, loc="left")
        axes.set_ylim(0, max(1.0, 1.1 * np.nanmax(highest, initial=0)))
        axes.locator_params(axis="y", nbins=3)
        axes.grid(axis="y")

    @property
    def course_guide(self) -> str:
        return (
            f"{self.scope}, shaded from the lowest to the highest." if len(self.eeg) > 1 else f"{self.scope}."
        )

    def moment(self, onset_s: float, *, exact: bool = False) -> str:
        """Name a moment by the time since the start, or in a long recording by the time of day.

        It is given to the second, or if `exact` to the millisecond.
        """
        whole_s, milliseconds = divmod(round(1000 * abs(onset_s)), 1000) if exact else (round(onset_s), 0)
        minutes, seconds = divmod(whole_s, 60)
        sign, tail = "-" if onset_s < 0 else "", f"{seconds:02}" + f".{milliseconds:03}" * exact
        if not self.is_long:
            return f"{sign}{minutes}:{tail}"
        if time := time_at(self.recording, onset_s):
            return f"{time:%a} {time.time().isoformat('milliseconds' if exact else 'seconds')}"
        return f"{sign}{minutes // 60}:{minutes % 60:02}:{tail}"

    def channel_table(
        self, keys: Mapping[str, str], caption: str, decimals: int | Sequence[int] = 1
    ) -> Block:
        """Return a table of the EEG channels' measures, whose `keys` are given by column heading."""
        rows = [
            [self.recording.labels[c], *(self.whole[key][0, c] for key in keys.values())] for c in self.eeg
        ]
        return folded_if_long(Table(["Channel", *keys], rows, caption, decimals), "channels")


def scope_text(eeg_labels: Sequence[str]) -> str:
    """Say what a figure of pooled channels shows."""
    return f"Channel {eeg_labels[0]}" if len(eeg_labels) == 1 else f"Mean of {len(eeg_labels)} EEG channels"


def _in_columns(recording: Recording) -> tuple[Values, Totals]:
    recording = in_enough_epochs(recording)
    epoch_s, schedule = recording.profile.epoch_s, recording.profile.schedule
    # A column holds at least one turn of a schedule, or every other one would be empty.
    least_s = schedule.every_s if schedule.analyse_s < schedule.every_s else epoch_s
    width = math.ceil(max(least_s, recording.duration_s / _MOST_COLUMNS) / epoch_s)
    firsts = np.arange(0, recording.epoch_count, width)
    members = np.arange(recording.epoch_count) // width == np.arange(len(firsts))[:, None]
    return np.append(firsts * epoch_s, recording.duration_s), pool(recording, members, with_counts=False)
