"""A recording under one montage, with what the user's marks take out of it."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from wavetally.descriptions.marks import is_bad, marked_steps
from wavetally.descriptions.montage import DerivedChannel, as_recorded
from wavetally.descriptions.patterns import Pattern
from wavetally.descriptions.recording import Recording
from wavetally.descriptions.signal import Mark
from wavetally.ground.errors import InputError
from wavetally.sources.readers.marks import channels_meant
from wavetally.sources.reduction.rejection import without_marked_epochs
from wavetally.sources.reduction.trace import Tracer
from wavetally.tools.viewer.events import Events
from wavetally.tools.viewer.trends import Trends
from wavetally_protocol import layout
from wavetally_protocol.layout import Flag


class Shown:
    """The samples are counted once. A mark then changes only the flags, so that it shows at once."""

    def __init__(self, recording: Recording, patterns: Sequence[Pattern]) -> None:
        self.recording = self._unmarked = recording
        self.events = Events(recording, patterns)
        self._rows: Sequence[Mark] = ()
        self._recorded_labels = recording.labels
        self._channels = tuple(DerivedChannel(label, place) for place, label in enumerate(recording.labels))
        if recording.level == "raw" and recording.signal:
            montage, recorded = as_recorded(recording.signal)
            self._channels, self._recorded_labels = montage.channels, recorded.labels

    @cached_property
    def tracer(self) -> Tracer | None:
        """None where the level has neither samples nor extrema."""
        return Tracer(self._unmarked) if self.recording.signal or self.recording.read_extrema else None

    @cached_property
    def trends(self) -> Trends:
        return Trends(self._unmarked)

    def take_marks(self, rows: Sequence[Mark]) -> None:
        """Flag what `--marks` will leave out."""
        if rows == self._rows:
            return
        recording = self._unmarked
        marks = tuple(
            replace(row, channel=recording.labels[channel])
            for row in rows
            if is_bad(row.text) and row.onset_s + row.duration_s >= 0
            for channel in self.channels_of(row.channel)
        )
        if recording.level == "raw":
            touched = marked_steps(marks, recording.labels, layout.INTERVAL_S, recording.flags.shape[1])
            recording = replace(recording, flags=np.where(touched, np.uint8(Flag.MARKED), recording.flags))
        elif marks:
            recording = without_marked_epochs(replace(recording, marks=marks))
        self.recording, self._rows = recording, rows
        self.events.leave_out_marked(recording)

    def channels_of(self, name: str) -> list[int]:
        """Return the channels that a mark on `name` holds for."""
        labels, recorded = self.recording.labels, self._recorded_labels
        if not name or (name in labels and name not in recorded):
            return [channel for channel, label in enumerate(labels) if name in ("", label)]
        with suppress(InputError):  # it may be on a channel that --channels did not pick
            inputs = {recorded.index(label) for label in channels_meant(name, recorded)}
            return [channel for channel, one in enumerate(self._channels) if inputs & {*one.inputs}]
        return []

    def name_to_reject(self, channel: int) -> str:
        """A channel against the average is rejected as its electrode, which then leaves the average."""
        one = self._channels[channel]
        return self._recorded_labels[one.recorded] if len(one.references) > 1 else one.label
