"""`segment`: a recording as stretches in which the EEG stays much the same."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, Unpack, get_args

from wavetally.descriptions.excerpt import Stretch, excerpt
from wavetally.descriptions.filtering import band_limited
from wavetally.descriptions.signal import Signal
from wavetally.ground.output import result_folder, write_csv
from wavetally.ground.progress import Progress
from wavetally.methods.analysis.tables import check_table_name, data_frame
from wavetally.methods.segmentation.settings import SegmentationSettings
from wavetally.methods.segmentation.tables import Columns, Segments, channel_table, segment_table, side_table
from wavetally.sources.options import ReadOptions, takes_read_options
from wavetally.sources.readers import read_signal

if TYPE_CHECKING:
    import pandas as pd

TableName = Literal["segments", "channels", "sides"]


@takes_read_options
def segment(
    source: Any,
    *,
    intervals: Sequence[Stretch] = (),
    marker: str | None = None,
    settings: SegmentationSettings | None = None,
    progress: Progress | None = None,
    **options: Unpack[ReadOptions],
) -> "Segmentation":
    """Cut each channel of whatever `read_signal` reads where its amplitude or frequency changes.

    `intervals`, each a start and a stop in seconds, and `marker`, a marker's text, choose the time.
    """
    from wavetally.methods.segmentation.segments import (
        find_segments,  # loads numba, which `hjorth` does not need
    )

    settings = settings or SegmentationSettings()
    signal = read_signal(source, **options)
    signal = band_limited(excerpt(signal, intervals, marker), settings.band_hz)
    segments = dict(zip(signal.labels, find_segments(signal, settings, progress), strict=True))
    window = round(settings.window_s * signal.sample_rate_hz)
    short = [stop - first for first, stop in signal.runs() if stop - first < window]
    left_out = (
        f"{sum(short) / signal.sample_rate_hz:.3g} s in stretches shorter than the window are left out."
    )
    return Segmentation(segments, settings, signal.notes + (left_out,) * bool(short), signal)


@dataclass(frozen=True, eq=False)
class Segmentation:
    """The segments of one recording."""

    segments: Mapping[str, Segments] = field(repr=False)
    """By channel, an array with the fields onset_s, duration_s, activity_uv2, mobility_hz and complexity."""
    settings: SegmentationSettings
    notes: tuple[str, ...]
    signal: Signal = field(repr=False)
    """The chosen time, filtered: what was segmented."""

    def table(self, name: TableName = "segments") -> "pd.DataFrame":
        """Return the table that `write` saves as `<name>.csv`."""
        check_table_name(name, get_args(TableName))
        return data_frame(self._pieces(name))

    def write(self, folder: str | os.PathLike[str], *, report: bool = True) -> list[str]:
        """Write the tables and report.html. Returns their names."""
        with result_folder(folder, replaces=["report.html"]) as staging:
            for name in get_args(TableName):
                write_csv(staging / f"{name}.csv", self._pieces(name))
            if report:
                from wavetally.methods.segmentation.page import segmentation_page

                segmentation_page(self).write(staging / "report.html")
        return ["report.html"] * report + [f"{name}.csv" for name in get_args(TableName)]

    def _pieces(self, name: str) -> Iterable[Columns]:
        if name == "segments":
            return segment_table(self.segments)
        return [(channel_table if name == "channels" else side_table)(self.segments)]
