"""`segment`: a recording as stretches in which the EEG stays much the same."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Unpack, get_args

from wavetally.descriptions.clean_time import blanked, clean_runs, sample_total
from wavetally.descriptions.excerpt import Run, Stretch, excerpt, keeping, without_bad_channels
from wavetally.descriptions.filtering import band_limited
from wavetally.descriptions.labels import list_labels
from wavetally.descriptions.montage import picked
from wavetally.ground.limits import check_holds_waves
from wavetally.ground.progress import Progress
from wavetally.ground.result import Result
from wavetally.ground.tables import Columns, cohort_rows
from wavetally.methods.segmentation.segmented import SegmentedSignal
from wavetally.methods.segmentation.settings import SegmentationSettings
from wavetally.methods.segmentation.tables import Segments, channel_table, segment_table, side_table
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
    signal = without_bad_channels(excerpt(read_signal(source, **options), intervals, marker))
    check_holds_waves(signal.name, signal.sample_rate_hz)
    clean, window = clean_runs(signal), round(settings.window_s * signal.sample_rate_hz)
    alike: dict[tuple[Run, ...], list[int]] = {}
    for row, runs in enumerate(clean):
        alike.setdefault(tuple(runs), []).append(row)
    # Where no channel has a window, `find_segments` says so.
    usable = {runs: rows for runs, rows in alike.items() if any(b - a >= window for a, b in runs)} or alike
    found: dict[int, Segments] = {}
    for runs, rows in usable.items():
        group = band_limited(keeping(picked(signal, rows), runs), settings.band_hz)
        found.update(zip(rows, find_segments(group, settings, progress), strict=True))
    short = max(sample_total([run for run in runs if run[1] - run[0] < window]) for runs in usable)
    notes = [f"{short / signal.sample_rate_hz:.3g} s in stretches shorter than the window are left out."]
    notes *= short > 0
    if empty := [label for row, label in enumerate(signal.labels) if row not in found]:
        notes.append(f"Left out, as their marks leave no whole window: {list_labels(empty)}.")
    shown = band_limited(picked(blanked(signal, clean), sorted(found)), settings.band_hz)
    segments = {signal.labels[row]: found[row] for row in sorted(found)}
    return Segmentation(segments, settings, (*signal.notes, *notes), shown)


def write_segmentation(path: Path, folder: Path, *, report: bool, **options: Any) -> list[dict[str, Any]]:
    """Segment one file of a folder, and return its rows of the cohort table: one for each channel."""
    segmentation = segment(path, **options)
    segmentation.write(folder, report=report)
    return cohort_rows(channel_table(segmentation.segments), segmentation.notes)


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
