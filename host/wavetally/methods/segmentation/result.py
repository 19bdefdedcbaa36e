"""`segment`: a recording as stretches in which the EEG stays much the same."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, Literal, Unpack, get_args

from wavetally.descriptions.excerpt import Stretch, excerpt
from wavetally.descriptions.filtering import band_limited
from wavetally.ground.progress import Progress
from wavetally.ground.result import Result
from wavetally.ground.tables import Columns
from wavetally.methods.segmentation.segmented import SegmentedSignal
from wavetally.methods.segmentation.settings import SegmentationSettings
from wavetally.methods.segmentation.tables import channel_table, segment_table, side_table
from wavetally.sources.options import ReadOptions, takes_read_options
from wavetally.sources.readers import read_signal

if TYPE_CHECKING:
    from wavetally.ground.report import Page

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


class Segmentation(SegmentedSignal, Result[TableName]):
    """What `segment` returns."""

    _TABLES = get_args(TableName)

    def _summary(self) -> dict[str, Any]:
        counts = {label: len(segments) for label, segments in self.segments.items()}
        return {"name": self.signal.name, "segments": counts, "notes": list(self.notes)}

    def _page(self) -> "Page":
        from wavetally.methods.segmentation.page import segmentation_page

        return segmentation_page(self)

    def _pieces(self, name: str) -> Iterable[Columns]:
        if name == "segments":
            return segment_table(self.segments)
        return [(channel_table if name == "channels" else side_table)(self.segments)]
