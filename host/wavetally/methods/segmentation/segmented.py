"""A signal with its segments: what the tables and the page are made of."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from wavetally.descriptions.signal import Signal
from wavetally.methods.segmentation.settings import SegmentationSettings
from wavetally.methods.segmentation.tables import Segments


@dataclass(frozen=True, eq=False)
class SegmentedSignal:
    """The segments of one recording."""

    segments: Mapping[str, Segments] = field(repr=False)
    """By channel, an array with the fields onset_s, duration_s, activity_uv2, mobility_hz and complexity."""
    settings: SegmentationSettings
    notes: tuple[str, ...]
    signal: Signal = field(repr=False)
    """The chosen time, filtered: what was segmented."""
